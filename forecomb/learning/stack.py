"""Non-negative stacking: how much of each proposed adjustment the record supports."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled
from forecomb.compute.solvers import minimise_on_simplex
from forecomb.learning.moments import BATCH, add_products
from forecomb.replay.playing import Events, forgetting_factor
from forecomb.replay.walk import Grouping, Walk


def stack(
    walk: Walk,
    adjustments: Floats,
    residual: Floats,
    by: Grouping,
    *,
    importance: Floats,
    weights: Floats,
    penalty: float,
    half_life: float,
) -> None:
    """Replace prior `weights` (cases, columns) by learned ones of at least 0 that sum to at most 1.

    Stacked regression (Breiman 1996), shrunk to a prior. They minimise the known cases' `importance` *
    (miss - weights . adjustments)², plus `penalty` times the squared distance from each case's prior weights.
    Besides fading by `half_life`, a date counts in step with its number:
    the adjustments are learned too, and their first attempts say little about them now.
    """
    usable = np.isfinite(residual) & np.isfinite(importance)
    events, starts, elapsed = walk.timeline(by)
    known = (np.ascontiguousarray(adjustments), np.where(usable, residual, 0.0), np.where(usable, importance, 0.0))
    _stack(events, starts, elapsed, walk.due(by), *known, penalty, forgetting_factor(half_life), weights)


@compiled
def _stack(
    events: Events,
    starts: Ints,
    elapsed: np.ndarray,
    due: np.ndarray,
    x: Floats,
    y: Floats,
    importance: Floats,
    penalty: float,
    left: Floats,
    weights: Floats,
) -> None:
    size = x.shape[1]
    batch, batch_weights, problem = np.zeros((BATCH, size + 1)), np.zeros(BATCH), np.zeros((size, size + 1))
    free, system = np.zeros(size + 1, np.int64), np.zeros((size + 1, size + 2))
    for group in range(len(starts) - 1):
        moments, share = np.zeros((size + 1, size + 1)), np.zeros(size)
        kept, waiting, stale, dates = 1.0, 0, True, 0
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            solving = case >= 0 and stale and (due[case] or dates < 2)
            if solving or waiting == BATCH:
                add_products(moments, kept, batch, batch_weights, waiting)
                kept, waiting = 1.0, 0
            if solving:
                for i in range(size):
                    for j in range(size):
                        problem[i, j] = moments[i, j]
                    problem[i, i] += penalty
                    problem[i, size] = moments[i, size] + penalty * weights[case, i]
                minimise_on_simplex(problem, size, share, free, system)
                stale = False
            if case >= 0:
                for i in range(size):
                    weights[case, i] = share[i]
                continue
            case, stale = ~case, True
            if elapsed[place]:
                dates += 1
                decay = left[elapsed[place]] * dates / (dates + 1)
                kept *= decay
                for k in range(waiting):
                    batch_weights[k] *= decay
            if importance[case] != 0:
                for j in range(size):
                    batch[waiting, j] = x[case, j]
                batch[waiting, size], batch_weights[waiting] = y[case], importance[case]
                waiting += 1
