"""Members that follow the nearest past states: by a local mean, line or polynomial, direct or iterated."""

from dataclasses import dataclass

import numpy as np

from forecomb.chaos.embedding import shifted
from forecomb.chaos.neighbours import partition, squared_distances
from forecomb.chaos.polynomial import Combination, blind_forecasts
from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled
from forecomb.series.members.protocol import Inputs, MemberForecast, Request

_MARGIN = 0.25  # how far past the range of the known values, in ranges, an iterated path may go
_VALUES_AT_ONCE = 100_000  # of the neighbours' states and futures; they stay in the processor's cache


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


def _local_fits(columns: Floats, future: Floats, counts: Ints, points: Floats, size: int, ridge: float) -> Floats:
    """(points, leads), each from its `size` nearest among the first `counts` states, with tricube weights."""
    forecasts, states = np.full((len(points), future.shape[1]), np.nan), np.ascontiguousarray(columns.T)
    usable = np.flatnonzero(np.isfinite(points).all(axis=1) & (counts > 2 * size))
    for rows in np.array_split(usable, len(usable) * size * (len(columns) + future.shape[1]) // _VALUES_AT_ONCE + 1):
        near, squared = _nearest(columns, points[rows], counts[rows], np.array([size + 1]))
        near, edge = near[:, :-1], 1.05 * squared[:, -1:] + 1e-200
        weights = (1 - (squared[:, :-1] / edge) ** 1.5) ** 3
        weights /= weights.sum(axis=1, keepdims=True)
        if ridge < np.inf:
            weights *= _local_linear_factors(states.take(near, axis=0), points[rows], weights, ridge)
        forecasts[rows] = (weights[:, None] @ future.take(near, axis=0))[:, 0]
    return forecasts


def _local_linear_factors(near: Floats, points: Floats, weights: Floats, ridge: float) -> Floats:
    """What turns the weights of a mean into those of a linear fit at each point. `near` is (points, states, lags)."""
    mean, dimension = weights[:, None] @ near, points.shape[1]
    centred = near - mean
    covariance = centred.mT * weights[:, None] @ centred
    penalty = ridge * np.trace(covariance, axis1=1, axis2=2) / dimension + 1e-20
    slopes = np.linalg.solve(covariance + penalty[:, None, None] * np.eye(dimension), points[:, :, None] - mean.mT)
    return 1 + (centred @ slopes)[:, :, 0]


@compiled
def _nearest(columns: Floats, points: Floats, counts: Ints, rank: Ints) -> tuple[Ints, Floats]:
    """Each point's `rank[0]` nearest states, the furthest last, and their squared distances."""
    near, squared = np.zeros((len(points), rank[0]), np.int64), np.zeros((len(points), rank[0]))
    distance, order = np.zeros(columns.shape[1]), np.zeros(columns.shape[1], np.int64)
    for index, count in enumerate(counts):
        squared_distances(columns, count, points[index], distance)
        partition(distance, count, rank, order)
        for place in range(rank[0]):
            near[index, place], squared[index, place] = order[place], distance[order[place]]
    return near, squared
