"""Ridge regression that learns as the walk goes."""

import numpy as np

from forecomb.core.arrays import Floats, Ints
from forecomb.core.compiled import compiled, compiled_part
from forecomb.learning.moments import BATCH, add_products, padded_rows
from forecomb.replay.playing import Events, fading
from forecomb.replay.walk import Grouping, Walk


def ridge(
    walk: Walk,
    features: Floats,
    target: Floats,
    by: Grouping,
    *,
    penalty: float | Floats,
    half_life: float = np.inf,
    weights: Floats | None = None,
    more: np.ndarray | None = None,
) -> Floats:
    """Predict each case's `target` from a ridge fit to the known cases of its group; 0 while there are none.

    `penalty` (one number, or one for each feature) is added to the diagonal of X'WX, so scale the features or the
    weights first. Features must be finite, and are stored in single precision.
    Add a column of ones for an intercept. `more` is a second table of them, which is not copied to join the first.
    """
    tables = [np.ascontiguousarray(each, np.float32) for each in (features, features[:, :0] if more is None else more)]
    size, predicted = sum(each.shape[1] for each in tables), np.empty(len(target))
    weights = np.ones(len(target)) if weights is None else weights
    usable = np.isfinite(target) & np.isfinite(weights)
    _ridge(
        *walk.tape(by),
        walk.due(by),
        *tables,
        np.where(usable, target, 0.0),
        np.where(usable, weights, 0.0),
        np.broadcast_to(penalty, size).astype(np.float64),
        fading(half_life),
        *(padded_rows(rows, size + 1) for rows in (size, size, BATCH)),
        np.zeros(BATCH),
        np.zeros(size),
        predicted,
    )
    return predicted


@compiled(fastmath={"reassoc", "contract"})
def _ridge(
    events: Events,
    starts: Ints,
    elapsed: np.ndarray,
    due: np.ndarray,
    features: np.ndarray,
    more: np.ndarray,
    y: Floats,
    weights: Floats,
    penalty: Floats,
    left: Floats,
    moments: Floats,
    factor: Floats,
    batch: Floats,
    batch_weights: Floats,
    coefficients: Floats,
    predicted: Floats,
) -> None:
    """`moments` holds the upper triangle of X'WX, and X'Wy in the column after."""
    first, size = features.shape[1], len(penalty)
    for group in range(len(starts) - 1):
        kept, waiting, stale, solved = 0.0, 0, False, False  # keeping nothing clears the last group's sums
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            solving = case >= 0 and stale and due[case]
            if solving or waiting == BATCH:
                for i in range(size):
                    add_products(moments, i, kept, moments, batch_weights, batch, waiting)
                kept, waiting = 1.0, 0
            if solving:
                _solve(moments, penalty, factor, coefficients)
                stale, solved = False, True
            if case >= 0:
                total = 0.0
                for j in range(first):
                    total += coefficients[j] * features[case, j]
                for j in range(more.shape[1]):
                    total += coefficients[np.uint32(first + j)] * more[case, j]
                predicted[case] = total if solved else 0.0
                continue
            case, stale, decay = ~case, True, left[elapsed[place]]
            kept *= decay
            for k in range(waiting if decay < 1 else 0):
                batch_weights[k] *= decay
            if weights[case] != 0:
                for j in range(first):
                    batch[waiting, j] = features[case, j]
                for j in range(more.shape[1]):
                    batch[waiting, np.uint32(first + j)] = more[case, j]
                batch[waiting, size], batch_weights[waiting] = y[case], weights[case]
                waiting += 1


@compiled_part
def _solve(moments: Floats, penalty: Floats, factor: Floats, coefficients: Floats) -> None:
    """By elimination; until the last step `coefficients` holds -1 / pivot. A direction without information gets 0."""
    size = len(penalty)
    for i in range(size):
        add_products(factor, i, 1.0, moments, coefficients, factor, i)
        pivot = factor[i, i] + penalty[i]
        coefficients[i] = -1 / pivot if pivot > 1e-12 * moments[i, i] else 0.0
    for i in range(size - 1, -1, -1):
        rest = -factor[i, size]
        for j in range(i + 1, size):
            rest += factor[i, j] * coefficients[j]
        coefficients[i] *= rest
