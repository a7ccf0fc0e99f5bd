"""For members, quantiles and quantities that are not plain: several distributions, weighed by their record."""

import numpy as np

from forecomb.calibration.pooling import pooled, skill_weights
from forecomb.calibration.regression import AS_IT_IS, ROOT, Given, logarithm, regressed
from forecomb.calibration.support import Support
from forecomb.calibration.tracking import tracked
from forecomb.compute.arrays import Bools, Floats, evenly_scattered, fill, ratio, row_mean
from forecomb.core.distribution import Distribution, log_odds, pinball, read_off
from forecomb.core.spread import GRID_WEIGHTS
from forecomb.replay.method import MethodOutput
from forecomb.replay.walk import Walk

_FEWEST_DATES = 5  # at a lead, before a regression takes part
_MEMORY = 100.0  # dates
_SHARPNESS = 20.0  # on a long record, a loss 3.5% higher halves a weight; close rivals share, which beats either
_SHARPNESS_PER_DATE = 0.8  # independent date; on a short record the best candidate changes too often to follow
_POOL_SHARE = 2.0  # the pool starts with as much weight as this many regressions, which are much alike
_WORST_LOSS = 3.0  # times the usual candidate's on that case
_TRACKING_DATES = 500.0  # independent dates at which the past coverage moves the levels by half
_LEARNING_RATE = (
    0.008  # how far one outcome moves the median's level; little, since the regressions follow recent errors already
)
_STALE_POWER = 4.0  # of a run's freshness; an overdue run lacks the newest data, which is most of its skill
_SUREST = 1e-9  # keeps log-odds finite


def blended(
    walk: Walk,
    output: MethodOutput,
    support: Support,
    from_errors: Distribution,
    absence: Floats | float,
    *,
    adjusts: bool,
) -> Floats:
    """Knots for every case.

    Quantile averaging (Vincent 1912; Lichtendahl et al. 2013): q(p) = sum w_k q_k(p), where w_k is a negative power of
    candidate k's discounted pinball loss. The levels are then recalibrated by their past PIT values (Kuleshov et al.
    2018).
    """
    forecast = output.forecast
    pools, has_spread = _pools(walk, output), has_spread_so_far(walk)
    pool = _weighed(walk, pools, support, pools[-1], 1.0) if len(pools) > 1 else pools[0]
    given = Given(walk, forecast, pool, support, adjusts, absence)
    positive = (support.low == 0) & np.isinf(support.high)
    skewed = positive & support.is_kind("skewed", "count")
    # Stated quantiles are already a considered distribution, where the mean that best starts from can be an outlier.
    considered = (walk.archive.models_with_quantiles > 1) & has_spread & adjusts
    candidates = [np.where(considered[:, None], np.nan, from_errors.knots())]
    ready = walk.dates_known("lead") >= _FEWEST_DATES
    for like_pool, applies in ((False, ready & ~considered), (True, ready & has_spread)):
        for choices in (((ROOT, positive), (AS_IT_IS, ~positive)), ((logarithm(walk), skewed),)):
            knots = np.full(pool.shape, np.nan)
            for scale, cases in ((scale, cases & applies) for scale, cases in choices if (cases & applies).any()):
                knots[cases] = regressed(given, scale, like_pool=like_pool)[cases]
            candidates += [knots] if np.isfinite(knots).any() else []
    # Errors around a mean say nothing of the chance of a dry day, so there they only stand in for the regressions.
    for knots in candidates[1:]:
        candidates[0][support.piles_up & np.isfinite(knots).all(axis=1)] = np.nan
    own = pool if adjusts else _moved(pool, forecast, positive)
    candidates.append(np.where(has_spread[:, None], own, np.nan))
    knots = _weighed(walk, candidates, support, pool, _POOL_SHARE)
    return _recalibrated(walk, knots, from_errors)


