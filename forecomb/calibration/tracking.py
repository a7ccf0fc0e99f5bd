"""The quantiles of past errors, kept by lead and adjusted whenever the coverage drifts (adaptive conformal inference,
Gibbs and Candès 2021)."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, group_ids
from forecomb.compute.compiled import compiled, compiled_part
from forecomb.core.distribution import expit
from forecomb.core.spread import GRID
from forecomb.replay.playing import Events
from forecomb.replay.walk import Grouping, Walk

_EDGES = np.sinh(np.linspace(-5.0, 5.0, 161)) / 2  # of the histogram: fine near zero, and reaching to 37
_PRIOR_CASES = 8.0  # of a logistic law in the histogram, so that the first few errors do not decide the tails
_MEMORY = 400.0  # dates; tails need a long record
_CENTRAL = 4 * GRID * (1 - GRID)  # a tail moves in smaller steps, or its rare exceedances would be clipped
_MOST_OFFSET = 0.125  # of the median; a tail then moves by at most half of itself
_SMOOTHING_PASSES = 4  # of a 1-2-1 filter, which together reach over about five leads


def tracked(walk: Walk, z_score: Floats, by: Grouping, *, prior_dates: float, rate: float) -> tuple[Floats, Ints]:
    """Quantiles of `z_score` at `GRID` for each run and lead, and each case's row among them.

    They start as the standard logistic law's. The record counts as much once it has `prior_dates` independent
    dates. One outcome moves the median by `rate`: more follows a shock sooner, and makes the range jumpy.

    Adaptive conformal inference (Gibbs and Candès 2021): level p is read at p + d, and after each outcome z, d += rate
    · 4p (1 - p) · (p - [z < quantile]).
    """
    row = group_ids(walk.run, walk.archive.lead)
    case = np.zeros(row.max() + 1, dtype=np.int64)
    case[row] = np.arange(len(row))
    bins = np.clip(np.searchsorted(_EDGES, fill(z_score)) - 1, 0, len(_EDGES) - 2)
    prior = _PRIOR_CASES * np.diff(expit(_EDGES))
    timeline, found = walk.timeline(by), np.zeros((len(case), len(GRID)))
    states = (np.zeros((timeline.groups, len(prior))), np.zeros((timeline.groups, 3, len(GRID))))
    dates = walk.independent_dates(by)[case]
    record_weight = dates / (dates + prior_dates)
    _track(*timeline, z_score, bins, row, prior, record_weight, 0.5 ** (1 / _MEMORY), rate, *states, found)
    return smoothed(np.sort(found, axis=1), np.diff(walk.run[case]) == 0), row


def smoothed(values: Floats, joined: Bools) -> Floats:
    """Rows averaged with their neighbours. `joined` says whether each row and the next belong together."""
    flow, values = 0.25 * joined.reshape(-1, *[1] * (values.ndim - 1)), values.copy()
    for _ in range(_SMOOTHING_PASSES):
        step = np.diff(values, axis=0) * flow
        values[:-1] += step
        values[1:] -= step
    return values


@compiled
def _track(
    events: Events,
    starts: Ints,
    elapsed: np.ndarray,
    z_score: Floats,
    bins: Ints,
    row: Ints,
    prior: Floats,
    record_weight: Floats,
    keep: float,
    rate: float,
    all_counts: Floats,
    states: Floats,
    issued: Floats,
) -> None:
    for group in range(len(starts) - 1):
        counts, current, offset, miscoverage = all_counts[group], states[group, 0], states[group, 1], states[group, 2]
        stale, arrivals, dates = True, 0, 0
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case < 0:
                dates += elapsed[place] > 0
                if z_score[~case] == z_score[~case]:
                    stale, arrivals = True, arrivals + 1
                    counts[bins[~case]] += 1
                    for k in range(len(GRID)):
                        miscoverage[k] += GRID[k] - (z_score[~case] < issued[row[~case], k])
                continue
            if stale:
                for k in range(len(GRID)):
                    room = _MOST_OFFSET * _CENTRAL[k]
                    step = rate * _CENTRAL[k] * np.sqrt(dates) * miscoverage[k] / max(arrivals, 1)
                    offset[k], miscoverage[k] = min(max(offset[k] + step, -room), room), 0.0
                _read_off(counts, prior, offset, keep ** (1.0 * dates), current)
                for k in range(len(GRID)):  # a young record may move the law's middle, but hardly its tails
                    level, own = GRID[k] + offset[k] * _CENTRAL[k], record_weight[row[case]]
                    current[k] = own * current[k] + (1 - own) * np.log(level / (1 - level))
                stale, arrivals, dates = False, 0, 0
            for k in range(len(GRID)):
                issued[row[case], k] = current[k]


@compiled_part
def _read_off(counts: Floats, prior: Floats, offset: Floats, keep: float, quantile: Floats) -> None:
    """Age the histogram, then interpolate its quantiles."""
    total = 0.0
    for index in range(len(counts)):
        counts[index] *= keep
        total += counts[index] + prior[index]
    index, below = 0, 0.0
    for k in range(len(GRID)):
        wanted = max((GRID[k] + offset[k]) * total, below)
        while below + counts[index] + prior[index] < wanted:
            below += counts[index] + prior[index]
            index += 1
        share = (wanted - below) / (counts[index] + prior[index])
        quantile[k] = _EDGES[index] + share * (_EDGES[index + 1] - _EDGES[index])
