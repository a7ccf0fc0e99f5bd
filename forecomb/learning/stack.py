"""Non-negative stacking: how much of each proposed adjustment the record supports."""

import numpy as np

from forecomb.core.arrays import Floats, Ints
from forecomb.core.compiled import compiled
from forecomb.core.symmetric import minimise_on_simplex
from forecomb.core.threads import on_each
from forecomb.learning.moments import BATCH, add_products, padded_rows
from forecomb.replay.playing import Events, fading
from forecomb.replay.walk import Grouping, Walk

_GROUPS_A_TASK = 25  # so that a few hundred groups fill several cores


def stack(
    walk: Walk,
    adjustments: Floats,
    miss: Floats,
    by: Grouping,
    *,
    importance: Floats,
    weights: Floats,
    penalty: float,
    half_life: float,
) -> None:
    """Replace prior `weights` (cases, columns) by learned ones of at least 0 that sum to at most 1.

    They minimise the known cases' `importance` * (miss - weights . adjustments)², plus `penalty` times the squared
    distance from each case's prior weights. Besides fading by `half_life`, a date counts in step with its number:
    the adjustments are learned too, and their first attempts say little about them now.
    """
    usable = np.isfinite(miss) & np.isfinite(importance)
    (events, starts, elapsed), size = walk.tape(by), adjustments.shape[1]
    known = (np.ascontiguousarray(adjustments), np.where(usable, miss, 0.0), np.where(usable, importance, 0.0))
    settings = (walk.due(by), *known, penalty, fading(half_life))

    def play(first: int) -> None:
        sums = (padded_rows(size, size + 1), padded_rows(BATCH, size + 1), np.zeros(BATCH))
        solving = (np.zeros((size, size + 1)), np.zeros(size + 1, np.int64), np.zeros((size + 1, size + 2)))
        own = starts[first : first + _GROUPS_A_TASK + 1]
        _stack(events, own, elapsed, *settings, *sums, *solving, np.zeros(size), weights)

    on_each(play, range(0, len(starts) - 1, _GROUPS_A_TASK))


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
    moments: Floats,
    batch: Floats,
    batch_weights: Floats,
    problem: Floats,
    free: Ints,
    system: Floats,
    share: Floats,
    weights: Floats,
) -> None:
    size = x.shape[1]
    for group in range(len(starts) - 1):
        kept, waiting, stale, dates = 0.0, 0, True, 0  # keeping nothing clears the last group's sums
        for i in range(size):
            share[i] = 0.0
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            solving = case >= 0 and stale and (due[case] or dates < 2)
            if solving or waiting == BATCH:
                for i in range(size):
                    add_products(moments, i, kept, moments, batch_weights, batch, waiting)
                kept, waiting = 1.0, 0
            if solving:
                for i in range(size):
                    for j in range(i, size):
                        problem[i, j] = problem[j, i] = moments[i, j]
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
