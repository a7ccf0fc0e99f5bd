"""Lagged weights learned along the walk.

Writing the forecast as the newest run plus weighted differences to the earlier ones builds in the sum to one
(equation 17). Without a penalty this gives the paper's weights; a penalty shrinks them towards the newest run alone.
"""

import numpy as np

from forecomb.core.arrays import Floats, Ints, ratio, take
from forecomb.core.compiled import compiled
from forecomb.evaluate.earlier_runs import lagged_members
from forecomb.evaluate.walk import Tape, Walk

_SHRINKAGE_DATES = 10.0


class LaggedRuns:
    """The newest `lags` runs for each case, given every run's bias-corrected forecast."""

    def __init__(self, walk: Walk, newest: Floats, lags: int, *, non_negative: bool = False, shrink: bool = True) -> None:
        self.index = lagged_members(walk, lags)
        self.members = take(newest, self.index)
        self.changes = self.members[:, 1:] - newest[:, None]
        self._miss = walk.archive.observed - newest
        # Pooled cases count by their usual error, so that one noisy site does not decide for all.
        usual = walk.mean(self._miss**2, "site_lead")
        self._importance = ratio(1.0, usual + 0.1 * self._miss**2) if shrink else np.ones(len(newest))
        self._options = (_SHRINKAGE_DATES * shrink, non_negative)

    def adjustments(self, tape: Tape) -> Floats:
        """What weighing in 1, 2, ... earlier runs adds to the newest, with weights learned in the tape's groups."""
        return _play(*tape, self.changes, self._miss, self._importance, np.zeros_like(self.changes), *self._options)[0]

    def weights(self, tape: Tape, mix: Floats) -> Floats:
        """The earlier runs' weights when those adjustments are taken in the shares `mix`."""
        return _play(*tape, self.changes, self._miss, self._importance, np.ascontiguousarray(mix), *self._options)[1]


@compiled
def _play(
    events: Ints, starts: Ints, new_date: np.ndarray, changes: Floats, miss: Floats, importance: Floats, mix: Floats,
    penalty: float, non_negative: bool,
) -> tuple[Floats, Floats]:  # fmt: skip
    """`changes` is each earlier run minus the newest, NaN where absent; `miss` is the observation minus the newest.
    A run sits out until its group has seen it on a few more dates than there are weights.
    """
    cases, size = changes.shape
    adjustment, weights = np.zeros((cases, size)), np.zeros((cases, size))
    system, solutions, used = np.zeros((size, size + 1)), np.zeros((size, size)), np.zeros(size, np.int64)
    for group in range(len(starts) - 1):
        sums, counts, dates = np.zeros((size, size + 1)), np.zeros((size, size + 1)), np.zeros((2, size))
        solved_for, date = -1, 0
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case < 0:
                case, solved_for, date = ~case, -1, date + new_date[place]
                for i in range(size):
                    for j in range(i, size + 1):
                        product = changes[case, i] * (changes[case, j] if j < size else miss[case]) * importance[case]
                        if product == product:
                            sums[i, j] += product
                            counts[i, j] += 1
                    if changes[case, i] == changes[case, i] and dates[1, i] != date:
                        dates[0, i], dates[1, i] = dates[0, i] + 1, date
                continue
            present, pattern = 0, 0
            for i in range(size):
                if changes[case, i] == changes[case, i] and dates[0, i] >= 2 * i + 5 and sums[i, i] > 0:
                    used[present], present, pattern = i, present + 1, pattern | 1 << i
            if pattern != solved_for:
                for i in range(present):
                    for j in range(i, present + 1):
                        row, column = used[i], used[j] if j < present else size
                        system[i, j] = sums[row, column] / max(counts[row, column], 1.0)
                    system[i, i] *= 1 + penalty / dates[0, used[i]]
                _nested_solutions(system, present, non_negative, solutions)
                solved_for = pattern
            count = 0
            for reach in range(size):
                count += count < present and used[count] == reach
                for i in range(count):
                    adjustment[case, reach] += solutions[count - 1, i] * changes[case, used[i]]
                    weights[case, used[i]] += mix[case, reach] * solutions[count - 1, i]
    return adjustment, weights


@compiled
def _nested_solutions(system: Floats, size: int, non_negative: bool, solutions: Floats) -> None:
    """Row n of `solutions` solves the first n + 1 equations. `system` holds the upper triangle, then the right side."""
    if non_negative:
        for count in range(1, size + 1):
            _on_simplex(system, size, count, solutions[count - 1])
        return
    diagonal = np.zeros(size)
    for i in range(size):
        diagonal[i] = system[i, i]
    for i in range(size):
        if system[i, i] <= 1e-9 * diagonal[i]:  # this run adds nothing to the ones before it
            system[i, i] = np.inf
        for k in range(i + 1, size):
            factor = system[i, k] / system[i, i]
            for j in range(k, size + 1):
                system[k, j] -= factor * system[i, j]
        for k in range(i, -1, -1):
            rest = system[k, size]
            for j in range(k + 1, i + 1):
                rest -= system[k, j] * solutions[i, j]
            solutions[i, k] = rest / system[k, k]


@compiled
def _on_simplex(system: Floats, size: int, count: int, weights: Floats) -> None:
    """Move weight from the least to the most useful run until none is better. Index `count` is the newest run."""
    share, slope = np.zeros(count + 1), np.zeros(count + 1)
    share[count] = 1.0
    for i in range(count):
        slope[i] = -system[i, size]
    for _ in range(300):
        gains, loses = count, -1
        for i in range(count + 1):
            gains = i if slope[i] < slope[gains] else gains
            loses = i if share[i] > 0 and (loses < 0 or slope[i] > slope[loses]) else loses
        if slope[loses] - slope[gains] <= 1e-10 * system[0, 0]:
            break
        curvature = _entry(system, count, gains, gains) + _entry(system, count, loses, loses)
        curvature -= 2 * _entry(system, count, gains, loses)
        step = min(share[loses], (slope[loses] - slope[gains]) / max(curvature, 1e-300))
        share[gains] += step
        share[loses] -= step
        for i in range(count):
            slope[i] += step * (_entry(system, count, i, gains) - _entry(system, count, i, loses))
    for i in range(count):
        weights[i] = share[i]


@compiled
def _entry(system: Floats, count: int, i: int, j: int) -> float:
    return system[min(i, j), max(i, j)] if max(i, j) < count else 0.0
