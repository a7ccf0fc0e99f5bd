"""The stacked ensemble's error distribution, from its held-back forecasts."""

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, row_mean
from forecomb.core.spread import GRID
from forecomb.series.stacking import lead_weights

_PRIOR_SHAPE = np.arctanh(2 * GRID - 1) / np.log(2)  # logistic, with a mean absolute value of 1
_EXPECTED_POWERS = np.array([0.2, 0.1, 0.3, 0.3])  # of the members' spread and the three recent errors


def _logs(indicators: Floats, usual: Floats) -> Floats:
    return np.log(fill(ratio(indicators, usual), 1.0) + 0.03)


def error_quantiles(residuals: Floats, indicators: Floats, span: int, wanted: Floats) -> Floats:
    """(starts, horizon, levels of `GRID`), for the forecasts whose indicators of the error's size are `wanted`.

    The past `residuals` are (starts, horizon) and cover `span` steps; their `indicators` are (starts, horizon, 4).
    The error is taken to grow as a power of each indicator, and the powers are shrunk to those expected.
    """
    starts, horizon = residuals.shape
    usual = row_mean(indicators.reshape(starts, -1).T).reshape(horizon, -1)
    known, logs = np.isfinite(residuals), _logs(indicators, usual)
    centred, powers = (logs - logs.mean(axis=0))[known], _EXPECTED_POWERS
    for _ in range(12):  # a gamma regression of the error size, with its own intercept at each lead
        size = np.abs(residuals) / np.exp(logs @ powers)
        excess = np.minimum(fill(ratio(size, row_mean(size.T)), 1.0), 10)[known] - 1
        penalty = 0.2 * len(centred)
        gradient = centred.T @ excess + penalty * (_EXPECTED_POWERS - powers)
        step = np.linalg.solve(centred.T @ centred + penalty * np.eye(len(powers)), gradient)
        powers = np.clip(powers + 0.7 * step, 0, 1)
        powers /= max(powers.sum() / 1.2, 1)
    standard = residuals / np.exp(logs @ powers)
    size = fill(row_mean(np.abs(standard).T), 1.0)
    shape = fill(ratio(standard, size))
    quantiles = np.array(
        [_quantiles(shape, known * lead_weights(horizon, lead, 0.3)) for lead in range(1, horizon + 1)]
    )
    # Few periods decide the shape, so it is averaged with a symmetric one; few independent cases also widen it.
    # Where rare large errors make up most of the mean, the prior is narrowed to the bulk of them.
    bulk = np.ptp(quantiles[:, [3, -4]], axis=1, keepdims=True) / np.ptp(_PRIOR_SHAPE[[3, -4]])
    quantiles = (quantiles + np.minimum(1.15 * bulk, 1) * _PRIOR_SHAPE) / 2
    independent = np.minimum(starts, span / np.arange(1, horizon + 1))
    quantiles *= (size * (1.05 + np.minimum(4 / independent, 0.5)))[:, None]
    return np.exp(_logs(wanted, usual) @ powers)[..., None] * quantiles


def _quantiles(values: Floats, weights: Floats) -> Floats:
    near = weights > 0.01
    if not near.any():
        return _PRIOR_SHAPE
    step = max(1, int(near.sum()) // 5000)
    return np.quantile(values[near][::step], GRID, weights=weights[near][::step], method="inverted_cdf")
