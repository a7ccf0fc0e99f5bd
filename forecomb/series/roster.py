"""The members that compete in the default mode."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from forecomb.chaos.embedding import states
from forecomb.chaos.linear import AutoRegression, direct_forecasts
from forecomb.chaos.polynomial import Member, blind_forecasts
from forecomb.compute.arrays import Floats, Ints
from forecomb.series import kernel
from forecomb.series.analogues import direct_analogues, iterated_analogues
from forecomb.series.classical.members import classical_members, on_remainder
from forecomb.series.classical.pattern import pattern_of
from forecomb.series.names import ADJUSTED, AR, KERNEL
from forecomb.series.request import Forecaster, Inputs, Request

_POLYNOMIALS = 3
_KERNELS = (40, 10)  # shapes tried and kept; fewer than on a short series, as the other members bring variety
_ON_REMAINDER = (AR, "Direct linear, 12 lags", "Iterated local linear, 4 lags", "Direct local linear, 8 lags")
_KERNELS_GROW_UNTIL = 500  # values; from a later fit they take no new states, which are costly and add little
_MOST_NEIGHBOURS = 600  # for iterating a polynomial, where a wider fit costs more and is no better


def roster(inputs: Inputs, found: pd.DataFrame, learned: int) -> dict[str, Forecaster]:
    """AR first. `found` is the GCV search."""
    length = learned + 1
    members: dict[str, Forecaster] = {AR: _autoregression, **_kernels(inputs.smooth, learned)}
    members |= classical_members(inputs)
    for order in (3, 12, 36):
        members[f"Direct linear, {order} lags"] = partial(_direct_linear, order=order, changes=False)
        members[f"Direct linear on changes, {order} lags"] = partial(_direct_linear, order=order, changes=True)
    for order in (12, 24):
        members[f"Direct linear, {order} lags, recent past"] = partial(
            _direct_linear, order=order, changes=False, forgetful=True
        )
    for row in found.drop_duplicates("dimension").head(_POLYNOMIALS).itertuples():
        member = Member(row.dimension, row.delay, min(row.alpha, _MOST_NEIGHBOURS / length), row.degree)
        members[f"Local polynomial, D={row.dimension}, delay {row.delay}, degree {row.degree}"] = partial(
            _polynomial, member=member
        )
    wide = int(np.clip(length // 8, 10, 200))
    for dimension in (4, 8, 16):
        members[f"Local constant, {dimension} lags"] = partial(_direct, dimension=dimension, size=6, ridge=np.inf)
        members[f"Direct local linear, {dimension} lags"] = partial(
            _direct, dimension=dimension, size=10 + 2 * dimension, ridge=0.05
        )
        members[f"Iterated local linear, {dimension} lags"] = partial(
            _iterated, dimension=dimension, size=10 + 2 * dimension
        )
    for dimension in (4, 12):
        members[f"Broad local linear, {dimension} lags"] = partial(_direct, dimension=dimension, size=wide, ridge=0.3)
        members[f"Local on changes, {dimension} lags"] = partial(
            _direct, dimension=dimension, size=wide // 2, ridge=1.0, changes=True
        )
    if (pattern := pattern_of(inputs.values - inputs.zero, inputs.cycles, learned)).exists:
        remainder = pattern.standardised(inputs.values - inputs.zero, learned).remainder(inputs.smooth - inputs.zero)
        chosen = {name: members[name] for name in _ON_REMAINDER} | _kernels(remainder, learned)
        members |= {name + ADJUSTED: partial(on_remainder, member=member) for name, member in chosen.items()}
    return members


def _each_fit(request: Request, forecast: Callable[[Ints, int], Floats]) -> Floats:
    return np.concatenate([forecast(part.starts, int(part.learned[0])) for part in request.by_fit()])


def _autoregression(inputs: Inputs, request: Request) -> Floats:
    values = inputs.values
    return _each_fit(
        request, lambda starts, end: AutoRegression(values[: end + 1]).forecast(values, starts, request.horizon)
    )


def _lagged(inputs: Inputs, dimension: int, changes: bool) -> tuple[Floats, Floats]:
    """The recent values at every time, or their changes; and what forecasts are relative to."""
    table = states(inputs.smooth, np.arange(len(inputs.values)), np.arange(dimension + changes))
    return (-np.diff(table, axis=1), inputs.values) if changes else (table, np.zeros(len(table)))


def _direct_linear(inputs: Inputs, request: Request, *, order: int, changes: bool, forgetful: bool = False) -> Floats:
    table, _ = _lagged(inputs, order, True)
    seasons, level = inputs.seasons, inputs.smooth[:, None]
    # Persistence often varies through the year, so the season also scales the level and the latest change.
    recent = table[:, :3].sum(axis=1, keepdims=True)
    columns = [table, seasons, seasons[:, :1] * seasons, seasons * recent, inputs.extra, np.ones_like(level)]
    features = np.hstack(columns if changes else [*columns, level, seasons * level])
    return _each_fit(
        request,
        lambda starts, end: direct_forecasts(
            features, inputs.values, inputs.values, starts, end, request.horizon, 1.0 + order, forgetful
        ),
    )


def _kernels(values: Floats, learned: int) -> dict[str, Forecaster]:
    """The kernel member, unless a few of its shapes show that it would be no better than AR."""
    recent = values[: learned + 1][-kernel.MOST_STATES :]
    probed = kernel.one_step_errors(recent, kernel.PROBES, len(recent) - 1).min()
    if not probed < kernel.PROMISING * AutoRegression(recent).expected_error:
        return {}
    return {KERNEL: partial(_kernel, shapes=kernel.best_shapes(values, learned, *_KERNELS))}


def _kernel(inputs: Inputs, request: Request, *, shapes: list[kernel.Shape]) -> Floats:
    def forecast(part: Request) -> Floats:
        learned = int(part.learned[0])
        until = part.until if learned < _KERNELS_GROW_UNTIL else part.learned
        return kernel.kernel_paths(inputs.smooth, shapes, part.starts, until, learned, part.horizon)[0]

    return _where_familiar(np.concatenate([forecast(part) for part in request.by_fit()]), inputs, request)


def _polynomial(inputs: Inputs, request: Request, *, member: Member) -> Floats:
    paths, runaway = blind_forecasts(
        inputs.smooth, member, request.starts, request.until, request.horizon, int(request.learned.min())
    )
    return _where_familiar(np.where(runaway, np.nan, paths), inputs, request)


def _where_familiar(paths: Floats, inputs: Inputs, request: Request) -> Floats:
    """A member that follows past states sits out while the series is at a level that it has never seen."""
    values = inputs.values
    seen = np.minimum(request.until, request.starts - 1)
    low, high = np.fmin.accumulate(values)[seen], np.fmax.accumulate(values)[seen]
    margin, now = 0.01 * (high - low), values[request.starts]
    return np.where(((now < low - margin) | (now > high + margin))[:, None], np.nan, paths)


def _direct(
    inputs: Inputs, request: Request, *, dimension: int, size: int, ridge: float, changes: bool = False
) -> Floats:
    table, base = _lagged(inputs, dimension, changes)
    if changes:
        table = np.cumsum(table, axis=1)
    if size > 6 and ridge > 0.1:  # broad neighbourhoods have room for more than the series itself
        scale = np.sqrt(np.nansum(table[: request.learned.min() + 1] ** 2) / request.learned.min())
        table = np.hstack([table, 0.5 * scale * inputs.seasons, 0.5 * scale * inputs.extra])
    paths = direct_analogues(table, base, inputs.values, request.starts, request.until, request.horizon, size, ridge)
    return paths if changes else _where_familiar(paths, inputs, request)


def _iterated(inputs: Inputs, request: Request, *, dimension: int, size: int) -> Floats:
    table, _ = _lagged(inputs, dimension, False)
    paths = iterated_analogues(table, inputs.smooth, request.starts, request.until, request.horizon, size, 0.003)
    return _where_familiar(paths, inputs, request)
