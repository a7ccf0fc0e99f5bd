"""Cautious learning from the baseline's misses, shared by the default mode of every archive method.

A method proposes *adjustments* to the plain mean. The learner says how much of each the record supports, and gives
nothing until there is evidence.
"""

from functools import cached_property

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.core.distribution import expit
from forecomb.learning.error_size import error_size
from forecomb.learning.stack import stack
from forecomb.replay.walk import Walk

FEWEST_DATES = 3  # before which even a mean error says nothing
_MEMORY_DATES = 100.0  # half-life of the evidence that adjusting helps: about a season of daily runs
_STACKING_MEMORY = 500.0  # longer, since telling candidates apart takes more
_STACKING = (("all", 60.0), ("site", 40.0))  # penalties; each level is shrunk to the one before
_LEAST_EVIDENCE = -2.0  # log-odds; an odd spell can turn learning down to an eighth, and a few good dates undo that
_MOST_TOGETHER = 150.0  # cases of one run in a pooled fit; they share their weather, so more add only time
_EVEN_ODDS_DATES = 18.0  # dates at a lead before adjusting there is as likely to help as to harm
_SIZE_MEMORY = 60.0  # dates; a steady unit matters more here than one that follows each spell
_RMSE_OVER_MAE = 1.25  # for normal errors
_STACKING_OUTLIER = 6.0  # error sizes; generous, since candidates differ most on large misses
_SCALE_MEMORY = 10.0  # dates; short, so that one odd spell does not hide how much a candidate gains now
_LEAST_SCALE = 0.01  # of the baseline's error, so that a perfect candidate gets a finite weight


class Learner:
    """Learns to adjust `start`, by default the plain mean.

    A `wary` learner is for adjustments with many coefficients, which can fit one spell by chance. It takes overlapping
    runs and neighbouring leads for less evidence, and so is also slower to recover from an odd spell.
    """

    def __init__(self, walk: Walk, start: Floats | None = None, *, wary: bool = False) -> None:
        archive = walk.archive
        self.walk, self.wary = walk, wary
        self.start = archive.baseline if start is None else start
        self.residual = archive.observed - self.start
        self.size = _RMSE_OVER_MAE * error_size(walk, self.residual, recent=_SIZE_MEMORY)
        self.ready = walk.dates_known("all") >= FEWEST_DATES

    @cached_property
    def size_on_arrival(self) -> Floats:
        """By the time a case is learned from, its own error and its neighbours' have shown what size to expect."""
        return _RMSE_OVER_MAE * error_size(self.walk.on_arrival, self.residual, recent=_SIZE_MEMORY)

    def combine(self, adjustments: Floats, prior_weights: Floats | float = 0.0, prior_odds: float = 0.0) -> Floats:
        """Weights for the columns of `adjustments`: at least 0, summing to at most 1. They start at `prior_weights`.

        A first guess for each case and column is overwritten, to save memory. The odds that adjusting helps grow with
        the record, from `prior_odds`.
        """
        return self.weights_and_trust(adjustments, prior_weights, prior_odds)[0]

    def weights_and_trust(
        self, adjustments: Floats, prior_weights: Floats | float, prior_odds: float = 0.0
    ) -> tuple[Floats, Floats]:
        """`combine`, and the probability that adjusting helps, by which its weights have been scaled.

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
        saved = (self.residual**2 - (self.residual - change) ** 2) * importance / self._design_effect("band")
        evidence = walk.floored_sums(saved / 2, "band", _MEMORY_DATES, floor=_LEAST_EVIDENCE)
        dates = walk.independent_dates("lead") if self.wary else walk.dates_known("lead")
        odds = prior_odds / walk.overlap + (1 + dates) / _EVEN_ODDS_DATES
        trust = expit(evidence + np.log(odds))
        weights *= (trust * self.ready)[:, None]
        return weights, trust

    def _stacked(self, adjustments: Floats, weights: Floats, importance: Floats) -> Floats:
        for by, penalty in _STACKING:
            counts, memory = importance * self.pooling_weights(by), {"penalty": penalty, "half_life": _STACKING_MEMORY}
            stack(self.walk, adjustments, self.residual, by, importance=counts, weights=weights, **memory)
        return weights

    def adjusted(self, adjustments: Floats, weights: Floats) -> Floats:
        """The start plus the weighted adjustments; NaN while there is too little history."""
        change = np.einsum("ij,ij->i", weights, _finite(adjustments))
        return np.where(self.ready, self.start + change, np.nan)

    def pooling_weights(self, by: str) -> Floats:
        """What each case counts for in a fit."""
        return self.walk.thinned(by, _MOST_TOGETHER) / self._design_effect(by)

    def _design_effect(self, by: str) -> Floats:
        """Pooled sites and leads are far from independent: n of them count as the square root of n."""
        if not self.wary and by != "all":  # then only the sites count
            by = "site_lead" if by.startswith("site") else "lead"
        return np.sqrt(self.walk.together(by), dtype=np.float64)

    def _precision(self, adjustments: Floats) -> Floats:
        """One over the squared error size that the best candidate lately leaves, and less for outliers.

        By that scale a clear winner wins quickly. A large miss that a candidate foresaw is a lesson, no outlier.
        """
        walk, size, missed = self.walk.on_arrival, self.size_on_arrival, np.abs(self.residual)
        own = walk.sums(ratio(missed, size), "lead", _SCALE_MEMORY)[0]
        total, error = own.copy(), missed.copy()
        for column in adjustments.T:
            left = np.abs(self.residual - column)
            np.minimum(error, left, out=error)
            np.minimum(total, walk.sums(ratio(left, size), "lead", _SCALE_MEMORY)[0], out=total)
        share = np.maximum(ratio(total, own, 1.0), _LEAST_SCALE)
        size = size * share
        counts = huber_weights(ratio(np.maximum(error, missed * share), size), _STACKING_OUTLIER)
        return ratio(counts, size**2) / walk.overlap


def huber_weights(relative: Floats, outlier: float) -> Floats:
    return outlier / np.maximum(relative, outlier)


def _finite(table: Floats) -> Floats:
    """`fill`, without copying a large table that needs none."""
    return table if np.isfinite(table).all() else fill(table)
