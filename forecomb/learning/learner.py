"""Cautious learning from the baseline's misses, shared by the default mode of every archive method.

A method proposes *adjustments* to the plain mean. The learner says how much of each the record supports, and gives
nothing until there is evidence.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.core.distribution import chance_of
from forecomb.core.quantity import turn
from forecomb.learning.error_size import error_size
from forecomb.learning.ridge import ridge
from forecomb.learning.stack import stack
from forecomb.replay.walk import Walk

FEWEST_DATES = 3  # before which even a mean error says nothing
_MEMORY_DATES = 100.0  # half-life of the evidence that adjusting helps: about a season of daily runs
_STACKING_MEMORY = 500.0  # longer, since telling candidates apart takes more
_STACKING = (("all", 40.0), ("site", 15.0))  # penalties; each level is shrunk to the one before
_LEAST_EVIDENCE = -2.0  # log-odds; an odd spell can turn learning down to an eighth, and a few good dates undo that
_MOST_TOGETHER = 150.0  # cases of one run in a pooled fit; they share their weather, so more add only time
_EVEN_ODDS_DATES = 24.0  # dates at a lead before adjusting there is as likely to help as to harm
_SIZE_MEMORY = 60.0  # dates; a steady unit matters more here than one that follows each spell
_RMSE_OVER_MAE = 1.25  # for normal errors
_VARIANCE_DAMPING = 0.3  # a signal counts in full until it varies about twice as much as the error
_MOST_FEATURE = 8.0  # error sizes; one freak signal must not steer a regression
_STACKING_OUTLIER = 6.0  # error sizes; generous, since candidates differ most on large misses
_SCALE_MEMORY = 10.0  # dates; short, so that one odd spell does not hide how much a candidate gains now
_LEAST_SCALE = 0.01  # of the baseline's error, so that a perfect candidate gets a finite weight


class Learner:
    """Learns to adjust `start`, by default the plain mean."""

    def __init__(self, walk: Walk, start: Floats | None = None) -> None:
        archive = walk.archive
        self.walk = walk
        self.start = archive.baseline if start is None else start
        self.miss = archive.observed - self.start
        self.size = _RMSE_OVER_MAE * error_size(walk, self.miss, recent=_SIZE_MEMORY)
        self.ready = walk.dates_known("all") >= FEWEST_DATES
        self._dates = walk.dates_known("lead")

    @property
    def independent_dates(self) -> Floats:
        return self.walk.independent_dates("lead")

    def standardised(self, signals: Iterable[Floats]) -> list[np.ndarray]:
        """Signals in the forecast's units, as regression features in units of the error size.

        Those that vary much more than the error are scaled down, so that they need more evidence to matter. Those
        that are empty throughout are left out, which changes no fit.
        """
        if (circular := self.walk.archive.circular) is not None:
            signals = (np.where(circular, turn(signal), signal) for signal in signals)
        scaled = (np.clip(ratio(signal, self.size), -1e6, 1e6) for signal in signals if fill(signal).any())
        damped = (each / np.sqrt(1 + _VARIANCE_DAMPING * self.walk.mean(each**2, "lead")) for each in scaled)
        return [np.clip(fill(each), -_MOST_FEATURE, _MOST_FEATURE).astype(np.float32) for each in damped]

    def regress(
        self,
        features: np.ndarray,
        by: str,
        *,
        penalty: float | Floats,
        half_life: float = np.inf,
        outlier: float = 3.0,
        more: np.ndarray | None = None,
    ) -> Floats:
        """The adjustment that a ridge regression predicts. Misses beyond `outlier` error sizes count for less.

        Ridge regression with Huber weights, min(1, outlier / |z|), on misses z in error sizes (Huber 1964).
        """
        weights = self._robust_weights(np.abs(self.miss), self.size, outlier) * self.pooling_weights(by)
        weights /= self.walk.overlap
        fitting: dict[str, Any] = {"penalty": penalty, "half_life": half_life, "weights": weights, "more": more}
        return fill(self.size * ridge(self.walk, features, ratio(self.miss, self.size), by, **fitting))

    def combine(self, adjustments: Floats, prior_weights: Floats | float = 0.0, prior_odds: float = 0.0) -> Floats:
        """Weights for the columns of `adjustments`: at least 0, summing to at most 1. They start at `prior_weights`.

        A first guess for each case and column is overwritten, to save memory. The odds that adjusting helps grow with
        the record, from `prior_odds`.

        Stacked regression (Breiman 1996), over all cases and then by site. The stack is averaged with the start
        by its posterior probability, logistic(log prior odds + sum (e0² - e1²) / 2s²), where e0 and e1
        are the past errors without and with it (Bayesian model averaging; Hoeting et al. 1999).
        """
        walk, adjustments = self.walk, _finite(adjustments)
        importance = self._precision(adjustments)
        weights = (
            np.asarray(prior_weights) if np.ndim(prior_weights) == 2 else np.zeros(adjustments.shape) + prior_weights
        )
        weights = self._stacked(adjustments, weights, importance)
        # The odds that adjusting helps at these leads are the likelihood ratio of the past errors.
        change = np.einsum("ij,ij->i", weights, adjustments) * self.ready
        saved = (self.miss**2 - (self.miss - change) ** 2) * importance / self._design_effect("band")
        evidence = walk.floored_sums(saved / 2, "band", _MEMORY_DATES, floor=_LEAST_EVIDENCE)
        weights *= chance_of(evidence + np.log(prior_odds + (1 + self._dates) / _EVEN_ODDS_DATES))[:, None]
        return weights * self.ready[:, None]

    def _precision(self, adjustments: Floats) -> Floats:
        size, residual = self._best_expert_scale(adjustments)
        return ratio(self._robust_weights(residual, size, _STACKING_OUTLIER), size**2) / self.walk.overlap

    def _stacked(self, adjustments: Floats, weights: Floats, importance: Floats) -> Floats:
        for by, penalty in _STACKING:
            counts, memory = importance * self.pooling_weights(by), {"penalty": penalty, "half_life": _STACKING_MEMORY}
            stack(self.walk, adjustments, self.miss, by, importance=counts, weights=weights, **memory)
        return weights

    def adjusted(self, adjustments: Floats, weights: Floats) -> Floats:
        """The start plus the weighted adjustments; NaN while there is too little history."""
        change = np.einsum("ij,ij->i", weights, _finite(adjustments))
        return np.where(self.ready, self.start + change, np.nan)

    def pooling_weights(self, by: str) -> Floats | float:
        """What each case counts for in a fit."""
        return 1.0 if by == "site_lead" else self.walk.thinned(by, _MOST_TOGETHER) / self._design_effect(by)

    def _design_effect(self, by: str) -> Floats:
        """Pooled sites and leads are far from independent: n of them count as the square root of n."""
        sites = self.walk.together("lead").astype(np.float64)
        return np.sqrt(sites * self.walk.together("site") if by == "all" else sites)

    def _robust_weights(self, residual: Floats, size: Floats, outlier: float) -> Floats:
        """Less for outliers, and for early cases, whose error size was a poor guess."""
        relative, dates = np.minimum(ratio(residual, size), 1e100), self._dates
        # As Student's t would weigh a miss whose size was estimated from so few dates.
        settled = np.minimum((dates + 1) / (dates + 0.5 + 0.5 * relative**2), 1) * (dates + 1) / (dates + 3)
        return settled * outlier / np.maximum(relative, outlier)

    def _best_expert_scale(self, adjustments: Floats) -> tuple[Floats, Floats]:
        """The error size left by the best candidate so far, and each case's residual beside it.

        By that scale a clear winner wins quickly. A large miss that a candidate foresaw is a lesson, no outlier.
        """
        own = self.walk.sums(ratio(np.abs(self.miss), self.size), "lead", _SCALE_MEMORY)[0]

        total, error = own.copy(), np.abs(self.miss)
        for column in adjustments.T:
            left = np.abs(self.miss - column)
            np.minimum(error, left, out=error)
            np.minimum(total, self.walk.sums(ratio(left, self.size), "lead", _SCALE_MEMORY)[0], out=total)
        size = self.size * np.maximum(ratio(total, own, 1.0), _LEAST_SCALE)
        return size, np.maximum(error, np.abs(self.miss) * ratio(size, self.size))


def _finite(table: Floats) -> Floats:
    """`fill`, without copying a large table that needs none."""
    return table if np.isfinite(table).all() else fill(table)
