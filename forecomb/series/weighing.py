"""From held-back forecasts to member weights and an honest spread."""

from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, row_mean
from forecomb.core.spread import GRID

_PRIOR_SHAPE = np.arctanh(2 * GRID - 1) / np.log(2)  # logistic, with a mean absolute value of 1
_RESAMPLES = 16
_BLOCKS = 8
_DOUBT = 4.0  # a gain of two standard errors is taken by half


def _nearness(horizon: int, lead: float, width: float) -> Floats:
    """How much each lead's cases say about `lead` (counted from 1). `width` is relative, up to lead 16."""
    width *= min(16 / lead, 1)
    return np.exp(-0.5 * (np.log(np.arange(1, horizon + 1) / lead) / width) ** 2)


def member_weights(errors: Floats, rng: np.random.Generator) -> Floats:
    """(horizon, members): non-negative, summing to one, from held-back `errors` (starts, horizon, members).

    Weights are averaged over block resamples of time, so that a member that was lucky in one spell does not take over.
    Column 0, the baseline, keeps whatever they do not earn on the blocks that each resample left out.

    Stacking by non-negative least squares (Breiman 1996): w minimises sum (w'e)² over nearby leads.
    """
    typical = np.sqrt(np.min(np.mean(fill(errors) ** 2, axis=0), axis=1)) + 1e-12
    parts = np.array_split(np.clip(fill(errors) / typical[:, None], -1e4, 1e4), _BLOCKS)
    products = np.array([part.transpose(1, 2, 0) @ part.transpose(1, 0, 2) for part in parts]) / len(errors)
    draws = rng.multinomial(_BLOCKS, np.full(_BLOCKS, 1 / _BLOCKS), _RESAMPLES)
    draws[np.arange(_RESAMPLES), np.arange(_RESAMPLES) % _BLOCKS] = 0  # every block is left out of some
    weights = np.array([_fitted_weights(np.tensordot(draw / draw.mean(), products, 1)) for draw in draws])
    baseline = np.concatenate([part[:, :, 0] for part in parts])
    unseen = np.concatenate(
        [(part * weights[draws[:, block] == 0].mean(axis=0)).sum(axis=2) for block, part in enumerate(parts)]
    )
    trust = _trust(baseline, unseen)[:, None]
    return trust * weights.mean(axis=0) + (1 - trust) * np.eye(errors.shape[2])[0]


