"""Builds the forecasts that the methods see, with a fallback wherever a case would be left with none."""

from dataclasses import replace

import numpy as np

from forecomb.compute.arrays import Floats, Ints, row_median
from forecomb.core.archive import Archive
from forecomb.core.spread import GRID, MIDDLE, Spread, member_quantiles
from forecomb.replay.earlier_runs import previous_run
from forecomb.screening import units
from forecomb.screening.forecasts import ModelFlags
from forecomb.screening.references import Trusted

# What became of a suspect forecast, by the number that `Repair.remedy` holds.
REMEDIES = (
    "set aside",
    "converted back, as no other forecast was left",
    "replaced by the median of the members, as no other forecast was left",
    "replaced by an earlier run's value, as no other forecast was left",
    "replaced by the latest observation, as no other forecast was left",
    "kept, as nothing could stand in",
)
_FEW_MEMBERS = 0.25  # a median this much nearer to the last observation than the mean is, shows that few members erred


class Repair:
    def __init__(self, trusted: Trusted, by_model: dict[int, ModelFlags]) -> None:
        self.trusted, self.given, self.by_model = trusted, trusted.walk.archive, by_model
        self.forecasts, spread = self.given.forecasts.copy(), self.given.spread
        self.quantiles = spread.quantiles.copy() if spread else np.empty((*self.forecasts.shape, 0))
        self.remedy = np.zeros(self.forecasts.shape, np.int8)
        self.changed = np.zeros(len(self.given), bool)
        for model, flags in by_model.items():
            scale, flagged = np.where(flags.stuck | flags.outlier, np.nan, flags.scale), flags.flagged
            self._transform(flags.cases[flagged], model, scale[flagged], flags.offset[flagged])
            self.changed[flags.cases[flagged]] = True
        fallbacks = (self._converted, self._from_members, self._from_earlier_runs, self._observed, self._as_given)
        for remedy, fallback in enumerate(fallbacks, start=1):
            empty = np.isfinite(self.forecasts).sum(axis=1) == 0
            for model, flags in by_model.items() if empty.any() else ():
                cases = flags.cases[empty[flags.cases]]
                fallback(cases, model)
                self.remedy[cases, model] = remedy * np.isfinite(self.forecasts[cases, model])

    def archive(self) -> Archive:
        spread = self.given.spread and self._spread(self.given.spread)
        return replace(self.given, forecasts=self.forecasts, observed=self.trusted.observed, spread=spread)

    def _transform(self, cases: Ints, model: int, scale: Floats, offset: Floats) -> None:
        self.forecasts[cases, model] = scale * self.given.forecasts[cases, model] + offset
        if self.given.spread:
            moved = scale[:, None] * self.given.spread.quantiles[cases, model] + offset[:, None]
            self.quantiles[cases, model] = np.sort(moved, axis=1)

    def _converted(self, cases: Ints, model: int) -> None:
        flags = self.by_model[model]
        change, previous = flags.unit_error, self.trusted.segments(flags.cases).previous
        # One value may look like a power of ten by chance, so that reading waits for a second.
        sure = (change > 0) & ((change < units.FIRST_FACTOR) | (change == previous(change)))
        sure &= np.isin(flags.cases, cases) & (flags.values != previous(flags.values))
        scale, offset = units.SCALES[change], units.OFFSETS[change]
        self._transform(flags.cases[sure], model, (scale * flags.scale)[sure], (scale * flags.offset + offset)[sure])

    def _observed(self, cases: Ints, model: int) -> None:
        self._transform(cases, model, np.zeros(len(cases)), self.trusted.latest[cases])

    def _as_given(self, cases: Ints, model: int) -> None:
        self._transform(cases, model, np.ones(len(cases)), np.zeros(len(cases)))

    def _from_members(self, cases: Ints, model: int) -> None:
        if self.given.spread:
            quantiles, latest = self.given.spread.quantiles[cases, model], self.trusted.latest[cases]
            median = quantiles[:, MIDDLE, None]
            sound = np.abs(median[:, 0] - latest) < _FEW_MEMBERS * np.abs(self.given.forecasts[cases, model] - latest)
            narrower = np.minimum(np.abs(quantiles - median), np.abs(quantiles - median)[:, ::-1])
            self.forecasts[cases[sound], model] = median[sound, 0]
            self.quantiles[cases[sound], model] = (median + np.sign(GRID - 0.5) * narrower)[sound]

    def _from_earlier_runs(self, cases: Ints, model: int) -> None:
        previous, sources = previous_run(self.trusted.walk), cases
        sound = np.isfinite(self.forecasts[:, model])
        while len(cases):
            cases, sources = cases[previous[sources] >= 0], previous[sources][previous[sources] >= 0]
            found = sound[sources]
            self.forecasts[cases[found], model] = self.forecasts[sources[found], model]
            self.quantiles[cases[found], model] = self.quantiles[sources[found], model]
            cases, sources = cases[~found], sources[~found]

    def _spread(self, given: Spread) -> Spread:
        stated, raw, cases = given.stated & np.isfinite(self.forecasts), given.raw.copy(), np.flatnonzero(self.changed)
        quantiles = self.quantiles[cases]
        present = np.isfinite(quantiles)
        pooled = member_quantiles(np.nonzero(present)[0], quantiles[present], len(cases))
        spreading = stated[cases] | (quantiles[..., -1] > quantiles[..., 0])
        median = row_median(np.where(spreading[..., None], quantiles, np.nan))
        raw[cases] = np.where(stated[cases].any(axis=1, keepdims=True), median, pooled)
        return Spread(self.quantiles, stated, raw)
