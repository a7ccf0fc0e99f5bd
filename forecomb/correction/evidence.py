"""One correction series out of a result, for a closer look."""

from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.result import Result
from forecomb.correction.filter import CorrectionFilter
from forecomb.correction.spectral import SpectralCorrection

_LONGEST = 2000  # the newest values


@dataclass(frozen=True)
class CorrectionSeries:
    time: np.ndarray
    slot: np.ndarray
    corrections: np.ndarray  # observed minus forecast; NaN where not yet known
    predicted: np.ndarray
    trust: Floats  # the share of the prediction that was applied; 0 or 1 for the report's gate

    @property
    def even(self) -> np.ndarray:
        """The known corrections on an even time axis, NaN in gaps. A gap counts as at most twenty steps."""
        known = np.isfinite(self.corrections)
        place = np.cumsum(np.minimum(np.diff(self.slot[known], prepend=self.slot[known][:1]), 20))
        values = np.full(place.max(initial=0) + 1, np.nan, dtype=self.corrections.dtype)
        values[place] = self.corrections[known]
        return values

    def equation(self, order: int, weight: float) -> CorrectionFilter:
        """The report's equation as it stands after the last known correction."""
        return CorrectionFilter(order=order, weight=weight, gate="always").fit(self.even)


@dataclass(frozen=True)
class CorrectionEvidence:
    slot: Ints  # each case's step in its own series
    trust: Floats

    def series(self, result: Result, site: str | None, lead: float) -> CorrectionSeries:
        table = result.table
        rows = np.flatnonzero((result.lead == lead) & (True if site is None else table["site"] == site))[-_LONGEST:]
        names = ("observed", "forecast", "baseline", "valid_time")
        observed, forecast, baseline, time = (table[name].to_numpy()[rows] for name in names)
        return CorrectionSeries(time, self.slot[rows], observed - baseline, forecast - baseline, self.trust[rows])


def series_of_wave(summary: SpectralCorrection, degree: int, order: int, lead: float) -> CorrectionSeries:
    wave = np.flatnonzero((summary.sphere.degree == degree) & (summary.sphere.order == order))[0]
    maps = summary.lead == lead
    corrections, predicted, time = summary.corrections[maps, wave], summary.predicted[maps, wave], summary.valid[maps]
    gaps = np.diff(time.astype(np.int64))
    slot = np.append(0, np.cumsum(np.round(gaps / np.median(gaps)) if len(gaps) else gaps)).astype(np.int64)
    if order == 0:
        corrections, predicted = corrections.real, predicted.real
    return CorrectionSeries(time, slot, corrections, predicted, (predicted != 0).astype(np.float64))
