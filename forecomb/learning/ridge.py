"""Online ridge regression."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled, compiled_part
from forecomb.learning.moments import BATCH, add_products
from forecomb.replay.playing import Events, forgetting_factor
from forecomb.replay.walk import Grouping, Walk

_UNEXPLAINED_CASES = 5.0  # pseudo-observations that shrink R², which is too high in a fit to few cases
_MOST_EXPLAINED = 1 - 1e-6  # a perfect fit keeps some penalty


def ridge(
    walk: Walk,
    features: Floats,
    target: Floats,
    by: Grouping,
    penalty: float | Floats,
    half_life: float = np.inf,
    weights: Floats | None = None,
    more: np.ndarray | None = None,
    counts: Floats | None = None,
) -> Floats:
    """Predict each case's `target` from a ridge fit to the known cases of its group; 0 while there are none.

    Ridge regression (Hoerl and Kennard 1970) with exponential forgetting: b = (X'WX + diag(penalty))^-1 X'Wy, where
    W holds `weights`, halved every `half_life` dates.

    `penalty` (one number, or one for each feature) is added to the diagonal of X'WX, so scale the features or the
    weights first. Features must be finite, and are stored in single precision.
    Add a column of ones for an intercept. `more` is a second table of them, which is not copied to join the first.

    With `counts`, the independent cases that each case is worth, `penalty` is in cases and is scaled to the data.
    The first feature is then a constant, and the second a level, which is centred on its mean so far.
    """
    tables = [np.ascontiguousarray(each, np.float32) for each in (features, features[:, :0] if more is None else more)]
    size, predicted = sum(each.shape[1] for each in tables), np.empty(len(target))
    weights = np.ones(len(target)) if weights is None else weights
    usable = np.isfinite(target) & np.isfinite(weights)
    known = [np.zeros(0) if each is None else np.where(usable, each, 0.0) for each in (target, weights, counts)]
    penalties = np.broadcast_to(penalty, size).astype(np.float64)
    _ridge(*walk.timeline(by), walk.due(by), *tables, *known, penalties, forgetting_factor(half_life), predicted)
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
    counts: Floats,
    penalty: Floats,
    decays: Floats,
    predicted: Floats,
) -> None:
    """`moments` holds X'WX, and X'Wy in the row after."""
    first, size = features.shape[1], len(penalty)
    batch, batch_weights, coefficients = np.zeros((BATCH, size + 1)), np.zeros(BATCH), np.zeros(size)
    added, shared = penalty.copy(), 0.0
    for group in range(len(starts) - 1):
        cases, unexplained = 0.0, 1.0
        moments, forgetting, waiting, stale, solved = np.zeros((size + 1, size + 1)), 1.0, 0, False, False
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            solving = case >= 0 and stale and due[case]
            if solving or waiting == BATCH:
                add_products(moments, forgetting, batch, batch_weights, waiting)
                forgetting, waiting = 1.0, 0
            if solving:
                if len(counts):
                    shared = _scale_penalties(moments, cases, unexplained, penalty, added)
                explained = _solve(moments, added, shared, coefficients)
                unexplained = 1 - explained * cases / (cases + _UNEXPLAINED_CASES)
                stale, solved = False, True
            if case >= 0:
                total = 0.0
                for j in range(first):
                    total += coefficients[j] * features[case, j]
                for j in range(more.shape[1]):
                    total += coefficients[np.uint32(first + j)] * more[case, j]
                predicted[case] = total if solved else 0.0
                continue
            case, stale, decay = ~case, True, decays[elapsed[place]]
            forgetting, cases = forgetting * decay, cases * decay + (counts[case] if len(counts) else 0.0)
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
def _scale_penalties(moments: Floats, cases: float, unexplained: float, penalty: Floats, added: Floats) -> float:
    """Fill `added` with each ridge penalty, and return the cross term of constant and level, which centres the level.

    A feature's is penalty · u · (mean y² + mean x²), where u is 1 - R² of the last fit. So a signal
    that varies much more than the target needs more evidence, and a clear relation is soon learned in full.
    """
    size, noise = len(penalty), unexplained / max(cases, 1e-300)
    for j in range(size):
        added[j] = penalty[j] * noise * (moments[size, size] + moments[j, j])
    mean_level = moments[1, 0] / moments[0, 0] if moments[0, 0] > 0 else 0.0
    added[0] = penalty[0] * noise * moments[0, 0]
    added[1] += (added[0] * mean_level - penalty[1] * noise * moments[1, 0]) * mean_level
    return added[0] * mean_level


@compiled(fastmath={"reassoc", "contract"})
def _solve(moments: Floats, penalty: Floats, shared: float, coefficients: Floats) -> float:
    """By the Cholesky factor L, whose diagonal is kept as its inverse. A direction without information gets 0.

    `shared` is the penalty on the product of the first two coefficients. Returns the share of y'Wy that is explained.
    """
    size = len(penalty)
    factor = np.empty((size + 1, size))
    for i in range(size + 1):  # the last row becomes L^-1 X'Wy
        for j in range(min(i + 1, size)):
            rest = moments[i, j] + (shared if i == 1 and j == 0 else 0.0)
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest * factor[j, j]
            else:
                factor[i, i] = (rest + penalty[i]) ** -0.5 if rest + penalty[i] > 1e-12 * moments[i, i] else 0.0
    explained = 0.0
    for i in range(size):
        explained += factor[size, i] ** 2
    for i in range(size - 1, -1, -1):
        coefficients[i] = factor[size, i] * factor[i, i]
        for k in range(i):
            factor[size, k] -= coefficients[i] * factor[i, k]
    return min(explained / moments[size, size], _MOST_EXPLAINED) if moments[size, size] > 0 else 0.0
