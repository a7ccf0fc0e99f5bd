"""Non-negative stacking: how much of each proposed adjustment the record supports."""

import numpy as np

from forecomb.core.arrays import Floats, Ints
from forecomb.core.compiled import compiled
from forecomb.core.symmetric import minimise_on_simplex
from forecomb.replay.playing import faded
from forecomb.replay.walk import Grouping, Walk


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
    distance from each case's `prior` weights. Besides fading by `half_life`, a date counts in step with its number:
    the adjustments are learned too, and their first attempts say little about them now.
    """
    usable = np.isfinite(miss) & np.isfinite(importance)
    return _stack(
        *walk.tape(by),
        walk.due(by),
        np.ascontiguousarray(adjustments),
        np.where(usable, miss, 0.0),
        np.where(usable, importance, 0.0),
        np.require(prior, np.float64, ["C", "W"]),
        penalty,
        0.5 ** (1 / half_life),
    )


@compiled
def _stack(
    events: Ints,
    starts: Ints,
    elapsed: np.ndarray,
    due: np.ndarray,
    x: Floats,
    y: Floats,
    importance: Floats,
    prior: Floats,
    penalty: float,
    keep: float,
) -> Floats:
    size = x.shape[1]
    weights, problem = np.zeros(x.shape), np.zeros((size, size + 1))
    free, system = np.zeros(size + 1, np.int64), np.zeros((size + 1, size + 2))
    for group in range(len(starts) - 1):
        moments, share, stale, dates = np.zeros((size, size + 1)), np.zeros(size), True, 0
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case < 0:
                case, stale, dates = ~case, True, dates + (elapsed[place] > 0)
                decay = faded(keep, elapsed[place]) * (dates / (dates + 1) if elapsed[place] else 1.0)
                for i in range(size if importance[case] or decay < 1 else 0):
                    scaled = importance[case] * x[case, i]
                    for j in range(size):
                        moments[i, j] = decay * moments[i, j] + scaled * x[case, j]
                    moments[i, size] = decay * moments[i, size] + scaled * y[case]
                continue
            if stale and (due[case] or dates < 2):
                for i in range(size):
                    for j in range(size):
                        problem[i, j] = moments[i, j]
                    problem[i, i] += penalty
                    problem[i, size] = moments[i, size] + penalty * prior[case, i]
                minimise_on_simplex(problem, size, share, free, system)
                stale = False
            for i in range(size):
                weights[case, i] = share[i]
    return weights
