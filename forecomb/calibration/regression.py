"""Distributions by regression, on a scale where the errors are about even: as they are, as roots or as logarithms."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forecomb.calibration.logistic import Design, predicted
from forecomb.calibration.support import Support
from forecomb.compute.arrays import Floats, fill, group_ids, ratio, take
from forecomb.core.distribution import GRID_ODDS
from forecomb.core.spread import GRID_WEIGHTS, MIDDLE
from forecomb.core.times.clock import YEAR, season
from forecomb.learning.error_size import error_size
from forecomb.replay.earlier_runs import previous_run
from forecomb.replay.walk import Walk

_SIZE_MEMORY = 60.0  # dates; slow, since the regression follows the situation
_SCALE_OVER_MAE = 0.72  # for a logistic law
_SHORT_MEMORY, _WEEKS_MEMORY = 3.0, 15.0  # dates
_LINEAR_FEATURE, _MOST_FEATURE = 2.0, 5.0  # usual error sizes; between them a feature grows as its logarithm
_CONSTANT_PENALTY, _CENTRE_PENALTY, _SCALE_PENALTY = 4.0, 20.0, 15.0  # about the cases needed to count by half
_POOL_SHAPE = 0.3  # a few members give a ragged shape
_FEWEST_YEARS = 3  # before which the season would only repeat what happened last time
_SPREAD_FLOOR = 0.2  # of the usual spread; an ensemble that agrees exactly is still not certain
_LEAST_RATIO = 1e-3  # keeps a logarithm finite
_LEAST_COUNT = 0.2  # of one more; in the errors of a quiet season's zeros, a first outbreak would be boundless
_LOG_SHIFT = 0.05  # of the site's mean, added so that zero has a logarithm
_MOST_LOG_RISE = 3.0  # above the start; twenty times


@dataclass(frozen=True)
class Scale:
    """Both functions take an array whose last axis is the cases."""

    there: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    most_rise: float = np.inf


AS_IT_IS = Scale(lambda values: values, lambda values: values)
ROOT = Scale(lambda values: np.sqrt(np.maximum(values, 0)), lambda roots: roots * np.abs(roots))


def logarithm(walk: Walk) -> Scale:
    mean = np.abs(walk.archive.baseline)
    shift = _LOG_SHIFT * fill(walk.mean(mean, "site"), mean) + 1e-9
    return Scale(
        lambda values: np.log(np.maximum(values, 0) + shift), lambda logs: np.exp(logs) - shift, _MOST_LOG_RISE
    )


@dataclass(frozen=True)
class Given:
    """What a regression starts from."""

    walk: Walk
    forecast: Floats
    pool: Floats  # (cases, GRID): the models' pooled quantiles
    support: Support
    adjusts: bool  # whether the centre may also learn from past errors and observations, beyond the method's forecast
    absence: Floats | float  # by how much the models that are missing raise the error


def regressed(given: Given, scale: Scale, *, like_pool: bool) -> Floats:
    """Knots. They start from the forecast and its usual errors or, if `like_pool`, from the pool's own distribution.

    EMOS, or non-homogeneous regression (Gneiting et al. 2005), on the scale g: g(y) = start + s (x'b + exp(z'c) e),
    where s is the usual error size and e is logistic, or part-way to the pool's shape.
    """
    walk, members, point = given.walk, scale.there(given.pool.T), scale.there(given.forecast)
    spread = GRID_WEIGHTS @ np.abs(members - members[MIDDLE])
    unusual_spread = fill(ratio(spread, walk.mean(spread, "site_lead", _SIZE_MEMORY)), 1.0) + _SPREAD_FLOOR
    start, shape = point, GRID_ODDS[:, None]
    if like_pool:
        start = members[MIDDLE] + (0 if given.adjusts else point - scale.there(given.pool @ GRID_WEIGHTS))
        shape = shape + _POOL_SHAPE * (ratio(members - members[MIDDLE], _SCALE_OVER_MAE * spread, shape) - shape)
    error = scale.there(walk.archive.observed) - start
    if like_pool:
        stretch = spread + _SPREAD_FLOOR * walk.mean(spread, "lead")
        totals = walk.sums(np.column_stack([np.abs(error) + 0 * stretch, stretch]), "all")[0]
        size = _SCALE_OVER_MAE * stretch * ratio(totals[:, 0], totals[:, 1])
    else:
        size = _SCALE_OVER_MAE * error_size(walk, error / given.absence, recent=_SIZE_MEMORY) * given.absence
    if (counts := given.support.is_kind("count")).any():
        one_more = scale.there(np.maximum(scale.back(start), 0) + 1) - start
        size = np.where(counts, np.maximum(size, _LEAST_COUNT * one_more), size)
    offsets = [GRID_WEIGHTS @ members - start, *[point - start] * (like_pool and given.adjusts)]
    centre, widths = _predictors(given, start, ratio(error, size), size, offsets)
    widths.append(2 * np.log(unusual_spread))
    centre.append(widths[-1])
    if given.adjusts:
        centre += _recent_predictors(walk, scale, start, ratio(error, size), size)
    side = (walk.archive.observed >= given.support.high) * 1.0 - (walk.archive.observed <= given.support.low)
    together = np.bincount(walk.run)[walk.run]  # the cases of a run share their errors
    design = Design(_table(centre), _table(widths), ratio(error, size), side, 1 / np.sqrt(together))
    shift, width = predicted(walk, design, (_penalties(centre, _CENTRE_PENALTY), _penalties(widths, _SCALE_PENALTY)))
    return scale.back(start + np.minimum(size * (shift + width * shape), scale.most_rise)).T


def _predictors(
    given: Given, start: Floats, residual: Floats, size: Floats, others: list[Floats]
) -> tuple[list[Floats], list[Floats]]:
    """For the centre and for the width. `others` are other forecasts, as departures from the start."""
    walk, pool, low, high = given.walk, given.pool, given.support.low, given.support.high
    level = start - walk.mean(start, "site")
    unusual = ratio(level, np.sqrt(walk.mean(level**2, "site")))
    all_at_bound = ((pool[:, -1] <= low) * 1.0 - (pool[:, 0] >= high)) * _MOST_FEATURE
    share_at_bound = 2 * ((pool <= low[:, None]) * 1.0 - (pool >= high[:, None])) @ GRID_WEIGHTS
    centre = [*(ratio(predictor, size) for predictor in others), unusual, all_at_bound, share_at_bound]
    recent = [
        walk.mean(np.sqrt(np.abs(residual)) - 1, "site", memory, shrink=1.0)
        for memory in (_SHORT_MEMORY, _WEEKS_MEMORY)
    ]
    centre += [predictor * each for predictor in (1, unusual) for each in _season(walk, _FEWEST_YEARS)] + [
        (np.abs(unusual) - 1)
    ]
    # A bias or slope that does not grow with the error size.
    smaller = np.maximum(ratio(walk.mean(size, "site_lead"), size), _LEAST_RATIO)
    centre += [smaller - 1, smaller * unusual]
    return centre, [2 * np.log(smaller), unusual, np.abs(unusual) - 1, np.abs(share_at_bound), *recent, *_season(walk)]


def _penalties(predictors: list[Floats], each: float) -> Floats:
    return np.array([_CONSTANT_PENALTY, *[each] * len(predictors)])


def _recent_predictors(walk: Walk, scale: Scale, start: Floats, residual: Floats, size: Floats) -> list[Floats]:
    """The step from the last observation and from the earlier run, here and at all sites, and the recent errors."""
    newest = walk.latest("site")
    change = ratio(start - scale.there(take(walk.archive.observed, newest)), size)
    revision = ratio(start - scale.there(take(scale.back(start), previous_run(walk))), size)
    together = group_ids(walk.run, walk.archive.lead)
    sites = np.bincount(together)[together]
    everywhere = [
        np.bincount(together, fill(predictor))[together] / sites * (sites > 1) for predictor in (change, revision)
    ]
    return [
        change,
        revision,
        *everywhere,
        take(residual, newest),
        walk.mean(residual, "site_lead", _WEEKS_MEMORY, shrink=2.0),
    ]


def _season(walk: Walk, years: float = 0) -> list[Floats]:
    old_enough = walk.archive.init - walk.archive.init[0] >= years * YEAR
    return [wave * old_enough for wave in season(walk.archive.valid)] if walk.archive.clock.dated else []


def _table(predictors: list[Floats]) -> Floats:
    """A constant first. Large values are compressed, so that no slope is extrapolated to a peak."""
    compressed = (_LINEAR_FEATURE * np.arcsinh(fill(predictor) / _LINEAR_FEATURE) for predictor in predictors)
    return np.column_stack(
        [np.ones(len(predictors[0])), *(np.clip(x, -_MOST_FEATURE, _MOST_FEATURE) for x in compressed)]
    )
