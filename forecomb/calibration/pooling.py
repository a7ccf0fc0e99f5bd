"""The models' own distributions, pooled level by level."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, row_median
from forecomb.core.distribution import pinball
from forecomb.core.spread import GRID, MIDDLE
from forecomb.replay.walk import Walk

_SCALE_MEMORY = 2.0  # dates; short, since the size of an epidemic changes within weeks


class Weighting(NamedTuple):
    memory: float  # dates
    power: float
    prior_dates: float  # that a newcomer counts as
    prior_loss: float  # relative to the median's


# Teams change their models within a season, so one weighting follows recent form, and the other the longer record.
WEIGHTINGS = (Weighting(8.0, 10.0, 2.0, 1.05), Weighting(40.0, 5.0, 4.0, 1.05))
_WORST_LOSS = 4.0  # times the median's; so that one outlier does not take all of a model's weight
_TRIMMED = 0.3  # of the weight at each end, so that an outlying model cannot move the middle
_HUBER_LIMIT = 0.4  # of the middle's 90% range
_CASES_AT_ONCE = 2000


def skill_weights(walk: Walk, quantiles: Floats) -> list[Floats]:
    """(cases, models) for each of `WEIGHTINGS`, by each model's loss beside the median's on the cases that it forecast.

    w = (relative WIS)^-power, with the relative WIS discounted and shrunk to a newcomer's (after Ray et al. 2023).
    """
    observed, median = walk.archive.observed, row_median(quantiles)
    width = median[:, -3] - median[:, 2]
    reference = pinball(median, observed).mean(axis=1)
    # Quiet weeks and small sites teach as much as the others.
    scale = width + fill(walk.mean(reference, "site_lead", _SCALE_MEMORY)) + 1e-6 * np.abs(median[:, MIDDLE])
    own = np.minimum(pinball(quantiles, observed).mean(axis=2), (_WORST_LOSS * reference + width / 4)[:, None])
    own, reference, found = ratio(own, scale[:, None]), ratio(reference, scale), []
    for memory, power, prior_dates, prior_loss in WEIGHTINGS:
        prior = prior_dates * ratio(walk.sums(reference, "all", memory)[0], walk.dates_known("all", memory))[:, None]
        totals = [walk.sums(each, "all", memory)[0] for each in (own, own * 0 + reference[:, None])]
        relative = fill(ratio(totals[0] + prior_loss * prior, totals[1] + prior), 1.0)
        found.append(np.maximum(relative, 1e-3) ** -power)
    return found


def pooled(quantiles: Floats, weights: Floats) -> Floats:
    """(cases, GRID): at each level, the weighted mean of the models, each winsorised about their trimmed mean.

    A one-step Huber estimate (Bickel 1975) of the quantile average. Models that agree all count, however few they are.
    """
    weights = np.maximum(weights, 1e-300) * np.isfinite(quantiles[:, :, 0])
    weights /= weights.sum(axis=1, keepdims=True)
    pool = np.empty((len(quantiles), len(GRID)))
    for part in (slice(first, first + _CASES_AT_ONCE) for first in range(0, len(pool), _CASES_AT_ONCE)):
        middle = _trimmed_mean(quantiles[part], weights[part])[:, None]
        limit = _HUBER_LIMIT * (middle[:, :, -3] - middle[:, :, 2])[:, :, None]
        held = fill(np.clip(quantiles[part], middle - limit, middle + limit))
        pool[part] = np.einsum("im,iml->il", weights[part], held)
    return np.maximum.accumulate(pool, axis=1)


def _trimmed_mean(quantiles: Floats, weights: Floats) -> Floats:
    order = np.argsort(quantiles, axis=1, kind="stable")
    reached = np.clip(np.take_along_axis(weights[:, :, None], order, 1).cumsum(axis=1), _TRIMMED, 1 - _TRIMMED)
    kept = np.diff(reached, axis=1, prepend=_TRIMMED) / (1 - 2 * _TRIMMED)
    return (kept * fill(np.take_along_axis(quantiles, order, 1))).sum(axis=1)