def has_spread_so_far(walk: Walk) -> Bools:
    """Whether a model has yet given several members, or quantiles."""
    if walk.archive.spread is None:
        return np.zeros(len(walk.archive), dtype=bool)
    quantiles = walk.archive.spread.quantiles
    return np.logical_or.accumulate((quantiles[:, :, -1] > quantiles[:, :, 0]).any(axis=1))[
        walk.run_starts[walk.run + 1] - 1
    ]


def _pools(walk: Walk, output: MethodOutput) -> list[Floats]:
    """The models' distributions as one, by each weighting. Where they give only single numbers, those are members."""
    archive, plain = walk.archive, walk.archive.quantiles_of_means()
    if not archive.spread:
        return [plain]
    quantiles = archive.spread.quantiles
    spreading = np.logical_or.accumulate(quantiles[:, :, -1] > quantiles[:, :, 0])[walk.run_starts[walk.run + 1] - 1]
    spreading &= np.isfinite(archive.forecasts)
    usable = spreading.any(axis=1)[:, None]
    quantiles = np.where((spreading | ~usable)[:, :, None], quantiles, np.nan)
    weightings = skill_weights(walk, quantiles) if output.model_weights is None else [output.model_weights]
    freshness = 1.0 if archive.freshness is None else archive.freshness**_STALE_POWER
    pools = [pooled(quantiles, each * freshness) for each in weightings]
    return [np.where(usable, each, plain) for each in pools]


def _moved(pool: Floats, forecast: Floats, positive: Bools) -> Floats:
    """The pool with the method's mean. A positive quantity is scaled down rather than pushed below zero."""
    mean = pool @ GRID_WEIGHTS
    scaled = pool * ratio(forecast, mean, 1.0)[:, None]
    return np.where((positive & (forecast < mean))[:, None], scaled, pool + (forecast - mean)[:, None])


def _weighed(walk: Walk, candidates: list[Floats], support: Support, pool: Floats, last_share: float) -> Floats:
    weights = _loss_weights(
        walk, candidates, support, (pool[:, -1] <= support.low) | (pool[:, 0] >= support.high), last_share
    )
    return np.maximum.accumulate(
        sum(share[:, None] * fill(each) for share, each in zip(weights.T, candidates, strict=True)), axis=1
    )


def _loss_weights(walk: Walk, candidates: list[Floats], support: Support, at_bound: Bools, last_share: float) -> Floats:
    """(cases, candidates). Cases on which all models sit at a bound, such as nights, keep a record of their own."""
    low, high, observed = support.low[:, None], support.high[:, None], walk.archive.observed
    losses = np.column_stack([pinball(np.clip(each, low, high), observed).mean(axis=1) for each in candidates])
    losses /= np.reshape(walk.site_size.in_hindsight, (-1, 1))
    usual = row_mean(losses)
    timeline = walk.grouped(at_bound, by_run=True)
    own = np.minimum(losses, _WORST_LOSS * usual[:, None])
    totals = [walk.sums(each, timeline, _MEMORY)[0] for each in (own, own * 0 + usual[:, None])]
    sharpness = np.minimum(_SHARPNESS_PER_DATE * walk.independent_dates(timeline), _SHARPNESS)[:, None]
    weights = np.clip(ratio(totals[0], totals[1], 1.0), 1e-3, 1e3) ** -sharpness
    weights[:, -1] *= last_share
    weights *= np.column_stack([np.isfinite(each).all(axis=1) for each in candidates])
    return weights / weights.sum(axis=1, keepdims=True)


def _recalibrated(walk: Walk, knots: Floats, limits: Distribution) -> Floats:
    """Each level is moved to where it would have held so far."""
    shaped = limits.with_knots(np.arange(len(knots)), knots)
    below, at_most = shaped.pit(walk.archive.observed).T
    # An outcome on a jump, such as a dry day, could lie anywhere within it.
    place = below + evenly_scattered(np.arange(len(knots))) * (at_most - below)
    logistic = log_odds(np.clip(place, _SUREST, 1 - _SUREST))
    odds, row = tracked(walk, logistic, "band", prior_dates=_TRACKING_DATES, rate=_LEARNING_RATE)
    return read_off(knots, odds[row])
