"""Lagged weights learned along the walk.

Writing the forecast as the newest run plus weighted differences to the earlier ones builds in the sum to one
(equation 17). Without a penalty this gives the paper's weights; a penalty shrinks them towards the newest run alone.
"""

import numpy as np

from forecomb.core.arrays import Floats, Ints, ratio, take
from forecomb.core.compiled import compiled
from forecomb.core.symmetric import minimise_on_simplex, solve_symmetric
from forecomb.replay.earlier_runs import lagged_members
from forecomb.replay.playing import faded
from forecomb.replay.walk import Tape, Walk

_SHRINKAGE_DATES = 10.0  # at which the weights are taken by about half
_USUAL_MEMORY = 20.0  # dates; after an odd spell, the ordinary cases soon count in full again
_LARGE_MISS = 0.1  # a miss of three times the usual counts half


class LaggedRuns:
    """The newest `lags` runs for each case, given every run's bias-corrected forecast."""

    def __init__(
        self, walk: Walk, newest: Floats, lags: int, *, non_negative: bool = False, shrink: bool = True
    ) -> None:
        self.index = lagged_members(walk, lags)
        self.members = take(newest, self.index)
        self.changes = self.members[:, 1:] - newest[:, None]
        self._miss = walk.archive.observed - newest
        # Pooled cases count by their usual error, so that one noisy site does not decide for all.
        usual = walk.mean(self._miss**2, "site_lead", _USUAL_MEMORY)
        self._importance = ratio(1.0, usual + _LARGE_MISS * self._miss**2) if shrink else np.ones(len(newest))
        self._options = (_SHRINKAGE_DATES * shrink, non_negative)

    def adjustments(self, tape: Tape, half_life: float = np.inf) -> Floats:
        """What weighing in 1, 2, ... earlier runs adds to the newest, with weights learned in the tape's groups."""
        return self._played(tape, np.zeros_like(self.changes), half_life)[0]

    def weights(self, tape: Tape, mix: Floats, half_life: float = np.inf) -> Floats:
        """The earlier runs' weights when those adjustments are taken in the shares `mix`."""
        return self._played(tape, np.ascontiguousarray(mix), half_life)[1]

    def _played(self, tape: Tape, mix: Floats, half_life: float) -> tuple[Floats, Floats]:
        return _play(*tape, self.changes, self._miss, self._importance, mix, 0.5 ** (1 / half_life), *self._options)

    def equal_weights(self, mix: Floats) -> Floats:
        """The same for plain averages of the newest 2, 3, ... runs."""
        present = np.isfinite(self.changes)
        each = mix / (1 + np.cumsum(present, axis=1))
        return present * np.cumsum(each[:, ::-1], axis=1)[:, ::-1]


@compiled
def _play(
    events: Ints,
    starts: Ints,
    elapsed: np.ndarray,
    changes: Floats,
    miss: Floats,
    importance: Floats,
    mix: Floats,
    keep: float,
    penalty: float,
    non_negative: bool,
) -> tuple[Floats, Floats]:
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
                case, solved_for, date = ~case, -1, date + (elapsed[place] > 0)
                decay = faded(keep, elapsed[place])
                for i in range(size):
                    for j in range(i, size + 1):
                        sums[i, j], counts[i, j] = decay * sums[i, j], decay * counts[i, j]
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
                    for j in range(i, present):
                        system[i, j] = system[j, i] = sums[used[i], used[j]] / max(counts[used[i], used[j]], 1e-300)
                    system[i, size] = sums[used[i], size] / max(counts[used[i], size], 1e-300)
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
def _nested_solutions(problem: Floats, size: int, non_negative: bool, solutions: Floats) -> None:
    """Row n of `solutions` solves the first n + 1 equations. `problem` has their right side in its last column."""
    free, system = np.zeros(size + 1, np.int64), np.zeros((size + 1, size + 2))
    for count in range(1, size + 1):
        for i in range(count):
            for j in range(i, count):
                system[i, j] = problem[i, j]
            system[i, count], solutions[count - 1, i] = problem[i, -1], 0.0
        if non_negative:
            minimise_on_simplex(problem, count, solutions[count - 1], free, system)
            continue
        solve_symmetric(system, count, 1)
        for i in range(count):
            solutions[count - 1, i] = system[i, count]
