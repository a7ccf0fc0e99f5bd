"""Members that follow the nearest past states: local-constant, or local-linear with a ridge, direct or iterated."""

import numpy as np

from forecomb.chaos.embedding import shifted
from forecomb.chaos.neighbours import partition, squared_distances
from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled
from forecomb.compute.solvers import solve_symmetric


def direct_analogues(
    table: Floats, base: Floats, values: Floats, starts: Ints, until: Ints, horizon: int, size: int, ridge: float
) -> Floats:
    """What followed the `size` nearest rows of `table` (one for each time), relative to `base`, at every lead at once.

    An infinite `ridge` gives their weighted mean; a smaller one also fits a slope.

    Lorenz's (1969) method of analogues: a distance-weighted mean of the neighbours' futures.
    """
    future = shifted(values, np.arange(len(values)), np.arange(1, horizon + 1)) - base[:, None]
    times = np.flatnonzero(np.isfinite(table).all(axis=1) & np.isfinite(future).all(axis=1))
    counts = np.searchsorted(times, until - horizon, side="right")
    return base[starts, None] + _follow(
        np.ascontiguousarray(table[times].T), future[times], counts, table[starts], size, ridge
    )


def iterated_analogues(
    table: Floats, values: Floats, starts: Ints, until: Ints, horizon: int, size: int, ridge: float
) -> Floats:
    """One step at a time. `table` holds consecutive values, newest first."""
    following = shifted(values, np.arange(len(values)), [1])
    times = np.flatnonzero(np.isfinite(table).all(axis=1) & np.isfinite(following[:, 0]))
    columns, following, counts = (
        np.ascontiguousarray(table[times].T),
        following[times],
        np.searchsorted(times, until - 1, side="right"),
    )
    lowest, highest = (
        np.append(0, extreme.accumulate(following[:, 0]))[counts] for extreme in (np.minimum, np.maximum)
    )
    state, forecasts, margin = table[starts], np.empty((len(starts), horizon)), 0.25 * (highest - lowest)
    for lead in range(horizon):
        forecasts[:, lead] = np.clip(
            _follow(columns, following, counts, state, size, ridge)[:, 0], lowest - margin, highest + margin
        )
        state = np.column_stack([forecasts[:, lead], state[:, :-1]])
    return forecasts


@compiled(fastmath={"reassoc", "contract"})
def _follow(columns: Floats, future: Floats, counts: Ints, points: Floats, size: int, ridge: float) -> Floats:
    dimension = len(columns)
    forecasts, distance, order = (
        np.zeros((len(points), future.shape[1])),
        np.zeros(len(future)),
        np.zeros(len(future), np.int64),
    )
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
            _tilt(columns, order, points[index], ridge, centred, system, weights)
        for i in range(size):
            for lead in range(future.shape[1]):
                forecasts[index, lead] += weights[i] * future[order[i], lead]
    return forecasts


@compiled(fastmath={"reassoc", "contract"})
def _tilt(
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
        lean = 1.0
        for axis in range(dimension):
            lean += system[axis, dimension] * centred[axis, i]
        weights[i] *= lean
