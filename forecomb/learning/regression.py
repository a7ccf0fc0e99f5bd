"""Robust ridge regressions of a learner's residual on signals.

Signals stay in the forecast's own units, and each fit scales and centres them by the cases known to it. Had they been
scaled when they were issued, a constant relation would seem to drift with every early estimate of that scale.
"""

from collections.abc import Iterable

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, side_by_side
from forecomb.compute.remembering import remembered
from forecomb.learning.learner import Learner, huber_weights
from forecomb.learning.ridge import ridge

MOST_ADJUSTMENT = 8.0  # error sizes; so that a fit is not extrapolated far

_MOST_SIGNAL = 8.0  # error sizes; bounds the leverage of one value
_SIGNAL_SPREAD = 0.3  # of its own mean square, which widens that limit for a signal that is always large
_HUBER_THRESHOLD = 4.0  # error sizes, beyond which a residual has less weight


class Regressions:
    def __init__(self, learner: Learner) -> None:
        self.learner, self.walk = learner, learner.walk
        # A power of two near the first values keeps features within single precision, and rounds nothing.
        first = np.abs(learner.start[: self.walk.run_starts[1]]).max()
        self.unit = 2.0 ** np.frexp(first)[1]
        self._huber = huber_weights(ratio(np.abs(learner.residual), learner.size_on_arrival), _HUBER_THRESHOLD)

    def basis(self, by: str) -> np.ndarray:
        """The two features that every table starts with: a constant, and the start's level.

        Where sites share a fit, the constant is each one's size, and their usual levels are taken out. Their common
        drift is left in, so that a lone site's level stays as it is.
        """
        return self._basis(by.startswith("site"))

    @remembered
    def _basis(self, by_site: bool) -> np.ndarray:
        walk, start, site = self.walk, self.learner.start, self.walk.archive.site
        if by_site:
            sites, first = np.unique(site, return_index=True)
            constant, level = np.ones(len(start)), start - start[first][np.searchsorted(sites, site)]
        else:
            constant = np.broadcast_to(walk.site_size.at_issue, len(start))
            relative = start / constant
            common = fill(walk.mean(relative, "all"), relative) - relative[0]
            level = start - fill(walk.mean(start, "site"), start) + constant * common
        level = np.where(walk.archive.is_circular, 0.0, level)
        return side_by_side([constant, self._single(level)], np.float32)

    def features(self, signals: Iterable[Floats]) -> list[np.ndarray]:
        """Those that are empty throughout are left out, which changes no fit."""
        signals = (self.walk.archive.kind.shortest(signal, self.walk.archive.circular) for signal in signals)
        return [self._single(self._winsorised(signal)) for signal in signals if fill(signal).any()]

    def _winsorised(self, signal: Floats) -> Floats:
        size = self.learner.size
        usual = self.walk.mean(np.minimum(np.abs(ratio(signal, size)), 1e6) ** 2, "lead")
        limit = fill(_MOST_SIGNAL * size * np.sqrt(1 + _SIGNAL_SPREAD * usual), np.inf)
        return fill(np.clip(signal, -limit, limit))

    def _single(self, values: Floats) -> np.ndarray:
        return np.clip(values / self.unit, -1e30, 1e30).astype(np.float32)

    def adjustment(
        self,
        table: np.ndarray,
        by: str,
        penalty: float | Floats,
        half_life: float = np.inf,
        variance_power: float = 1.0,
        more: np.ndarray | None = None,
        limit: float = MOST_ADJUSTMENT,
    ) -> Floats:
        """What a ridge regression with Huber weights predicts (Huber 1964). `penalty` is in independent cases.

        Cases are weighed by their error variance to the power -`variance_power`. So 1 is weighted least squares, and 0
        is ordinary least squares within each site, as RMSE is. No adjustment exceeds `limit` error sizes.
        """
        learner, walk = self.learner, self.walk
        counts = self._huber * (learner.pooling_weights(by) / walk.overlap)
        size = (learner.size_on_arrival / self.unit) ** variance_power
        size *= walk.site_size.in_hindsight ** (1 - variance_power)
        weights, residual = ratio(ratio(counts, size), size), learner.residual / self.unit
        fitted = ridge(walk, table, residual, by, penalty, half_life, weights, more, counts)
        most = fill(limit * learner.size)
        return np.clip(fill(self.unit * fitted), -most, most)
