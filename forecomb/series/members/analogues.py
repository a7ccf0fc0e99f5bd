"""Members that follow the nearest past states: by a local mean, line or polynomial, direct or iterated."""

from dataclasses import dataclass

import numpy as np

from forecomb.chaos.embedding import shifted
from forecomb.chaos.neighbours import partition, squared_distances
from forecomb.chaos.polynomial import Combination, blind_forecasts
from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled
from forecomb.compute.solvers import solve_symmetric
from forecomb.series.members.protocol import Inputs, MemberForecast, Request

_MARGIN = 0.25  # how far past the range of the known values, in ranges, an iterated path may go


@dataclass(frozen=True)
class DirectAnalogues:
    """Lorenz's (1969) method of analogues: what followed the `size` nearest states, at every lead at once."""

    dimension: int
    size: int
    ridge: float  # on the slope of a local-linear fit; if infinite, the fit is a distance-weighted mean
    on_changes: bool = False  # states and forecasts are then relative to the newest value

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        table, base = inputs.lagged(self.dimension + self.on_changes), np.zeros(len(inputs.values))
        if self.on_changes:
            table, base = np.cumsum(-np.diff(table, axis=1), axis=1), inputs.values
        if self.size > 6 and self.ridge > 0.1:  # broad neighbourhoods can support more than the series itself
            scale = np.sqrt(np.nansum(table[: request.learned.min() + 1] ** 2) / request.learned.min())
            table = np.hstack([table, 0.5 * scale * inputs.seasons, 0.5 * scale * inputs.extra])
        library = _library(table, inputs.values, base, request.until, request.horizon)
        paths = _local_fits(*library, table[request.starts], self.size, self.ridge)
        return MemberForecast(base[request.starts, None] + paths)


@dataclass(frozen=True)
class IteratedAnalogues:
    """The same one step ahead, with each forecast fed back."""

    dimension: int
    size: int
    ridge: float

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        table = inputs.lagged(self.dimension)
        columns, following, counts = _library(table, inputs.smooth, np.zeros(len(table)), request.until, 1)
        low, high = (np.append(0, each.accumulate(following[:, 0]))[counts] for each in (np.minimum, np.maximum))
        state, margin = table[request.starts], _MARGIN * (high - low)
        paths = np.empty((len(state), request.horizon))
        for lead in range(request.horizon):
            fitted = _local_fits(columns, following, counts, state, self.size, self.ridge)[:, 0]
            paths[:, lead] = np.clip(fitted, low - margin, high + margin)
            state = np.column_stack([paths[:, lead], state[:, :-1]])
        return MemberForecast(paths)


@dataclass(frozen=True)
class IteratedPolynomial:
    """One of the chaos paper's local polynomials."""

    combination: Combination

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        starts, until, learned, horizon = request
        paths, diverged = blind_forecasts(inputs.smooth, self.combination, starts, until, horizon, int(learned.min()))
        return MemberForecast(np.where(diverged, np.nan, paths))


def _library(table: Floats, values: Floats, base: Floats, until: Ints, horizon: int) -> tuple[Floats, Floats, Ints]:
    """The whole states as columns, what followed each relative to `base`, and how many are known by each `until`."""
    future = shifted(values, np.arange(len(values)), np.arange(1, horizon + 1)) - base[:, None]
    times = np.flatnonzero(np.isfinite(table).all(axis=1) & np.isfinite(future).all(axis=1))
    return np.ascontiguousarray(table[times].T), future[times], np.searchsorted(times, until - horizon, side="right")


@compiled(fastmath={"reassoc", "contract"})
def _local_fits(columns: Floats, future: Floats, counts: Ints, points: Floats, size: int, ridge: float) -> Floats:
    dimension, forecasts = len(columns), np.zeros((len(points), future.shape[1]))
    distance, order = np.zeros(len(future)), np.zeros(len(future), np.int64)
    centred, weights, rank = np.zeros((dimension, size)), np.zeros(size), np.zeros(1, np.int64)
    system = np.zeros((dimension + 1, dimension + 1))
    for index in range(len(points)):
        total, rank[0] = 0.0, size + 1
        for axis in range(dimension):
            total += points[index, axis]
        if not (total == total and counts[index] > 2 * size):
            for lead in range(future.shape[1]):
                forecasts[index, lead] = np.nan
            continue
        squared_distances(columns, counts[index], points[index], distance)
        partition(distance, counts[index], rank, order)
        total, edge = 0.0, 1.05 * distance[order[size]] + 1e-200
        for i in range(size):
            weights[i] = (1 - (distance[order[i]] / edge) ** 1.5) ** 3
            total += weights[i]
        for i in range(size):
            weights[i] /= total
        if ridge < np.inf:
            _make_local_linear(columns, order, points[index], ridge, centred, system, weights)
        for i in range(size):
            for lead in range(future.shape[1]):
                forecasts[index, lead] += weights[i] * future[order[i], lead]
    return forecasts


@compiled(fastmath={"reassoc", "contract"})
def _make_local_linear(
    columns: Floats, order: Ints, point: Floats, ridge: float, centred: Floats, system: Floats, weights: Floats
) -> None:
    """Turn the weights of a mean into those of a local-linear fit evaluated at `point`."""
    dimension, size, spread = len(columns), len(weights), 1e-200
    for axis in range(dimension):
        mean = 0.0
        for i in range(size):
            centred[axis, i] = columns[axis, order[i]]
            mean += weights[i] * centred[axis, i]
        for i in range(size):
            centred[axis, i] -= mean
        for other in range(axis + 1):
            total = 0.0
            for i in range(size):
                total += weights[i] * centred[axis, i] * centred[other, i]
            system[other, axis] = total
        system[axis, dimension] = point[axis] - mean
        spread += system[axis, axis] / dimension
    for axis in range(dimension):
        system[axis, axis] += ridge * spread + 1e-20
    solve_symmetric(system, dimension, 1)
    for i in range(size):
        factor = 1.0
        for axis in range(dimension):
            factor += system[axis, dimension] * centred[axis, i]
        weights[i] *= factor
