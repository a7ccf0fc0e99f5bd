"""Ridge regression that learns as the walk goes."""

from collections.abc import Sequence

import numpy as np

from forecomb.core.arrays import Floats, Ints
from forecomb.core.compiled import compiled
from forecomb.replay.playing import faded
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
    columns: Sequence[int] | None = None,
) -> Floats:
    """Predict each case's `target` from a ridge fit to the known cases of its group; 0 while there are none.

    `penalty` (one number, or one for each feature) is added to the diagonal of X'WX, so scale the features or the
    weights first. Features must be finite, and are stored in single precision.
    Add a column of ones for an intercept. `columns` picks some of them.
    """
    chosen = np.array(range(features.shape[1]) if columns is None else columns, dtype=np.int64)
    penalties = np.broadcast_to(penalty, len(chosen)).astype(np.float64)
    weights = np.ones(len(target)) if weights is None else weights
    usable = np.isfinite(target) & np.isfinite(weights)
    return _ridge(
        *walk.tape(by),
        walk.due(by),
        np.ascontiguousarray(features, np.float32),
        chosen,
        np.where(usable, target, 0.0),
        np.where(usable, weights, 0.0),
        penalties,
        0.5 ** (1 / half_life),
    )


@compiled(fastmath={"reassoc", "contract"})
def _ridge(
    events: Ints,
    starts: Ints,
    elapsed: np.ndarray,
    due: np.ndarray,
    features: np.ndarray,
    columns: Ints,
    y: Floats,
    weights: Floats,
    penalty: Floats,
    keep: float,
) -> Floats:
    size = len(columns)
    x = np.zeros(size + 1)
    predicted, factor = np.zeros(len(y)), np.zeros((size + 1, size))
    for group in range(len(starts) - 1):
        # Rows below `size` hold the lower triangle of X'WX, and the last holds X'Wy.
        moments, coefficients = np.zeros((size + 1, size)), np.zeros(size)
        stale = False
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case >= 0:
                if stale and due[case]:
                    _solve(moments, penalty, factor, coefficients)
                    stale = False
                total = 0.0
                for j in range(size):
                    total += coefficients[j] * features[case, columns[j]]
                predicted[case] = total
                continue
            case, stale = ~case, True
            decay = faded(keep, elapsed[place])
            if weights[case] == 0 and decay == 1:
                continue
            for j in range(size):
                x[j] = features[case, columns[j]]
            x[size] = y[case]
            for i in range(size + 1):
                scaled, row = weights[case] * x[i], moments[i]
                for j in range(min(i + 1, size)):
                    row[j] = decay * row[j] + scaled * x[j]
    return predicted


@compiled(fastmath={"reassoc", "contract"})
def _solve(moments: Floats, penalty: Floats, factor: Floats, coefficients: Floats) -> None:
    """Cholesky solve. The factor's diagonal is stored inverted, and a direction without information gets 0."""
    size = len(penalty)
    for i in range(size + 1):
        for j in range(min(i + 1, size)):
            rest = moments[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if i != j:
                factor[i, j] = rest * factor[j, j]
            else:
                rest += penalty[i]
                factor[i, i] = 1 / np.sqrt(rest) if rest > 1e-12 * moments[i, i] else 0.0
    for i in range(size - 1, -1, -1):
        coefficients[i] = factor[size, i] * factor[i, i]
        for k in range(i):
            factor[size, k] -= coefficients[i] * factor[i, k]
