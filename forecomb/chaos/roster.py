"""The members that compete in the default mode."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from forecomb.chaos import kernel
from forecomb.chaos.analogues import direct_analogues, iterated_analogues
from forecomb.chaos.classical import ets
from forecomb.chaos.classical.cycles import Cycle, seasonal_naive
from forecomb.chaos.classical.pattern import pattern_of
from forecomb.chaos.embedding import states
from forecomb.chaos.linear import AutoRegression, direct_forecasts
from forecomb.chaos.names import ADJUSTED, AR, KERNEL, NAIVE
from forecomb.chaos.polynomial import Member, blind_forecasts
from forecomb.compute.arrays import Floats, Ints

_POLYNOMIALS = 3
_KERNELS = (48, 12)  # shapes tried and kept; fewer than on a short series, as the other members bring variety
_ON_REMAINDER = (AR, "Direct linear, 12 lags", "Iterated local linear, 4 lags", "Direct local linear, 8 lags")
_SMOOTHING_REFITS = 12  # smoothing is refitted whenever the series has grown by one part in this many
_MOST_NEIGHBOURS = 600  # for iterating a polynomial, where a wider fit costs more and is no better


@dataclass(frozen=True)
class Inputs:
    """Standardised values and what else is known at each time."""

    values: Floats
    smooth: Floats  # what the states are built from; the values themselves unless smoothing is on
    seasons: Floats  # (times, 2): the place in the year, or no columns
    extra: Floats  # (times, predictors)
    cycles: tuple[Cycle, ...]
    zero: float  # where the series' own zero lies, which seasons that multiply need


@dataclass(frozen=True)
class Request:
    """Forecasts from `starts`. Each may draw on past states up to its `until`; all else is learned by `learned`."""

    starts: Ints
    until: Ints
    learned: Ints
    horizon: int

    def by_fit(self) -> list["Request"]:
        groups = (self.learned == learned for learned in np.unique(self.learned))
        return [Request(self.starts[own], self.until[own], self.learned[own], self.horizon) for own in groups]


Forecaster = Callable[[Inputs, Request], Floats]


def roster(inputs: Inputs, found: pd.DataFrame, learned: int) -> dict[str, Forecaster]:
    """AR first. `found` is the GCV search."""
    length = learned + 1
    members: dict[str, Forecaster] = {AR: _autoregression, KERNEL: _kernels(inputs.smooth, learned)}
    members |= {name: partial(_smoothing, model=model) for name, model in ets.MODELS.items()}
    if inputs.cycles:
        members[NAIVE] = _naive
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
        chosen = {name: members[name] for name in _ON_REMAINDER} | {KERNEL: _kernels(remainder, learned)}
        members |= {name + ADJUSTED: partial(_on_remainder, member=member) for name, member in chosen.items()}
    return members


def _on_remainder(inputs: Inputs, request: Request, *, member: Forecaster) -> Floats:
    def forecast(part: Request) -> Floats:
        values, learned = inputs.values - inputs.zero, int(part.learned[0])
        pattern = pattern_of(values, inputs.cycles, learned).standardised(values, learned)
        left = replace(inputs, values=pattern.remainder(values), smooth=pattern.remainder(inputs.smooth - inputs.zero))
        return pattern.restored(member(left, part), part.starts) + inputs.zero

    return np.concatenate([forecast(part) for part in request.by_fit()])


def _naive(inputs: Inputs, request: Request) -> Floats:
    return seasonal_naive(inputs.values, inputs.cycles, request.starts, request.horizon)


def _smoothing(inputs: Inputs, request: Request, *, model: ets.Model) -> Floats:
    fits = request.until - (request.until - request.learned) % (1 + request.learned // _SMOOTHING_REFITS)
    return (
        model.forecast(inputs.values - inputs.zero, inputs.cycles, request.starts, fits, request.horizon) + inputs.zero
    )


def _kernels(values: Floats, learned: int) -> Forecaster:
    shapes = kernel.best_shapes(values, learned, *_KERNELS)

    def forecast(inputs: Inputs, request: Request) -> Floats:
        paths = [
            kernel.kernel_paths(inputs.smooth, shapes, part.starts, part.until, int(part.learned[0]), part.horizon)[0]
            for part in request.by_fit()
        ]
        return _where_familiar(np.concatenate(paths), inputs, request)

    return forecast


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
