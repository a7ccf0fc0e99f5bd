"""The models' own distributions, pooled level by level."""

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, row_median
from forecomb.core.distribution import pinball
from forecomb.core.spread import GRID, MIDDLE
from forecomb.replay.walk import Walk

_MEMORY = 8.0  # dates; teams change their models within a season
_POWER = 10.0  # a model whose loss is a tenth lower gets nearly three times the weight
_PRIOR_DATES, _PRIOR_LOSS = (
    2.0,
    1.2,
)  # a newcomer counts as this many dates at this relative loss, as most are behind the median
_WORST_LOSS = 4.0  # times the median's; one wild forecast does not end a model's career
_TRIMMED = 0.15  # of the weight at each end, so that a wild model cannot move the pool
_CASES_AT_ONCE = 2000


def skill_weights(walk: Walk, quantiles: Floats) -> Floats:
    """(cases, models), by each model's recent loss beside the median's on the cases that it forecast.

    w = (relative WIS)^-10, with the relative WIS discounted and shrunk to a newcomer's (after Ray et al. 2023).
    """
    observed, median = walk.archive.observed, row_median(quantiles)
    width = median[:, -3] - median[:, 2]
    reference = pinball(median, observed).mean(axis=1)
    # Quiet weeks and small sites teach as much as the others.
    scale = width + fill(walk.mean(reference, "site_lead", _MEMORY / 4)) + 1e-6 * np.abs(median[:, MIDDLE])
    own = np.minimum(pinball(quantiles, observed).mean(axis=2), (_WORST_LOSS * reference + width / 4)[:, None])
    own, reference = ratio(own, scale[:, None]), ratio(reference, scale)
    prior = _PRIOR_DATES * ratio(walk.sums(reference, "all", _MEMORY)[0], walk.dates_known("all", _MEMORY))[:, None]
    totals = [walk.sums(each, "all", _MEMORY)[0] for each in (own, own * 0 + reference[:, None])]
    relative = fill(ratio(totals[0] + _PRIOR_LOSS * prior, totals[1] + prior), 1.0)
    return np.maximum(relative, 1e-3) ** -_POWER


def pooled(quantiles: Floats, weights: Floats) -> Floats:
    """(cases, GRID): at each level, the weighted mean of the models that are not at either end.

    A weighted, trimmed quantile average (Jose et al. 2014): the middle 70% of the weight counts.
    """
    weights = np.maximum(weights, 1e-300) * np.isfinite(quantiles[:, :, 0])
    weights /= weights.sum(axis=1, keepdims=True)
    pool = np.empty((len(quantiles), len(GRID)))
    for part in (slice(first, first + _CASES_AT_ONCE) for first in range(0, len(pool), _CASES_AT_ONCE)):
        order = np.argsort(quantiles[part], axis=1, kind="stable")
        reached = np.clip(np.take_along_axis(weights[part, :, None], order, 1).cumsum(axis=1), _TRIMMED, 1 - _TRIMMED)
        kept = np.diff(reached, axis=1, prepend=_TRIMMED) / (1 - 2 * _TRIMMED)
        pool[part] = (kept * fill(np.take_along_axis(quantiles[part], order, 1))).sum(axis=1)
    return np.maximum.accumulate(pool, axis=1)
