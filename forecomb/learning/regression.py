"""Regressions of a learner's miss on signals.

Signals stay in the forecast's own units, and each fit scales and centres them by the record as it then stands. Had they
been scaled when they were issued, a lasting relation would seem to drift with every early guess of that scale.
"""

from collections.abc import Iterable

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, side_by_side
from forecomb.core.quantity import turn
from forecomb.learning.learner import Learner, huber_weights
from forecomb.learning.ridge import ridge

MOST_ADJUSTMENT = 8.0  # error sizes; a slope is not followed far beyond what has been seen

_MOST_SIGNAL = 8.0  # error sizes; one freak value must not steer a regression
_SIGNAL_SPREAD = 0.3  # of its own mean square, which widens that limit for a signal that is always large
_OUTLIER = 4.0  # error sizes, beyond which a miss counts for less


class Regressions:
    def __init__(self, learner: Learner) -> None:
        self.learner, self.walk = learner, learner.walk
        # A power of two near the first values keeps features within single precision, and rounds nothing.
        first = np.abs(learner.start[: self.walk.run_starts[1]]).max()
        self.unit = 2.0 ** np.frexp(first)[1]
        self._huber = huber_weights(ratio(np.abs(learner.residual), learner.size_on_arrival), _OUTLIER)

    def basis(self, by: str) -> np.ndarray:
        """The two features that every table starts with: a constant, and the start's level.

        Where sites share a fit, the constant is each one's size, and their usual levels are taken out. Their common
        drift is left in, so that a lone site's level stays as it is.
        """
        walk, start, site = self.walk, self.learner.start, self.walk.archive.site
        if by.startswith("site"):
            sites, first = np.unique(site, return_index=True)
            constant, level = np.ones(len(start)), start - start[first][np.searchsorted(sites, site)]
        else:
            constant = np.broadcast_to(walk.site_size.at_issue, len(start))
            relative = start / constant
            common = fill(walk.mean(relative, "all"), relative) - relative[0]
            level = start - fill(walk.mean(start, "site"), start) + constant * common
        if (circular := walk.archive.circular) is not None:
            level = np.where(circular, 0.0, level)
        return side_by_side([constant, self._single(level)], np.float32)

    def features(self, signals: Iterable[Floats]) -> list[np.ndarray]:
        """Those that are empty throughout are left out, which changes no fit."""
        if (circular := self.walk.archive.circular) is not None:
            signals = (np.where(circular, turn(signal), signal) for signal in signals)
        return [self._single(self._limited(signal)) for signal in signals if fill(signal).any()]

    def _limited(self, signal: Floats) -> Floats:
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
        *,
        penalty: float | Floats,
        half_life: float = np.inf,
        evenness: float = 1.0,
        more: np.ndarray | None = None,
        reach: float = MOST_ADJUSTMENT,
    ) -> Floats:
        """What a ridge regression with Huber weights predicts (Huber 1964). `penalty` is in independent cases.

        With an `evenness` of 1, each case is weighed by its own error size. With 0, only by its site's size, so that
        stormy spells and long leads count as much as they do in RMSE. No adjustment exceeds `reach` error sizes.
        """
        learner, walk = self.learner, self.walk
        counts = self._huber * (learner.pooling_weights(by) / walk.overlap)
        size = (learner.size_on_arrival / self.unit) ** evenness * walk.site_size.in_hindsight ** (1 - evenness)
        weights, residual = ratio(ratio(counts, size), size), learner.residual / self.unit
        fitted = ridge(
            walk, table, residual, by, penalty=penalty, half_life=half_life, weights=weights, more=more, counts=counts
        )
        limit = fill(reach * learner.size)
        return np.clip(fill(self.unit * fitted), -limit, limit)
