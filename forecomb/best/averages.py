"""Robust averages of the models: the median, and means weighted by past errors."""

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, row_mean, row_median
from forecomb.learning.learner import ConservativeLearner, Learner
from forecomb.replay.walk import Walk

# Half-life in dates, power, and the pseudo-observations that shrink a model's error to the average. By recent errors, a
# far better model takes over within weeks of joining; the whole record is steadier.
_WEIGHTINGS = ((10.0, 4.0, 2.0), (np.inf, 3.0, 5.0))
_PRIOR = (0.1, 0.35, 0.35)  # prior weights of the median and of those two; the plain mean has the rest
_PRIOR_ODDS = 5.0  # that they beat the plain mean; they are averages too, and so are seldom far behind it
_WORST_ERROR = 5.0  # times the usual; errors are winsorised here, so that one outlier does not decide a weight


def averages(learner: Learner) -> list[Floats]:
    """The median, and the means weighted by recent and by all past errors, as adjustments to the plain mean.

    Inverse-error weights (Bates and Granger 1969): w = (discounted relative MAE)^-power, shrunk to the average model's.
    Chances are weighed by the root of their Brier score.
    """
    archive = learner.walk.archive
    errors = np.abs(archive.forecasts - archive.observed[:, None])
    if not archive.kind.has_range:  # any other score would reward a model for saying 0 of whatever is rare
        relative, exponent = errors**2, 2
    else:
        relative, exponent = np.minimum(ratio(errors, (row_mean(errors) + learner.size)[:, None] / 2), _WORST_ERROR), 1
    departures = fill(archive.forecasts - learner.start[:, None])
    found = [row_median(archive.forecasts) - learner.start]
    for half_life, power, cases in _WEIGHTINGS:
        total, count = learner.walk.sums(relative, "band", half_life)
        usual = row_mean(ratio(total, count))[:, None]
        relative_error = fill(ratio((total + cases * usual) / (count + cases), usual), 1.0)
        weights = fill(archive.weights_by_age) * np.maximum(relative_error, 1e-3) ** (-power / exponent)
        found.append((weights * departures).sum(axis=1) / weights.sum(axis=1))
    return found


def robust_start(walk: Walk) -> tuple[Floats, Floats]:
    """What `best` starts from: the plain mean and the `averages`, stacked. Second is the weight of the latter."""
    if len(walk.archive.models) == 1:
        return walk.archive.baseline, np.zeros(len(walk.archive))
    learner = ConservativeLearner(walk)
    adjustments = np.column_stack(averages(learner))
    several = (np.isfinite(walk.archive.forecasts).sum(axis=1) > 1)[:, None]
    weights = learner.combine(adjustments, np.array(_PRIOR), _PRIOR_ODDS) * several
    return learner.start + (weights * adjustments).sum(axis=1), weights.sum(axis=1)
