"""Online stacked regression, with weights that are not negative."""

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
    case_weights: Floats,
    weights: Floats,
    penalty: float,
    half_life: float,
) -> None:
    """Replace prior `weights` (cases, columns) by learned ones of at least 0 that sum to at most 1.

    Stacked regression (Breiman 1996), shrunk to a prior. They minimise the sum over the known cases of `case_weights` ·
    (residual - weights . adjustments)², plus a ridge `penalty` on the distance from each case's prior weights.
    Besides exponential forgetting, the n-th date has a weight in proportion to n + 1, because the adjustments are
    learned too, and their early values say little about them now.
    """
    usable = np.isfinite(residual) & np.isfinite(case_weights)
    known = (np.ascontiguousarray(adjustments), np.where(usable, residual, 0.0), np.where(usable, case_weights, 0.0))
    _stack(*walk.timeline(by), walk.due(by), *known, penalty, forgetting_factor(half_life), weights)


@compiled
def _stack(
    events: Events,
    starts: Ints,
    elapsed: np.ndarray,
    due: np.ndarray,
    x: Floats,
    y: Floats,
    case_weights: Floats,
    penalty: float,
    decays: Floats,
    weights: Floats,
) -> None:
    size = x.shape[1]
    batch, batch_weights, problem = np.zeros((BATCH, size + 1)), np.zeros(BATCH), np.zeros((size, size + 1))
    free, system = np.zeros(size + 1, np.int64), np.zeros((size + 1, size + 2))
    for group in range(len(starts) - 1):
        moments, solution = np.zeros((size + 1, size + 1)), np.zeros(size)
        forgetting, waiting, stale, dates = 1.0, 0, True, 0
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            solving = case >= 0 and stale and (due[case] or dates < 2)
            if solving or waiting == BATCH:
                add_products(moments, forgetting, batch, batch_weights, waiting)
                forgetting, waiting = 1.0, 0
            if solving:
                for i in range(size):
                    for j in range(size):
                        problem[i, j] = moments[i, j]
                    problem[i, i] += penalty
                    problem[i, size] = moments[i, size] + penalty * weights[case, i]
                minimise_on_simplex(problem, size, solution, free, system)
                stale = False
            if case >= 0:
                for i in range(size):
                    weights[case, i] = solution[i]
                continue
            case, stale = ~case, True
            if elapsed[place]:
                dates += 1
                decay = decays[elapsed[place]] * dates / (dates + 1)
                forgetting *= decay
                for k in range(waiting):
                    batch_weights[k] *= decay
            if case_weights[case] != 0:
                for j in range(size):
                    batch[waiting, j] = x[case, j]
                batch[waiting, size], batch_weights[waiting] = y[case], case_weights[case]
                waiting += 1
