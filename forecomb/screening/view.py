"""Builds the forecasts that the methods see, with a stand-in wherever a case would be left with none."""

from dataclasses import replace

import numpy as np

from forecomb.compute.arrays import Floats, Ints, row_median
from forecomb.core.archive import Archive
from forecomb.core.spread import GRID, MIDDLE, Spread, member_quantiles
from forecomb.replay.earlier_runs import previous_run
from forecomb.replay.walk import Walk
from forecomb.screening import units
from forecomb.screening.forecasts import Judged

# What became of a suspect forecast, by the number that `View.remedy` holds.
REMEDIES = (
    "set aside",
    "converted back, as no other forecast was left",
    "replaced by the median of the members, as no other forecast was left",
    "replaced by an earlier run's value, as no other forecast was left",
    "replaced by the latest observation, as no other forecast was left",
    "kept, as nothing could stand in",
)
_FEW_MEMBERS = 0.25  # a median this much nearer to the last observation than the mean is, shows that few members erred


class View:
    def __init__(self, walk: Walk, judged: dict[int, Judged], latest: Floats) -> None:
        """`judged` holds the models that screening touched, and `latest` each case's newest trusted observation."""
        self.walk, self.given, self.judged, self.latest = walk, walk.archive, judged, latest
        self.forecasts = self.given.forecasts.copy()
        self.quantiles = (
            self.given.spread.quantiles.copy() if self.given.spread else np.empty((*self.forecasts.shape, 0))
        )
        self.remedy = np.zeros(self.forecasts.shape, np.int8)
        self.changed = np.zeros(len(self.given), bool)
        for model, each in judged.items():
            verdicts, touched = each.verdicts, each.verdicts.touched
            scale = np.where(verdicts.stuck | verdicts.wild, np.nan, verdicts.scale)
            self._carry(each.cases[touched], model, scale[touched], verdicts.offset[touched])
            self.changed[each.cases[touched]] = True
        stand_ins = (self._converted, self._from_members, self._from_earlier_runs, self._observed, self._as_given)
        for remedy, stand_in in enumerate(stand_ins, start=1):
            empty = np.isfinite(self.forecasts).sum(axis=1) == 0
            for model, each in judged.items() if empty.any() else ():
                cases = each.cases[empty[each.cases]]
                stand_in(cases, model)
                self.remedy[cases, model] = remedy * np.isfinite(self.forecasts[cases, model])

    def archive(self) -> Archive:
        return replace(
            self.given, forecasts=self.forecasts, spread=self.given.spread and self._spread(self.given.spread)
        )

    def _carry(self, cases: Ints, model: int, scale: Floats, offset: Floats) -> None:
        self.forecasts[cases, model] = scale * self.given.forecasts[cases, model] + offset
        if self.given.spread:
            moved = scale[:, None] * self.given.spread.quantiles[cases, model] + offset[:, None]
            self.quantiles[cases, model] = np.sort(moved, axis=1)

    def _converted(self, cases: Ints, model: int) -> None:
        judged = self.judged[model]
        slip, verdicts, previous = judged.slip, judged.verdicts, judged.lines.previous
        # One value may look like a power of ten by chance, so that reading waits for a second.
        sure = (slip > 0) & ((slip < units.FIRST_FACTOR) | (slip == previous(slip))) & np.isin(judged.cases, cases)
        sure &= verdicts.values != previous(verdicts.values)
        scale, offset = units.SCALES[slip], units.OFFSETS[slip]
        self._carry(judged.cases[sure], model, (scale * verdicts.scale)[sure], (scale * verdicts.offset + offset)[sure])

    def _observed(self, cases: Ints, model: int) -> None:
        self._carry(cases, model, np.zeros(len(cases)), self.latest[cases])

    def _as_given(self, cases: Ints, model: int) -> None:
        self._carry(cases, model, np.ones(len(cases)), np.zeros(len(cases)))

    def _from_members(self, cases: Ints, model: int) -> None:
        if self.given.spread:
            quantiles, latest = self.given.spread.quantiles[cases, model], self.latest[cases]
            median = quantiles[:, MIDDLE, None]
            sound = np.abs(median[:, 0] - latest) < _FEW_MEMBERS * np.abs(self.given.forecasts[cases, model] - latest)
            narrower = np.minimum(np.abs(quantiles - median), np.abs(quantiles - median)[:, ::-1])
            self.forecasts[cases[sound], model] = median[sound, 0]
            self.quantiles[cases[sound], model] = (median + np.sign(GRID - 0.5) * narrower)[sound]

    def _from_earlier_runs(self, cases: Ints, model: int) -> None:
        previous, sources = previous_run(self.walk), cases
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
