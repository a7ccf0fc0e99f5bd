"""Lagged weights learned along the walk.

Writing the forecast as the newest run plus weighted differences to the earlier ones builds in the sum to one
(equation 17). Without a penalty this gives the paper's weights; a penalty shrinks them towards the newest run alone.
`weights_by_regression` in tests/lagged/plain.py is the same in a few lines of numpy.
"""

import numpy as np

from forecomb.compute.arrays import Floats, Ints, ratio, take
from forecomb.compute.compiled import compiled, compiled_part
from forecomb.compute.solvers import minimise_on_simplex, solve_symmetric
from forecomb.replay.playing import Events, forgetting_factor
from forecomb.replay.walk import Timeline, Walk

_SHRINKAGE_DATES = 10.0  # at which the weights are taken by about half
_ERROR_HALF_LIFE = 20.0  # dates, for the usual error; short, so that a few outliers do not inflate it for long
_OUTLIER_DAMPING = 0.1  # a residual of three times the usual size counts half


class LaggedRuns:
    """The runs in `index`, which is from `lagged_members`, given every run's bias-corrected forecast.

    w minimises the past sum of (y - f0 - sum w_k (f_k - f0))², plus a ridge (DelSole, Trenary and Tippett 2017).
    """

    def __init__(
        self, walk: Walk, newest: Floats, index: Ints, *, non_negative: bool = False, shrink: bool = True
    ) -> None:
        self.changes = np.ascontiguousarray(take(newest, index[:, 1:]))
        self.changes -= newest[:, None]
        self._residual = walk.archive.observed - newest
        # Pooled cases count by their usual error, so that one noisy site does not decide for all.
        usual = walk.mean(self._residual**2, "site_lead", _ERROR_HALF_LIFE)
        self.case_weights = ratio(1.0, usual + _OUTLIER_DAMPING * self._residual**2) if shrink else np.ones(len(newest))
        self._penalty = _SHRINKAGE_DATES * shrink
        self._free = np.zeros(index.shape[1], np.int64) if non_negative else None  # as in `_nested_solutions`

    def adjustments(self, timeline: Timeline, half_life: float = np.inf) -> Floats:
        """What weighing in 1, 2, ... earlier runs adds to the newest, with weights learned in the timeline's groups."""
        return self._run(timeline, np.zeros((0, self.changes.shape[1])), half_life)[0]

    def weights(self, timeline: Timeline, mix: Floats, half_life: float = np.inf) -> Floats:
        """The earlier runs' weights when those adjustments are taken in the shares `mix`."""
        return self._run(timeline, np.ascontiguousarray(mix), half_life)[1]

    def _run(self, timeline: Timeline, mix: Floats, half_life: float) -> tuple[Floats, Floats]:
        cases = (self.changes, self._residual, self.case_weights, mix)
        return _play(*timeline, *cases, forgetting_factor(half_life), self._penalty, self._free)

    def equal_weights(self, mix: Floats) -> Floats:
        """The same for plain averages of the newest 2, 3, ... runs."""
        present = np.isfinite(self.changes)
        each = mix / (1 + np.cumsum(present, axis=1))
        return present * np.cumsum(each[:, ::-1], axis=1)[:, ::-1]


@compiled
def _play(
    events: Events,
    starts: Ints,
    elapsed: np.ndarray,
    changes: Floats,
    residual: Floats,
    case_weights: Floats,
    mix: Floats,
    decays: Floats,
    penalty: float,
    free: Ints | None,
) -> tuple[Floats, Floats]:
    """`changes` is each earlier run minus the newest, NaN where absent; `residual` is the observation minus it.

    A run is left out until its group has seen it on a few more dates than there are weights.
    """
    size, adjustment, weights = changes.shape[1], np.zeros(changes.shape), np.zeros(mix.shape)
    system, solutions, work = np.zeros((size, size + 1)), np.zeros((size, size)), np.zeros((size + 1, size + 2))
    for group in range(len(starts) - 1):
        sums, counts = np.zeros(system.shape), np.zeros(system.shape)
        seen, last_seen, used = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
        solved_for, date = -1, 0
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case < 0:  # an observation has arrived: update each moment that it has both terms for
                case, solved_for, date = ~case, -1, date + (elapsed[place] > 0)
                decay = decays[elapsed[place]]
                for i in range(size):
                    for j in range(i, size + 1):
                        sums[i, j], counts[i, j] = decay * sums[i, j], decay * counts[i, j]
                        other = changes[case, j] if j < size else residual[case]
                        product = changes[case, i] * other * case_weights[case]
                        if not np.isnan(product):
                            sums[i, j] += product
                            counts[i, j] += 1
                    if not np.isnan(changes[case, i]) and last_seen[i] != date:
                        seen[i], last_seen[i] = seen[i] + 1, date
                continue
            present, pattern = 0, 0
            for i in range(size):
                if not np.isnan(changes[case, i]) and seen[i] >= 2 * i + 5 and sums[i, i] > 0:
                    used[present], present, pattern = i, present + 1, pattern | 1 << i
            if pattern != solved_for:  # a bit for each run that is present
                for i in range(present):
                    for j in range(i, present):
                        system[i, j] = system[j, i] = sums[used[i], used[j]] / max(counts[used[i], used[j]], 1e-300)
                    system[i, size] = sums[used[i], size] / max(counts[used[i], size], 1e-300)
                    system[i, i] *= 1 + penalty / seen[used[i]]
                _nested_solutions(system, present, solutions, work, free)
                solved_for = pattern
            count = 0
            for oldest in range(size):
                count += count < present and used[count] == oldest
                for i in range(count):
                    adjustment[case, oldest] += solutions[count - 1, i] * changes[case, used[i]]
                    if len(mix):
                        weights[case, used[i]] += mix[case, oldest] * solutions[count - 1, i]
    return adjustment, weights


@compiled_part
def _nested_solutions(problem: Floats, size: int, solutions: Floats, system: Floats, free: Ints | None) -> None:
    """Row n of `solutions` solves the first n + 1 equations. `problem` has their right side in its last column.

    With the working space `free`, no weight is negative.
    """
    for count in range(1, size + 1):
        for i in range(count):
            for j in range(i, count):
                system[i, j] = problem[i, j]
            system[i, count], solutions[count - 1, i] = problem[i, -1], 0.0
        if free is not None:
            minimise_on_simplex(problem, count, solutions[count - 1], free, system)
            continue
        solve_symmetric(system, count, 1)
        for i in range(count):
            solutions[count - 1, i] = system[i, count]
