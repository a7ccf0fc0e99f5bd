"""Mean errors, shrunk towards zero by their standard errors."""

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.replay.likeness import never_negative
from forecomb.replay.walk import Walk

_FEWEST_CASES = 3  # for a variance
_LEAST_LEVEL = 0.2  # of the site's mean, added so that a forecast of zero has a share
_MOST_SHARE = 3.0  # so that one outbreak from a level near zero does not dominate the mean
_SHRINKAGE = 2.0  # a bias of 1.4 standard errors is halved


def shrunk_bias(walk: Walk, forecasts: Floats, half_life: float = np.inf) -> Floats:
    """Of each column of `forecasts`, at the case's site and lead. Runs that overlap count as one.

    Empirical-Bayes shrinkage of the mean error b towards 0: b · b² / (b² + 2 Var b) (after James and Stein 1961).
    """
    return _shrunk_mean(walk, (forecasts.T - walk.archive.observed).T, half_life)


def proportional_bias(walk: Walk, forecast: Floats) -> Floats:
    """The same as a share of the forecast, for errors that grow with the level. 0 once a value has been negative."""
    is_size = never_negative(forecast, walk.run)
    if not (is_size.any() and walk.archive.may_be_sizes):
        return np.zeros(len(forecast))
    level = forecast + _LEAST_LEVEL * fill(walk.mean(walk.archive.observed, "site"), forecast)
    shares = np.clip(ratio(forecast - walk.archive.observed, level), -_MOST_SHARE, _MOST_SHARE)
    return _shrunk_mean(walk, shares, np.inf) * level * is_size


def _shrunk_mean(walk: Walk, errors: Floats, half_life: float) -> Floats:
    total, count = walk.sums(errors, "site_lead", half_life)
    bias = ratio(total, count)
    variance = np.maximum(walk.mean(errors**2, "site_lead", half_life) - bias**2, 0)
    bias_variance = (ratio(variance, count - 1).T * walk.overlap).T
    return np.where(count >= _FEWEST_CASES, fill(bias * ratio(bias**2, bias**2 + _SHRINKAGE * bias_variance)), 0.0)