def _fitted_weights(covariances: Floats) -> Floats:
    """Fitted at a few leads, each borrowing from its neighbours, and interpolated between them."""
    from scipy.optimize import nnls

    horizon, members, _ = covariances.shape
    knots, fitted = (
        np.unique(np.append(np.geomspace(1, horizon, 8), np.linspace(horizon, 1, min(horizon // 10, 12))).round()),
        [],
    )
    for lead in knots:
        nearness = _nearness(horizon, lead, 0.3)
        covariance = np.tensordot(nearness / nearness.sum(), covariances, 1)
        root = np.linalg.cholesky(covariance + np.diag(0.03 * np.diag(covariance) + 1e-12)).T
        weights = nnls(np.vstack([root, np.ones(members)]), np.eye(members + 1)[-1], maxiter=1000)[0]
        # Least squares leans on how errors cancel, which seldom lasts; half goes by each member's own record instead.
        record = ((np.diag(covariance).min() + 1e-12) / (np.diag(covariance) + 1e-12)) ** 12
        fitted.append((weights / weights.sum() + record / record.sum()) / 2)
    return np.column_stack([np.interp(np.arange(1, horizon + 1), knots, column) for column in np.transpose(fitted)])


def _trust(baseline: Floats, blended: Floats) -> Floats:
    """By lead: how much of the step from the baseline's errors to the blend's paid off; less if that varied."""
    horizon = baseline.shape[1]
    nearness = np.array([_nearness(horizon, lead, 0.7) for lead in range(1, horizon + 1)]).T
    size = np.mean(baseline**2, axis=0) + 1e-24
    paid, moved = (
        np.array([part.sum(axis=0) for part in np.array_split(product / size, _BLOCKS)]) @ nearness
        for product in (baseline * (baseline - blended), (baseline - blended) ** 2)
    )
    share = ratio(paid.sum(axis=0), moved.sum(axis=0), 0.0)
    variance = ratio(((paid - share * moved) ** 2).sum(axis=0), moved.sum(axis=0) ** 2, 0.0)
    return np.clip(share * ratio(share**2, share**2 + _DOUBT * variance, 0.0), 0, 1)


@dataclass(frozen=True)
class ErrorDistribution:
    """The error's distribution by lead, scaled by signs of how hard the situation is."""

    usual: Floats  # (horizon, signs)
    powers: Floats  # (signs,)
    quantiles: Floats  # (horizon, levels)

    def factor(self, signs: Floats) -> Floats:
        return np.exp(_logs(signs, self.usual) @ self.powers)

    def ensemble(self, forecast: Floats, signs: Floats) -> Floats:
        """(starts, horizon, levels): the quantiles at `GRID`."""
        return forecast[..., None] + self.factor(signs)[..., None] * self.quantiles


def _logs(signs: Floats, usual: Floats) -> Floats:
    return np.log(fill(ratio(signs, usual), 1.0) + 0.03)


def fit_error_distribution(misses: Floats, signs: Floats, expected: Floats, span: int) -> ErrorDistribution:
    """`misses` (starts, horizon) are held-back outcomes minus forecasts; `signs` (starts, horizon, k) are sizes.

    The error is taken to grow as a power of each sign; the powers are shrunk to those `expected`. `span` is
    the number of steps that the starts cover.
    """
    starts, horizon = misses.shape
    usual = row_mean(signs.reshape(starts, -1).T).reshape(horizon, -1)
    known, logs = np.isfinite(misses), _logs(signs, usual)
    centred, powers = (logs - logs.mean(axis=0))[known], expected
    for _ in range(12):  # a gamma regression of the error size, with its own intercept at each lead
        size = np.abs(misses) / np.exp(logs @ powers)
        surprise = np.minimum(fill(ratio(size, row_mean(size.T)), 1.0), 10)[known] - 1
        pull = 0.2 * len(centred)
        step = np.linalg.solve(
            centred.T @ centred + pull * np.eye(len(powers)), centred.T @ surprise + pull * (expected - powers)
        )
        powers = np.clip(powers + 0.7 * step, 0, 1)
        powers /= max(powers.sum() / 1.2, 1)
    standard = misses / np.exp(logs @ powers)
    size = fill(row_mean(np.abs(standard).T), 1.0)
    shape = fill(ratio(standard, size))
    quantiles = np.array([_quantiles(shape, known * _nearness(horizon, lead, 0.3)) for lead in range(1, horizon + 1)])
    # A few spells decide the shape, so it is met halfway by a symmetric one; few independent cases also widen it.
    # Where rare large errors make up most of the mean, the prior is narrowed to the bulk of them.
    bulk = np.ptp(quantiles[:, [3, -4]], axis=1, keepdims=True) / np.ptp(_PRIOR_SHAPE[[3, -4]])
    quantiles = (quantiles + np.minimum(1.15 * bulk, 1) * _PRIOR_SHAPE) / 2
    independent = np.minimum(starts, span / np.arange(1, horizon + 1))
    return ErrorDistribution(usual, powers, quantiles * (size * (1.05 + np.minimum(4 / independent, 0.5)))[:, None])


def _quantiles(values: Floats, weights: Floats) -> Floats:
    near = weights > 0.01
    if not near.any():
        return _PRIOR_SHAPE
    step = max(1, int(near.sum()) // 5000)
    return np.quantile(values[near][::step], GRID, weights=weights[near][::step], method="inverted_cdf")
