"""Ridge regression that learns as the walk goes."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled
from forecomb.learning.moments import BATCH, add_products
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

    Ridge regression (Hoerl and Kennard 1970) with exponential forgetting: b = (X'WX + diag(penalty))^-1 X'Wy, where
    W holds `weights`, halved every `half_life` dates.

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
    predicted: Floats,
) -> None:
    """`moments` holds X'WX, and X'Wy in the row after."""
    first, size = features.shape[1], len(penalty)
    batch, batch_weights, coefficients = np.zeros((BATCH, size + 1)), np.zeros(BATCH), np.zeros(size)
    for group in range(len(starts) - 1):
        moments, kept, waiting, stale, solved = np.zeros((size + 1, size + 1)), 1.0, 0, False, False
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            solving = case >= 0 and stale and due[case]
            if solving or waiting == BATCH:
                add_products(moments, kept, batch, batch_weights, waiting)
                kept, waiting = 1.0, 0
            if solving:
                _solve(moments, penalty, coefficients)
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


@compiled(fastmath={"reassoc", "contract"})
def _solve(moments: Floats, penalty: Floats, coefficients: Floats) -> None:
    """By Cholesky's factor L, whose diagonal is kept as its inverse. A direction without information gets 0."""
    size = len(penalty)
    factor = np.empty((size + 1, size))
    for i in range(size + 1):  # the last row becomes L^-1 X'Wy
        for j in range(min(i + 1, size)):
            rest = moments[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest * factor[j, j]
            else:
                factor[i, i] = (rest + penalty[i]) ** -0.5 if rest + penalty[i] > 1e-12 * moments[i, i] else 0.0
    for i in range(size - 1, -1, -1):
        coefficients[i] = factor[size, i] * factor[i, i]
        for k in range(i):
            factor[size, k] -= coefficients[i] * factor[i, k]
