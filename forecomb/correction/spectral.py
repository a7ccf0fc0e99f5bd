"""Method 2 on a global field: one correction series for each lead and spherical harmonic."""

from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, ratio, row_mean
from forecomb.compute.progress import report
from forecomb.core.errors import counted
from forecomb.core.notes import Kind, Note
from forecomb.core.times.clock import month_number
from forecomb.correction.equation import WINDOW, Rule
from forecomb.correction.fields import Maps
from forecomb.correction.filter import CorrectionFilter, rms_ratio
from forecomb.correction.harmonics import SphericalHarmonics, area_weights

_FORGETTING_FACTOR = 0.5 ** (1 / 100)  # a half-life of 100 maps


@dataclass(frozen=True)
class SpectralCorrection:
    """The corrections and their predictions as coefficients (maps, waves), and what the page shows of them."""

    sphere: SphericalHarmonics
    lead: Floats  # of each map, in the result's unit
    init: Ints
    valid: np.ndarray  # times
    corrections: np.ndarray
    predicted: np.ndarray
    before: Floats  # RMS error maps, (leads, latitude, longitude)
    after: Floats
    losses: Floats  # (maps, 2): area-mean square error after and before
    notes: list[Note]

    def skill(self, lead: float) -> Floats:
        """RMS after over before, for each wave. The first quarter of the maps is left for learning."""
        chosen = np.flatnonzero(self.lead == lead)
        chosen = chosen[len(chosen) // 4 :]
        return rms_ratio((self.corrections - self.predicted)[chosen], self.corrections[chosen], axis=0)


def correct_maps(
    maps: Maps, sphere: SphericalHarmonics, rules: tuple[Rule, ...], gate: str | None
) -> tuple[Floats, SpectralCorrection]:
    """The corrected maps. With a `gate`, the one rule is applied as published; otherwise past errors weigh them."""
    field, error = maps.field, maps.observed - maps.field.values
    corrections = sphere.analyse(error)
    predicted, leads, missing = np.zeros_like(corrections), np.unique(maps.lead), 0
    for position, lead in enumerate(leads):
        report("Predicting the corrections, lead by lead", position / len(leads))
        index = np.flatnonzero(maps.lead == lead)
        valid = field.valid[index]
        counts = month_number(valid) if field.clock.monthly else valid
        gaps = np.diff(counts)
        usual = np.maximum(np.minimum.accumulate(np.where(gaps > 0, gaps, np.iinfo(np.int64).max)), 1)
        slots = np.append(0, np.cumsum(np.round(gaps / usual).astype(np.int64)))
        missing += int((np.diff(slots) > 1).sum())
        known = np.minimum(np.searchsorted(valid, maps.known_until[index], side="right"), np.arange(len(index)))
        for waves in (sphere.order == 0, sphere.order > 0):
            series = corrections[np.ix_(index, waves)]
            series = series.real if sphere.order[waves][0] == 0 else series
            options = np.array([_predictions(series, slots, known, rule, gate or "always") for rule in rules])
            predicted[np.ix_(index, waves)] = options[0] if gate else _weighed_by_likelihood(options, series, known)
    change = sphere.synthesise(predicted)
    squares = [(error - change) ** 2, error**2]
    after, before = (np.sqrt([row_mean(each[None, maps.lead == lead])[0] for lead in leads]) for each in squares)
    losses = np.column_stack([square.mean(axis=2) @ area_weights(field.latitude) for square in squares])
    gapped = Note(Kind.METHOD, f"The maps have {counted(missing, 'gap')} in time; predictions run on across them.")
    lead, valid = maps.lead / field.clock.lead_unit(maps.lead)[0], field.clock.times(field.valid)
    notes = [gapped] if missing else []
    summary = SpectralCorrection(sphere, lead, maps.init, valid, corrections, predicted, before, after, losses, notes)
    return field.values + change, summary


def _predictions(series: np.ndarray, slots: Ints, known: Ints, rule: Rule, gate: str) -> np.ndarray:
    """Map i is predicted from the first `known[i]` corrections."""
    start = "fitted" if rule.fitted_start else "last"
    predictor = CorrectionFilter(
        order=rule.order, weight=rule.weight, start=start, gate=gate, safeguards=rule.safeguards
    )
    predicted, fed = np.zeros_like(series), 0
    for index, count in enumerate(known):
        for new in range(fed, count):
            for _ in range(min(slots[new] - slots[new - 1] - 1, WINDOW) if new else 0):
                predictor.partial_fit(series[new] * np.nan)
            predictor.partial_fit(series[new])
        fed = max(fed, count)
        if fed and (steps := slots[index] - slots[fed - 1]) <= 10 * WINDOW:
            predicted[index] = predictor.predict(max(int(steps), 1))[-1]
    return predicted


def _weighed_by_likelihood(options: np.ndarray, series: np.ndarray, known: Ints) -> np.ndarray:
    """Weigh no correction and each rule by the likelihood of its known errors."""
    options = np.concatenate([np.zeros_like(options[:1]), options])
    square = fill(np.abs(series - options) ** 2)
    loss, dates = np.zeros((len(series) + 1, len(options), series.shape[1])), np.zeros(len(series) + 1)
    for index in range(len(series)):
        loss[index + 1] = _FORGETTING_FACTOR * loss[index] + square[:, index]
        dates[index + 1] = _FORGETTING_FACTOR * dates[index] + 1
    loss = loss[known] + 1e-12 * loss[known][:, :1]
    weights = ratio(loss, loss.min(axis=1, keepdims=True), 1.0) ** (-dates[known, None, None] / 2)
    weights[:, 0] *= 2 * len(options)  # the prior favours no correction
    return (weights * options.swapaxes(0, 1)).sum(axis=1) / weights.sum(axis=1)
