"""The stacked ensemble's weights, from its members' held-back forecasts."""

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio

_RESAMPLES = 16
_BLOCKS = 8
_SHRINKAGE = 4.0  # a gain of two standard errors is taken by half


def lead_weights(horizon: int, lead: float, width: float) -> Floats:
    """The weight of each lead's cases at `lead`, counted from 1. `width` is relative, up to lead 16."""
    width *= min(16 / lead, 1)
    return np.exp(-0.5 * (np.log(np.arange(1, horizon + 1) / lead) / width) ** 2)


def member_weights(errors: Floats, rng: np.random.Generator) -> Floats:
    """(horizon, members): non-negative, summing to one, from held-back `errors` (starts, horizon, members).

    Weights are averaged over block resamples of time, so that one good period does not decide them. They are then
    shrunk towards column 0, the fallback, by how they did on the blocks that each resample left out.

    Stacking by non-negative least squares (Breiman 1996): w minimises sum (w'e)² over nearby leads.
    """
    typical = np.sqrt(np.min(np.mean(fill(errors) ** 2, axis=0), axis=1)) + 1e-12
    parts = np.array_split(np.clip(fill(errors) / typical[:, None], -1e4, 1e4), _BLOCKS)
    products = np.array([part.transpose(1, 2, 0) @ part.transpose(1, 0, 2) for part in parts]) / len(errors)
    draws = rng.multinomial(_BLOCKS, np.full(_BLOCKS, 1 / _BLOCKS), _RESAMPLES)
    draws[np.arange(_RESAMPLES), np.arange(_RESAMPLES) % _BLOCKS] = 0  # every block is left out of some
    weights = np.array([_fitted_weights(np.tensordot(draw / draw.mean(), products, 1)) for draw in draws])
    baseline = np.concatenate([part[:, :, 0] for part in parts])
    out_of_bag = np.concatenate(
        [(part * weights[draws[:, block] == 0].mean(axis=0)).sum(axis=2) for block, part in enumerate(parts)]
    )
    kept = _shrinkage_factor(baseline, out_of_bag)[:, None]
    return kept * weights.mean(axis=0) + (1 - kept) * np.eye(errors.shape[2])[0]


def _fitted_weights(covariances: Floats) -> Floats:
    """Fitted at a few leads, each pooled with its neighbours, and interpolated between them."""
    from scipy.optimize import nnls

    horizon, members, _ = covariances.shape
    knots = np.unique(np.append(np.geomspace(1, horizon, 8), np.linspace(horizon, 1, min(horizon // 10, 12))).round())
    fitted = []
    for lead in knots:
        nearness = lead_weights(horizon, lead, 0.3)
        covariance = np.tensordot(nearness / nearness.sum(), covariances, 1)
        root = np.linalg.cholesky(covariance + np.diag(0.03 * np.diag(covariance) + 1e-12)).T
        weights = nnls(np.vstack([root, np.ones(members)]), np.eye(members + 1)[-1], maxiter=1000)[0]
        # Least squares relies on how errors cancel, which seldom lasts; half goes by each member's own error instead.
        by_error = ((np.diag(covariance).min() + 1e-12) / (np.diag(covariance) + 1e-12)) ** 12
        fitted.append((weights / weights.sum() + by_error / by_error.sum()) / 2)
    return np.column_stack([np.interp(np.arange(1, horizon + 1), knots, column) for column in np.transpose(fitted)])


def _shrinkage_factor(baseline: Floats, blended: Floats) -> Floats:
    """By lead: the least-squares share of the step from the baseline to the blend, shrunk by its variance."""
    horizon = baseline.shape[1]
    nearness = np.array([lead_weights(horizon, lead, 0.7) for lead in range(1, horizon + 1)]).T
    size = np.mean(baseline**2, axis=0) + 1e-24
    gained, moved = (
        np.array([part.sum(axis=0) for part in np.array_split(product / size, _BLOCKS)]) @ nearness
        for product in (baseline * (baseline - blended), (baseline - blended) ** 2)
    )
    share = ratio(gained.sum(axis=0), moved.sum(axis=0), 0.0)
    variance = ratio(((gained - share * moved) ** 2).sum(axis=0), moved.sum(axis=0) ** 2, 0.0)
    return np.clip(share * ratio(share**2, share**2 + _SHRINKAGE * variance, 0.0), 0, 1)
