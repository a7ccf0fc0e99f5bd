"""Non-negative stacking: how much of each proposed adjustment the record supports."""

import numpy as np

from forecomb.core.arrays import Floats, Ints
from forecomb.core.compiled import compiled
from forecomb.evaluate.walk import Grouping, Walk


def stack(
    walk: Walk,
    adjustments: Floats,
    miss: Floats,
    by: Grouping,
    *,
    importance: Floats,
    prior: Floats,
    penalty: float,
    half_life: float,
) -> Floats:
    """Weights (cases, columns) of at least 0 that sum to at most 1; what is left stays with the baseline.

    They minimise the known cases' `importance` * (miss - weights . adjustments)², plus `penalty` times the squared
    distance from each case's `prior` weights.
    """
    usable = np.isfinite(miss) & np.isfinite(importance)
    return _stack(
        *walk.tape(by), np.ascontiguousarray(adjustments), np.where(usable, miss, 0.0),
        np.where(usable, importance, 0.0), np.ascontiguousarray(prior), penalty, 0.5 ** (1 / half_life),
    )  # fmt: skip


@compiled
def _stack(
    events: Ints, starts: Ints, new_date: np.ndarray, x: Floats, y: Floats, importance: Floats, prior: Floats,
    penalty: float, keep: float,
) -> Floats:  # fmt: skip
    size = x.shape[1]
    weights = np.zeros(x.shape)
    for group in range(len(starts) - 1):
        # Index `size` is the baseline, whose adjustment is zero; the last column holds X'y.
        moments, state = np.zeros((size + 1, size + 2)), np.zeros((2, size + 1))
        share, slope = state[0], state[1]
        share[size], stale = 1.0, True
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case < 0:
                case, stale = ~case, True
                decay = keep if new_date[place] else 1.0
                for i in range(size):
                    scaled = importance[case] * x[case, i]
                    for j in range(size):
                        moments[i, j] = decay * moments[i, j] + scaled * x[case, j]
                    moments[i, size + 1] = decay * moments[i, size + 1] + scaled * y[case]
                continue
            if stale:
                for i in range(size):
                    slope[i] = penalty * (share[i] - prior[case, i]) - moments[i, size + 1]
                    for j in range(size):
                        slope[i] += moments[i, j] * share[j]
                _descend(moments, penalty, share, slope)
                stale = False
            for i in range(size):
                weights[case, i] = share[i]
    return weights


@compiled
def _descend(moments: Floats, penalty: float, share: Floats, slope: Floats) -> None:
    """Move weight from the least to the most useful column, starting from the last solution."""
    base = len(share) - 1
    for _ in range(60):
        gains, loses = base, -1
        for i in range(len(share)):
            gains = i if slope[i] < slope[gains] else gains
            loses = i if share[i] > 0 and (loses < 0 or slope[i] > slope[loses]) else loses
        curvature = moments[gains, gains] + moments[loses, loses] - 2 * moments[gains, loses]
        curvature += penalty * ((gains != base) + (loses != base))
        wanted = (slope[loses] - slope[gains]) / curvature if gains != loses else 0.0
        if not wanted > 1e-4:
            return
        step = min(share[loses], wanted)
        share[gains] += step
        share[loses] -= step
        for i in range(base):
            slope[i] += step * (moments[i, gains] - moments[i, loses] + penalty * ((i == gains) - (i == loses)))
