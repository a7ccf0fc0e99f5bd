"""Ranges from the errors that a forecast had made by the time it was issued.

The typical error size is tracked by site and lead and adjusted for the situation. Errors divided by that size have
a steadier distribution, whose quantiles are kept by lead and nudged whenever the coverage drifts (adaptive conformal
inference, Gibbs and Candès 2021).
"""

import numpy as np

from forecomb.core.arrays import Floats, Ints, fill, ratio, row_spread, take
from forecomb.core.compiled import compiled
from forecomb.core.result import LEVELS
from forecomb.learning.error_size import error_size
from forecomb.learning.ridge import ridge
from forecomb.replay.walk import Walk

_EDGES = np.sinh(np.linspace(-5.0, 5.0, 161)) / 2  # histogram of errors in units of the mean absolute error
_PRIOR_CASES = 8.0  # of a logistic law in the histogram, so that the first few errors do not decide the tails
_PRIOR_WIDTH = 1.6  # a little wider than a mean absolute error of 1 implies (1.44), since that size is estimated
_SHAPE_DATES = 15.0  # independent dates at which a lead's own shape counts as much as the prior's
_SHAPE_MEMORY = 400.0  # dates; tails need a long record
_SIZE_MEMORY = 20.0  # dates; short enough to follow a stormy spell
_NUDGE = 0.01  # how far one miss moves a level; more makes the range jumpy
_MOST_NUDGE, _NUDGED_TAIL = 0.7, 0.12  # a level moves by at most this share of its tail, or of a tail this large
_USUAL_MEMORY, _SWING_MEMORY = 30.0, 100.0  # dates, for what is usual just now, and for how far it strays
_SPELL_MEMORY = 3.0  # dates, for a run of large errors
_MOST_RELATIVE, _LEAST_LEVEL = 8.0, -5.0  # times the usual; one freak case must not steer the regression
_FACTOR_PENALTY = 100.0  # error sizes are noisy, so a sign needs about this many cases to count
_FACTOR_RANGE = (0.4, 6.0)  # a linear fit must not shrink the range to nothing
_FEW_DATES_WIDENING = 1.5  # over the dates known: about what Student's t adds to the normal


def quantiles(walk: Walk, forecast: Floats, hint: Floats | None = None) -> Floats:
    """The four `LEVELS` around `forecast`, as (cases, 4). They never cross each other or the forecast.

    `hint` is a method's own guess of each error size, relative to the usual. It counts as far as it has been right.
    """
    error = walk.archive.observed - forecast
    size = error_size(walk, error, recent=_SIZE_MEMORY)
    size = fill(size * _situation_factor(walk, forecast, error, size, hint), _size_without_history(walk))
    standard = ratio(error, size, np.sign(error) * _EDGES[-1])
    bins = np.clip(np.searchsorted(_EDGES, fill(standard)) - 1, 0, len(_EDGES) - 2)
    prior = _PRIOR_CASES * np.diff(0.5 + 0.5 * np.tanh(_EDGES / _PRIOR_WIDTH))
    offsets = _standard_quantiles(*walk.tape("lead"), standard, bins, prior, _EDGES, LEVELS, 0.5 ** (1 / _SHAPE_MEMORY))
    dates = walk.dates_known("lead")
    earned = (dates / (dates + _SHAPE_DATES * walk.overlap))[:, None]
    offsets = earned * offsets + (1 - earned) * _PRIOR_WIDTH * np.arctanh(2 * LEVELS - 1)
    offsets[:, :2], offsets[:, 2:] = np.minimum(offsets[:, :2], 0), np.maximum(offsets[:, 2:], 0)
    return forecast[:, None] + size[:, None] * offsets


def _situation_factor(walk: Walk, forecast: Floats, error: Floats, size: Floats, hint: Floats | None) -> Floats:
    """How much larger than usual the error should be, given the models' spread, the level and the latest miss."""
    archive = walk.archive
    relative = np.minimum(ratio(np.abs(error), size), _MOST_RELATIVE)
    spread = row_spread(archive.forecasts)
    anomaly = forecast - walk.mean(forecast, "site_lead", _USUAL_MEMORY)
    level = np.clip(
        ratio(anomaly, walk.mean(np.abs(anomaly), "site_lead", _SWING_MEMORY)), _LEAST_LEVEL, _MOST_RELATIVE
    )
    features = [
        np.minimum(ratio(spread, walk.mean(spread, "site_lead", _USUAL_MEMORY)), _MOST_RELATIVE) - 1,
        level,
        np.abs(level) - 1,
        take(relative, walk.latest("site")) - 1,
        walk.mean(relative - 1, "site", _SPELL_MEMORY),
        *([] if hint is None else [hint - 1]),
    ]
    factor = 1 + ridge(walk, fill(np.column_stack(features)), relative - 1, "lead", penalty=_FACTOR_PENALTY)
    return np.clip(factor, *_FACTOR_RANGE) * (1 + _FEW_DATES_WIDENING / np.maximum(walk.dates_known("lead"), 1.0))


def _size_without_history(walk: Walk) -> Floats:
    """Before any error is known: the spread of all the run's values or, failing that, a tenth of their size."""
    archive, first = walk.archive, walk.run_starts[:-1]
    low = np.minimum.reduceat(np.nanmin(archive.forecasts, axis=1), first)
    high = np.maximum.reduceat(np.nanmax(archive.forecasts, axis=1), first)
    return np.where(high > low, (high - low) / 2, np.abs(high) / 10)[walk.run]


@compiled
def _standard_quantiles(
    events: Ints,
    starts: Ints,
    new_date: np.ndarray,
    standard: Floats,
    bins: Ints,
    prior: Floats,
    edges: Floats,
    levels: Floats,
    keep: float,
) -> Floats:
    issued = np.zeros((len(standard), len(levels)))
    for group in range(len(starts) - 1):
        counts, state = np.zeros(len(prior)), np.zeros((3, len(levels)))
        current, nudge, misses = state[0], state[1], state[2]
        stale, arrivals, dates = True, 0, 0
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case < 0:
                stale, arrivals, dates = True, arrivals + 1, dates + new_date[place]
                counts[bins[~case]] += 1
                for k in range(len(levels)):
                    misses[k] += levels[k] - (standard[~case] < issued[~case, k])
                continue
            if stale:
                for k in range(len(levels)):
                    room = _MOST_NUDGE * min(levels[k], 1 - levels[k], _NUDGED_TAIL)
                    step = _NUDGE * np.sqrt(dates) * misses[k] / max(arrivals, 1)
                    nudge[k], misses[k] = min(max(nudge[k] + step, -room), room), 0.0
                _read_off(counts, prior, edges, levels, nudge, keep**dates, current)
                stale, arrivals, dates = False, 0, 0
            for k in range(len(levels)):
                issued[case, k] = current[k]
    return issued


@compiled
def _read_off(
    counts: Floats, prior: Floats, edges: Floats, levels: Floats, nudge: Floats, keep: float, quantile: Floats
) -> None:
    """Age the histogram, then interpolate its quantiles."""
    total = 0.0
    for index in range(len(counts)):
        counts[index] *= keep
        total += counts[index] + prior[index]
    index, below = 0, 0.0
    for k in range(len(levels)):
        wanted = (levels[k] + nudge[k]) * total
        while below + counts[index] + prior[index] < wanted:
            below += counts[index] + prior[index]
            index += 1
        share = (wanted - below) / (counts[index] + prior[index])
        quantile[k] = edges[index] + share * (edges[index + 1] - edges[index])
