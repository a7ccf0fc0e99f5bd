"""Kernel ridge regression on delay states: the mean of a Gaussian process (Rasmussen and Williams 2006, chapters 2, 5).

    x[t + 1] = k(state)' (K + penalty I)⁻¹ y,   with the rational quadratic k = 1 / (1 + distance² / 2)

A smooth map needs far fewer values than local fits do. Many shapes of kernel are ranked by exact leave-one-out error,
and the forecast is the median of the best ones' iterated paths.
"""

from typing import NamedTuple

import numpy as np

from forecomb.chaos.neighbours import squared_distances
from forecomb.compute.arrays import Floats, Ints, row_median
from forecomb.compute.compiled import compiled

# The shapes are scattered over these ranges, evenly in the logarithm. Their variety matters more than tuning.
_DIMENSIONS = (2, 24)
_WIDTHS = (0.4, 3.0)  # in standard deviations
_PENALTIES = (1e-10, 1.0)  # from a noise-free map to one that is mostly noise
_FADINGS = (0.2, 1.0)  # the weight of the oldest value in a state, beside the newest
_SHAPES = 128
_KEPT = 32  # the shapes whose paths count
_STATES_PER_VALUE = 2  # in a state; a shape with fewer to learn from sits out
MOST_STATES = 400  # the newest at a fit, and as many again after it; the cost grows as the cube
_MARGIN = 0.25  # how far past the range of the known values, in ranges, a path may go


class Shape(NamedTuple):
    scales: Floats  # of each value in the state, the newest first
    penalty: float


def _shapes() -> list[Shape]:
    """An additive recurrence on square roots of primes, so that any leading part of the list is evenly scattered."""
    low, high = np.transpose([_DIMENSIONS, _WIDTHS, _PENALTIES, _FADINGS])
    places = np.arange(1, _SHAPES + 1)[:, None] * np.sqrt([2, 3, 5, 7]) % 1
    shapes = []
    for dimension, width, penalty, forgetting_factor in low * (high / low) ** places:
        scales = forgetting_factor ** np.linspace(0, 1, round(dimension))
        shapes.append(Shape(scales / np.sqrt(scales @ scales) / width, penalty))
    return shapes


SHAPES = _shapes()
PROBES = SHAPES[:10]  # tried first, since running them all costs more than every other member
PROMISING = 0.93  # the best probe's one-step error over AR's, below which the rest are worth running


def one_step_errors(values: Floats, shapes: list[Shape], learned: int) -> Floats:
    """Each shape's mean absolute leave-one-out error on the standardised `values` up to `learned`."""
    at = np.array([learned])
    return np.array([_learn_and_iterate(values, at, at, learned, *shape, 0)[1] for shape in shapes])


def best_shapes(values: Floats, learned: int, tried: int = _SHAPES, kept: int = _KEPT) -> list[Shape]:
    return [SHAPES[index] for index in one_step_errors(values, SHAPES[:tried], learned).argsort(kind="stable")[:kept]]


def kernel_paths(
    values: Floats, shapes: list[Shape], starts: Ints, until: Ints, learned: int, horizon: int
) -> tuple[Floats, Floats]:
    """(starts, horizon): the median path and the paths' median distance from it; NaN where no state is whole.

    Each start draws on the states known by its `until`.
    """
    paths = np.stack([_learn_and_iterate(values, starts, until, learned, *shape, horizon)[0] for shape in shapes], 1)
    median = row_median(paths)
    return median, row_median(np.abs(paths - median[:, None]))


@compiled(fastmath={"reassoc", "contract"})
def _learn_and_iterate(
    values: Floats, starts: Ints, until: Ints, learned: int, scales: Floats, penalty: float, horizon: int
) -> tuple[Floats, float]:
    """The path from each start, and the leave-one-out error of the last fit.

    The inverse Cholesky factor grows a row at a time, so one pass serves all starts, and none sees a later state.
    """
    times, columns, targets = _library(values, scales, learned, until[-1])
    size, dimension, paths = len(times), len(scales), np.full((len(starts), horizon), np.nan)
    factor, similarity, point = np.zeros((size, size)), np.zeros(size), np.zeros(dimension)
    weights, precision, done, low, high = np.zeros(size), np.zeros(size), 0, np.inf, -np.inf
    for row, start in enumerate(starts):
        while done < size and times[done] < until[row]:
            for axis in range(dimension):
                point[axis] = columns[axis, done]
            _similarities(columns, done, point, similarity)
            _add_state(factor, done, similarity, penalty, targets, weights, precision)
            low, high, done = min(low, targets[done]), max(high, targets[done]), done + 1
        for lead in range(horizon if done >= _STATES_PER_VALUE * dimension else 0):
            for axis in range(dimension):
                value = paths[row, lead - 1 - axis] if axis < lead else values[start + lead - axis]
                point[axis] = scales[axis] * value
            _similarities(columns, done, point, similarity)
            total = 0.0
            for i in range(done):
                total += weights[i] * similarity[i]
            if total != total:  # a gap in the state
                break
            paths[row, lead] = min(max(total, low - _MARGIN * (high - low)), high + _MARGIN * (high - low))
    error = 0.0 if done >= _STATES_PER_VALUE * dimension else np.inf
    for i in range(done):
        error += abs(weights[i] / precision[i]) / done
    return paths, error


@compiled
def _library(values: Floats, scales: Floats, learned: int, until: int) -> tuple[Ints, Floats, Floats]:
    """The times with a whole state and a next value by `until`; the scaled states, as columns; and those values."""
    times, count, fitted, unbroken = np.empty(until, np.int64), 0, 0, 0
    for following in range(until + 1):
        unbroken = unbroken + 1 if np.isfinite(values[following]) else 0
        if unbroken > len(scales):
            times[count], count, fitted = following - 1, count + 1, fitted + (following <= learned)
    first = max(fitted - MOST_STATES, 0)
    times = times[first : min(count, first + 2 * MOST_STATES)]
    columns, targets = np.empty((len(scales), len(times))), np.empty(len(times))
    for i, time in enumerate(times):
        targets[i] = values[time + 1]
        for axis in range(len(scales)):
            columns[axis, i] = scales[axis] * values[time - axis]
    return times, columns, targets


@compiled(fastmath={"contract"})
def _similarities(columns: Floats, count: int, point: Floats, similarity: Floats) -> None:
    squared_distances(columns, count, point, similarity)
    for i in range(count):
        similarity[i] = 1 / (1 + similarity[i] / 2)


@compiled(fastmath={"reassoc", "contract"})
def _add_state(
    factor: Floats, new: int, similarity: Floats, penalty: float, targets: Floats, weights: Floats, precision: Floats
) -> None:
    """`weights` stay (K + penalty I)⁻¹ y, and `precision` the diagonal of that inverse."""
    row, variance = factor[new], 1 + penalty
    for i in range(new):
        earlier, overlap = factor[i], 0.0
        for j in range(i + 1):
            overlap += earlier[j] * similarity[j]
        variance -= overlap * overlap
        for j in range(i + 1):
            row[j] -= overlap * earlier[j]
    row[new], scale, surprise = 1.0, 1 / np.sqrt(max(variance, penalty)), 0.0
    for j in range(new + 1):
        row[j] *= scale
        surprise += row[j] * targets[j]
    for j in range(new + 1):
        weights[j] += surprise * row[j]
        precision[j] += row[j] ** 2
