"""Mean errors, as far as they stand out from chance."""

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.replay.walk import Walk

_FEWEST_CASES = 3  # for a variance
_DOUBT = 2.0  # a bias of 1.4 standard errors is taken by half


def shrunk_bias(walk: Walk, forecasts: Floats, half_life: float = np.inf) -> Floats:
    """Of each column of `forecasts`, at the case's site and lead. Runs that overlap count as one.

    Empirical-Bayes shrinkage of the mean error b towards 0: b · b² / (b² + 2 Var b) (after James and Stein 1961).
    """
    errors = (forecasts.T - walk.archive.observed).T
    total, count = walk.sums(errors, "site_lead", half_life)
    bias = ratio(total, count)
    variance = np.maximum(walk.mean(errors**2, "site_lead", half_life) - bias**2, 0)
    noise = (ratio(variance, count - 1).T * walk.overlap).T
    return np.where(count >= _FEWEST_CASES, fill(bias * ratio(bias**2, bias**2 + _DOUBT * noise)), 0.0)
