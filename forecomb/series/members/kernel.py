"""Kernel ridge regression on delay states: the mean of a Gaussian process (Rasmussen and Williams 2006, chapters 2, 5).

    x[t + 1] = k(state)' (K + penalty I)⁻¹ y,   with the rational quadratic k = 1 / (1 + distance² / 2)

A smooth map needs far fewer values than local fits do. Many candidates are ranked by exact leave-one-out error, and
the forecast is the median of the best ones' iterated paths.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecomb.chaos.neighbours import squared_distances
from forecomb.compute.arrays import Floats, Ints, row_median
from forecomb.compute.compiled import compiled
from forecomb.series.members.protocol import Inputs, MemberForecast, Request

# The candidates' hyperparameters are scattered over these ranges, evenly in the logarithm.
# Their variety matters more than tuning.
_DIMENSIONS = (2, 24)
_WIDTHS = (0.4, 3.0)  # in standard deviations
_PENALTIES = (1e-10, 1.0)  # from a noise-free map to one that is mostly noise
_OLDEST_WEIGHTS = (0.2, 1.0)  # the weight of the oldest value in a state, beside the newest
_TRIED = 128
_KEPT = 32  # the candidates whose paths count
_PROBES = 10
_STATES_PER_VALUE = 2  # in a state; a candidate with fewer to learn from is left out
MOST_STATES = 400  # the newest at a fit, and as many again after it; the cost grows as the cube
_MARGIN = 0.25  # how far past the range of the known values, in ranges, a path may go


class Hyperparameters(NamedTuple):
    scales: Floats  # of each value in the state, the newest first
    penalty: float


def _candidates() -> list[Hyperparameters]:
    """An additive recurrence on square roots of primes, so that any leading part of the list is evenly scattered."""
    low, high = np.transpose([_DIMENSIONS, _WIDTHS, _PENALTIES, _OLDEST_WEIGHTS])
    places = np.arange(1, _TRIED + 1)[:, None] * np.sqrt([2, 3, 5, 7]) % 1
    candidates = []
    for dimension, width, penalty, oldest_weight in low * (high / low) ** places:
        scales = oldest_weight ** np.linspace(0, 1, round(dimension))
        candidates.append(Hyperparameters(scales / np.sqrt(scales @ scales) / width, penalty))
    return candidates


CANDIDATES = _candidates()


def one_step_errors(values: Floats, candidates: list[Hyperparameters], learned: int) -> Floats:
    """Each candidate's mean absolute leave-one-out error on the standardised `values` up to `learned`."""
    at = np.array([learned])
    return np.array([_learn_and_iterate(values, at, at, learned, *each, 0)[1] for each in candidates])


def probed_error(values: Floats) -> float:
    """The least leave-one-out error of a few candidates. Running them all costs more than every other member."""
    return float(one_step_errors(values, CANDIDATES[:_PROBES], len(values) - 1).min())


def best_candidates(values: Floats, learned: int, tried: int = _TRIED, kept: int = _KEPT) -> list[Hyperparameters]:
    errors = one_step_errors(values, CANDIDATES[:tried], learned)
    return [CANDIDATES[index] for index in errors.argsort(kind="stable")[:kept]]


@dataclass(frozen=True)
class KernelRegression:
    """The median of the candidates' paths; its spread is their median distance from that."""

    candidates: list[Hyperparameters]
    grows_until: float = np.inf  # a fit on more values than this takes in no later states

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        def one_fit(part: Request, learned: int) -> MemberForecast:
            known = (inputs.smooth, part.starts, part.until if learned < self.grows_until else part.learned, learned)
            paths = np.stack([_learn_and_iterate(*known, *each, part.horizon)[0] for each in self.candidates], 1)
            median = row_median(paths)
            return MemberForecast(median, row_median(np.abs(paths - median[:, None])))

        return request.by_fit(one_fit)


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
    row[new], scale, innovation = 1.0, 1 / np.sqrt(max(variance, penalty)), 0.0
    for j in range(new + 1):
        row[j] *= scale
        innovation += row[j] * targets[j]
    for j in range(new + 1):
        weights[j] += innovation * row[j]
        precision[j] += row[j] ** 2
