"""Soft regimes. Tables here have a column for each case, so that sums over their few rows run in whole vectors."""

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, row_mean
from forecomb.regimes.kmeans import kmeans, squared_distances

_MOST_POINTS = 2000  # for placing centres
_MOST_DEVIATIONS = 4.0  # so that one outlier does not get a regime of its own
_LEAST_LOG_SHARE = -40.0  # keeps clear of numbers so small that arithmetic on them is slow


class Space:
    """Predictors standardised, scaled by their correlation with the centred `targets`, and clustered."""

    def __init__(self, table: Floats, targets: Floats, clusters: int, rng: np.random.Generator, dates: int) -> None:
        cases = table.shape[1]
        self._mean = fill(row_mean(table))[:, None]
        self._scale = np.sqrt(row_mean((table - self._mean) ** 2))[:, None]
        # Predictors that have not varied yet are left out, so that a model that joins later changes nothing here.
        self._used = (self._scale > 1e-9 * np.abs(self._mean))[:, 0]
        standard = self.standard(table)[self._used]
        correlation = ratio(standard @ targets.T, np.sqrt(cases * (targets**2).sum(axis=1)), 0.0)
        skill = (correlation[:, 2:] ** 2).sum(axis=1) / max(targets[2:].any(axis=1).sum(), 1)
        relevance = correlation[:, 0] ** 2 + skill + 1 / np.sqrt(dates * cases)
        self._relevance = np.sqrt(ratio(relevance, relevance.sum(), 0.0))
        points = standard[:, :: -(-cases // _MOST_POINTS)].T * self._relevance
        centres, labels = kmeans(points, clusters, rng, restarts=2)
        self._centres = centres[np.argsort(-np.bincount(labels, minlength=len(centres)), kind="stable")]
        self._temperature = 0.5 * squared_distances(points, centres).min(axis=1).mean() + 1e-9

    def standard(self, table: Floats) -> Floats:
        return np.clip(fill(ratio(table - self._mean, self._scale)), -_MOST_DEVIATIONS, _MOST_DEVIATIONS)

    def membership(self, table: Floats) -> Floats:
        """(regimes, cases), NaN where every predictor is missing."""
        # A case's own length adds the same to each squared distance, and so drops out.
        slopes = 2 * self._centres * self._relevance / self._temperature
        offsets = (self._centres**2).sum(axis=1)[:, None] / self._temperature
        logs = slopes @ self.standard(table)[self._used] - offsets
        logs -= logs.max(axis=0)
        closeness = np.exp(np.maximum(logs, _LEAST_LOG_SHARE, out=logs), out=logs)
        closeness *= np.where(np.isfinite(table).any(axis=0), 1 / closeness.sum(axis=0), np.nan)
        return closeness
