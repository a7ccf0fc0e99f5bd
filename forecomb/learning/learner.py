"""Online stacking on the baseline's residuals, shared by the default mode of every archive method.

A method proposes *adjustments* to the plain mean. The learner weighs them by their past errors, and gives them no
weight until there is evidence that they help.
"""

from functools import cached_property

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.core.distribution import expit
from forecomb.learning.error_size import error_size
from forecomb.learning.stack import stack
from forecomb.replay.walk import Walk

FEWEST_DATES = 3  # before which even a mean error says nothing
_EVIDENCE_HALF_LIFE = 100.0  # dates, of the evidence that adjusting helps: about a season of daily runs
_STACKING_HALF_LIFE = 500.0  # longer, since telling candidates apart takes more
_STACKING = (("all", 60.0), ("site", 40.0))  # ridge penalties; each level is shrunk to the one before
_LEAST_EVIDENCE = -2.0  # the CUSUM's floor, in log-odds: the odds fall to an eighth at most, and so recover soon
_MOST_TOGETHER = 150.0  # cases of one run in a pooled fit; they are correlated, so more add only time
_EVEN_ODDS_DATES = 18.0  # dates at a lead before adjusting there is as likely to help as to harm
_SIZE_HALF_LIFE = 60.0  # dates; a steady scale matters more here than one that adapts quickly
_RMSE_OVER_MAE = 1.25  # for normal errors
_HUBER_THRESHOLD = 6.0  # error sizes; generous, since candidates differ most on large residuals
_SCALE_HALF_LIFE = 10.0  # dates; short, so that an unusual period does not hide how much a candidate gains now
_LEAST_SCALE = 0.01  # of the baseline's error, so that a perfect candidate gets a finite weight


class Learner:
    """Learns to adjust `start`, by default the plain mean."""

    def __init__(self, walk: Walk, start: Floats | None = None) -> None:
        self.walk, archive = walk, walk.archive
        self.start = archive.baseline if start is None else start
        self.residual = archive.observed - self.start
        self.size = _RMSE_OVER_MAE * error_size(walk, self.residual, recent=_SIZE_HALF_LIFE)
        self.ready = walk.dates_known("all") >= FEWEST_DATES

    @cached_property
    def size_on_arrival(self) -> Floats:
        """The error size as known when each case's observation arrives, for its weight in later fits."""
        return _RMSE_OVER_MAE * error_size(self.walk.on_arrival, self.residual, recent=_SIZE_HALF_LIFE)

    def combine(self, adjustments: Floats, prior_weights: Floats | float = 0.0, prior_odds: float = 0.0) -> Floats:
        """Weights for the columns of `adjustments`: at least 0, summing to at most 1. They start at `prior_weights`.

        A table of prior weights is overwritten, to save memory. The prior odds that adjusting helps start at
        `prior_odds`, and grow with the number of dates.
        """
        return self.weights_and_posterior(adjustments, prior_weights, prior_odds)[0]

    def weights_and_posterior(
        self, adjustments: Floats, prior_weights: Floats | float, prior_odds: float = 0.0
    ) -> tuple[Floats, Floats]:
        """`combine`, and the probability that adjusting helps, by which its weights have been scaled.

        Stacked regression (Breiman 1996), over all cases and then by site. The stack is averaged with the start
        by its posterior probability, logistic(log prior odds + sum (e0² - e1²) / 2s²), where e0 and e1
        are the past errors without and with it (Bayesian model averaging; Hoeting et al. 1999).
        """
        walk, adjustments = self.walk, _finite(adjustments)
        precision = self._precision(adjustments)
        if (weights := np.asarray(prior_weights)).ndim < 2:
            weights = np.zeros(adjustments.shape) + weights
        for by, penalty in _STACKING:
            case_weights = precision * self.pooling_weights(by)
            stack(walk, adjustments, self.residual, by, case_weights, weights, penalty, _STACKING_HALF_LIFE)
        # The odds that adjusting helps at these leads are the likelihood ratio of the past errors.
        change = np.einsum("ij,ij->i", weights, adjustments) * self.ready
        saved = (self.residual**2 - (self.residual - change) ** 2) * precision / self._design_effect("band")
        evidence = walk.sums(fill(saved / 2), "band", _EVIDENCE_HALF_LIFE, floor=_LEAST_EVIDENCE)[0]
        odds = prior_odds / walk.overlap + (1 + self._effective_dates()) / _EVEN_ODDS_DATES
        posterior = expit(evidence + np.log(odds))
        weights *= (posterior * self.ready)[:, None]
        return weights, posterior

    def adjusted(self, adjustments: Floats, weights: Floats) -> Floats:
        """The start plus the weighted adjustments; NaN while there is too little history."""
        change = np.einsum("ij,ij->i", weights, _finite(adjustments))
        return np.where(self.ready, self.start + change, np.nan)

    def pooling_weights(self, by: str) -> Floats:
        """Each case's weight in a fit that pools it with others of its run."""
        return self.walk.thinned(by, _MOST_TOGETHER) / self._design_effect(by)

    def _design_effect(self, by: str) -> Floats:
        """n correlated cases of one run count as the square root of n independent ones."""
        return np.sqrt(self.walk.together(self._correlated(by)), dtype=np.float64)

    def _correlated(self, by: str) -> str:
        """The grouping whose cases of one run are taken as correlated. Leads are so only in a fit to all cases."""
        return by if by == "all" else "site_lead" if by.startswith("site") else "lead"

    def _effective_dates(self) -> Floats:
        return self.walk.dates_known("lead")

    def _precision(self, adjustments: Floats) -> Floats:
        """Huber weights over the squared error size of the candidate that has recently been best.

        On that scale a clearly better candidate gains weight quickly. A residual that one predicted is no outlier.
        """
        walk, size, magnitude = self.walk.on_arrival, self.size_on_arrival, np.abs(self.residual)
        own = walk.sums(ratio(magnitude, size), "lead", _SCALE_HALF_LIFE)[0]
        total, error = own.copy(), magnitude.copy()
        for column in adjustments.T:
            remaining = np.abs(self.residual - column)
            np.minimum(error, remaining, out=error)
            np.minimum(total, walk.sums(ratio(remaining, size), "lead", _SCALE_HALF_LIFE)[0], out=total)
        share = np.maximum(ratio(total, own, 1.0), _LEAST_SCALE)
        size = size * share
        counts = huber_weights(ratio(np.maximum(error, magnitude * share), size), _HUBER_THRESHOLD)
        return ratio(counts, size**2) / walk.overlap


class ConservativeLearner(Learner):
    """For adjustments with many coefficients, which can overfit a short period.

    Its effective sample size is smaller, since it takes overlapping runs and all pooled leads as correlated.
    """

    def _correlated(self, by: str) -> str:
        return by

    def _effective_dates(self) -> Floats:
        return self.walk.independent_dates("lead")


def huber_weights(relative: Floats, threshold: float) -> Floats:
    return threshold / np.maximum(relative, threshold)


def _finite(table: Floats) -> Floats:
    """`fill`, without copying a large table that needs none."""
    return table if np.isfinite(table).all() else fill(table)
