"""Weights and ranges from the errors known at each start.

A short series has too few errors for stacking, so both begin at a prior and are updated from there.
"""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, ratio
from forecomb.core.spread import GRID

# All of these were set on competition series, simulated chaos and stretches of climate records; see docs/series.md.
_TEMPERING = 0.2  # of the likelihood, since errors overlap in time and no member is the true model
_LEAD_WIDTH = 1.5  # in the logarithm of the lead: how widely a member's errors are pooled over leads
_LEVEL_POWER = 0.5  # errors grow as this power of the level, if the series has never been negative
_SPREAD_POWER = 0.8  # and as this power of the kernels' disagreement; that of the other members tells nothing
_SPREAD_FLOOR = 0.1  # of the usual disagreement; members that agree can still all be wrong
_GROWTH = (
    0.75  # where none is known, errors grow as this power of the lead: between a random walk's and a wrong slope's
)
_GROWTH_CASES = 2.0  # independent errors that count as much as that rule
_WIDENING_CASES = 4.0  # known errors at which the range is half as wide again, as their size is itself uncertain
_RECENCY = 2.0  # a start counts as this power of its place in time, since the first ones had little to learn from


class KnownErrors:
    """Means over the earlier starts whose outcome was known, by start and lead. Later starts count for more."""

    def __init__(self, starts: Ints, outcomes: Floats, until: Ints) -> None:
        self._leads = np.arange(1, outcomes.shape[1] + 1)
        self._known = np.searchsorted(starts, until[:, None] - self._leads, side="right"), self._leads - 1
        self._shares = np.isfinite(outcomes) * (starts - starts[0] + 1.0)[:, None] ** _RECENCY
        self.count, self._total = self._sum(np.isfinite(outcomes)), self._sum(self._shares)
        self.independent = self.count / self._leads  # forecasts h steps long share most of their errors with h others

    def _sum(self, values: np.ndarray) -> Floats:
        return np.concatenate([np.zeros_like(values[:1], np.float64), np.cumsum(values, axis=0)])[self._known]

    def mean(self, values: Floats) -> Floats:
        """Of (starts, horizon) or (starts, horizon, members); NaN where nothing is known yet."""
        more = (..., *[None] * (values.ndim - 2))
        return ratio(self._sum(fill(values) * self._shares[more]), self._total[more])

    def weights(self, errors: Floats, prior: Floats) -> Floats:
        """prior * MAE^(-c n), a tempered Laplace likelihood. `prior` is (starts, horizon, members), as `errors` are."""
        sizes = fill(self.mean(np.abs(errors)))
        logs = np.log(ratio(sizes, sizes.max(axis=2, keepdims=True), 1.0) + 1e-9)
        nearness = np.exp(-0.5 * (np.log(self._leads[:, None] / self._leads) / _LEAD_WIDTH) ** 2)
        pooled = ratio(nearness @ (logs * self.independent[..., None]), (self.independent @ nearness)[..., None], 0.0)
        log_likelihood = np.where(prior > 0, -_TEMPERING * self.count[:, :1, None] * pooled, -np.inf)
        weights = prior * np.exp(log_likelihood - log_likelihood.max(axis=2, keepdims=True))
        return weights / weights.sum(axis=2, keepdims=True)

    def difficulty(self, spread: Floats, kernel_weight: Floats, level: Floats, positive: Bools) -> Floats:
        """The expected error over the known ones' mean, from the members' `spread` and the forecast's `level`."""
        disagreement = (ratio(spread, self.mean(spread), 1.0) + _SPREAD_FLOOR) / (1 + _SPREAD_FLOOR)
        rise = np.where(positive[:, None], ratio(level, self.mean(level), 1.0), 1.0)
        return disagreement ** (_SPREAD_POWER * kernel_weight) * rise**_LEVEL_POWER

    def error_sizes(self, errors: Floats, difficulty: Floats, guess: Floats) -> Floats:
        """The mean absolute error to expect. `guess` stands in until one is known, and counts less as more are."""
        own = fill(self.mean(np.abs(errors))) * difficulty
        credibility = self.independent / (self.independent + _GROWTH_CASES)
        sizes = np.empty_like(own)
        sizes[:, 0] = own[:, 0] + (guess - own[:, 0]) / (1 + self.count[:, 0]) ** 2
        for lead in range(1, own.shape[1]):
            grown = sizes[:, lead - 1] * ((lead + 1) / lead) ** _GROWTH
            sizes[:, lead] = grown + credibility[:, lead] * (own[:, lead] - grown)
        return sizes * (1 + _WIDENING_CASES / (self.count[:, :1] + _WIDENING_CASES))


def error_shape() -> Floats:
    """The quantiles at `GRID` of an error whose mean absolute value is 1: Student's t with four degrees of freedom."""
    root = np.sqrt(4 * GRID * (1 - GRID))  # the closed form of Shaw (2006)
    return np.sign(GRID - 0.5) * 2 * np.sqrt(np.maximum(np.cos(np.arccos(root) / 3) / root - 1, 0))
