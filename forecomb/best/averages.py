"""Averages of the models that a few bad ones cannot spoil."""

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, row_mean, row_median
from forecomb.learning.learner import Learner

_FORM_MEMORY = 10.0  # dates; short, so that a far better model takes over within weeks of joining
_FORM_POWER = 4.0  # a model with half the error gets 16 times the weight
_AVERAGE_CASES = 2.0  # imaginary ones that a model starts with
_WORST_ERROR = 5.0  # times the usual; one wild day is soon forgiven


def averages(learner: Learner) -> list[Floats]:
    """The median, and the mean weighted by recent form, as adjustments to the plain mean.

    Inverse-error weights (Bates and Granger 1969): w = (discounted relative MAE)^-4, shrunk to the average model's.
    """
    forecasts = learner.walk.archive.forecasts
    errors = np.abs(forecasts - learner.walk.archive.observed[:, None])
    relative = np.minimum(ratio(errors, (row_mean(errors) + learner.size)[:, None] / 2), _WORST_ERROR)
    total, count = learner.walk.sums(relative, "band", _FORM_MEMORY)
    usual = row_mean(ratio(total, count))[:, None]
    form = fill(ratio((total + _AVERAGE_CASES * usual) / (count + _AVERAGE_CASES), usual), 1.0)
    weights = fill(learner.walk.archive.weights_by_age) * np.maximum(form, 1e-3) ** -_FORM_POWER
    departures = fill(forecasts - learner.start[:, None])
    return [row_median(forecasts) - learner.start, (weights * departures).sum(axis=1) / weights.sum(axis=1)]
