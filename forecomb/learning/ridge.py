"""Online ridge regression."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled, compiled_part
from forecomb.compute.solvers import solve_symmetric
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
    """`moments` holds X'WX, and X'Wy in the column after."""
    first, size = features.shape[1], len(penalty)
    batch, batch_weights, coefficients = np.zeros((BATCH, size + 1)), np.zeros(BATCH), np.zeros(size)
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
                noise = unexplained / max(cases, 1e-300) if len(counts) else np.nan
                explained = _solve(moments, penalty, noise, coefficients)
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
def _solve(moments: Floats, penalty: Floats, noise: float, coefficients: Floats) -> float:
    """Fill `coefficients`, and return R². `noise` is NaN for a fixed penalty, or else 1 - R² over the cases.

    A feature's penalty is then penalty · (1 - R²) · (mean y² + mean x²), with R² from the last fit. So a signal that
    varies much more than the target needs more evidence, and a clear relation is soon learned in full.
    """
    size, system, scaled = len(penalty), moments.copy(), noise == noise
    for j in range(size):
        added = penalty[j] * noise * (moments[j, j] + (moments[size, size] if j else 0.0)) if scaled else penalty[j]
        system[j, j] += added
    if scaled and moments[0, 0] > 0:  # the penalties apply as if the level were centred
        system[0, 1] += penalty[0] * noise * moments[0, 1]
        system[1, 1] += (penalty[0] - penalty[1]) * noise * moments[0, 1] * (moments[0, 1] / moments[0, 0])
    solve_symmetric(system, size, 1)
    explained = 0.0
    for j in range(size):
        coefficients[j] = system[j, size]
        explained += coefficients[j] * moments[j, size]
    return min(explained / moments[size, size], _MOST_EXPLAINED) if moments[size, size] > 0 else 0.0
