"""The adaptive difference equation for one series, compiled. Sections and equations are the report's.

tests/correction/plain.py has each function in a few lines of numpy.

A value has `d` components: 1 if real, 2 if complex. There are n = order * d + 1 regressors: the past values, newest
first, and then a constant. The state of a series is
  recent        (WINDOW, d)     the last corrections, oldest first, NaN in a gap
  moments       (n + d + 1, n)  Q: a row for each regressor, then for each target; the last row is `_COUNT`, `_SQUARE`
  coefficients  (d, n)          C_1 ... C_p side by side, and then the mean term
"""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.compute.compiled import compiled_part
from forecomb.compute.solvers import solve_symmetric

WINDOW = 10
GATE = 0.75
SHRINKAGE = 4.0  # a coefficient of two standard errors is taken by half
LONGEST_RUN = 500  # steps; beyond this a stable equation has long reached its mean
_COUNT, _SQUARE = 0, 1  # the number of updates, and the targets' mean square


class Rule(NamedTuple):
    """`safeguards` adds a mean term, shrinkage, and a guard against explosive roots."""

    order: int
    weight: float
    fitted_start: bool
    safeguards: bool


@compiled_part
def observe(recent: Floats, moments: Floats, value: Floats, order: int, weight: float) -> None:
    """Equation 3.6: Q += w (v v' - Q), unless v has a gap. A plain average is used until 1 / w values are in."""
    window, d = recent.shape
    size, newest, totals = order * d + 1, window - 1, len(moments) - 1
    complete = not np.isnan(value[0])
    for lag in range(order):
        complete = complete and not np.isnan(recent[newest - lag, 0])
    if complete:
        moments[totals, _COUNT] += 1
        rate = max(weight, 1 / moments[totals, _COUNT])
        square = value[0] * value[0] + (d - 1) * value[-1] * value[-1]
        moments[totals, _SQUARE] += rate * (square - moments[totals, _SQUARE])
        for i in range(size + d):
            v_i = value[i - size] if i >= size else 1.0 if i == size - 1 else recent[newest - i // d, i % d]
            for lag in range(order):
                for c in range(d):
                    moments[i, lag * d + c] += rate * (v_i * recent[newest - lag, c] - moments[i, lag * d + c])
            moments[i, size - 1] += rate * (v_i - moments[i, size - 1])
    for c in range(d):
        for n in range(newest):
            recent[n, c] = recent[n + 1, c]
        recent[newest, c] = value[c]


def scratch(order: int, d: int) -> Floats:
    """Working space for `solve` and `continue_series`, so that the hot loop allocates nothing."""
    return np.zeros((4, max(WINDOW * d, order * d + d + 2), order * d + d + 2))


@compiled_part
def solve(moments: Floats, d: int, weight: float, safeguards: bool, work: Floats, coefficients: Floats) -> bool:
    """Equation 3.4: fill `coefficients`. False until there are enough updates.

    With `safeguards`, a second pass adds a ridge in step with what the first leaves unexplained, so that an exact
    equation stays exact.
    """
    size, count, total = moments.shape[1], moments[-1, _COUNT], moments[-1, _SQUARE]
    if count < size + 1:
        return False
    used, system, ridge = size if safeguards else size - 1, work[0], 0.0
    for _ in range(2 if safeguards else 1):
        for i in range(used):
            for j in range(used):
                system[i, j] = moments[i, j]
            system[i, i] += ridge if i < size - 1 else ridge / max(total, 1e-290)
            for c in range(d):
                system[i, used + c] = moments[size + c, i]
        solve_symmetric(system, used, d)
        unexplained = total
        for c in range(d):
            for i in range(used):
                coefficients[c, i] = system[i, used + c]
                unexplained -= coefficients[c, i] * moments[size + c, i]
        ridge = SHRINKAGE * max(unexplained, 0.0) / d / min(count, 2 / weight)
    if safeguards:
        _stabilise(coefficients, work)
    return True


@compiled_part
def fit_start(recent: Floats, coefficients: Floats, weight: float, work: Floats, fitted: Floats) -> float:
    """Section 4: fill `fitted` with the trajectory nearest the recent corrections. Returns the ratio of section 6.4."""
    window, d = recent.shape
    size = coefficients.shape[1] - 1
    order, system, response = size // d, work[0], work[3]
    # Equation 4.4: column j of D is the trajectory from the j-th unit value. A last one is driven by the mean term.
    for row in range(window * d):
        n, c = row // d, row % d
        for j in range(size + 1):
            total = 1.0 * (row == j and n < order)
            if n >= order:
                total = coefficients[c, size] * (j == size)
                for lag in range(order):
                    for other in range(d):
                        total += coefficients[c, lag * d + other] * response[(n - 1 - lag) * d + other, j]
            response[row, j] = total
    # Equation 4.7: the normal equations for the starting values U.
    for i in range(size):
        for j in range(size + 1):
            system[i, j] = 0.0
    w_n, present = 1.0, 0
    for n in range(window - 1, -1, -1):
        if not np.isnan(recent[n, 0]):
            present += 1
            for row in range(n * d, n * d + d):
                for i in range(size):
                    scaled = w_n * response[row, i]
                    for j in range(i, size):
                        system[i, j] += scaled * response[row, j]
                    system[i, size] += scaled * (recent[n, row - n * d] - response[row, size])
        w_n *= 1 - weight
    solve_symmetric(system, size, 1)
    # The trajectory D U, and how well it fits.
    misfit, energy = 0.0, 0.0
    for n in range(window):
        for c in range(d):
            total = response[n * d + c, size]
            for j in range(size):
                total += response[n * d + c, j] * system[j, size]
            fitted[n, c] = total
            if not np.isnan(recent[n, c]):
                misfit += (recent[n, c] - total) ** 2
                energy += recent[n, c] ** 2
    return present / (present - order) * misfit / energy if present > 2 * order and energy > 0 else np.inf


@compiled_part
def continue_series(start: Floats, coefficients: Floats, steps: int, work: Floats, ahead: Floats) -> None:
    """Equation 3.2, run `steps` on from the (window, d) values in `start`; `ahead` gets the last rows.

    A gap among the starting values is first filled by the equation itself.
    """
    window, d = start.shape
    size = coefficients.shape[1] - 1
    state, following = work[1, 0], work[1, 1]
    unbroken = True
    for lag in range(size // d):
        unbroken &= not np.isnan(start[window - 1 - lag, 0])
    for j in range(size):
        state[j] = 0.0
    end = window + min(steps, max(LONGEST_RUN, len(ahead)))
    for n in range(unbroken * (window - size // d), end):
        for c in range(d):
            if n < window and not np.isnan(start[n, c]):
                following[c] = start[n, c]
                continue
            following[c] = coefficients[c, size]
            for j in range(size):
                following[c] += coefficients[c, j] * state[j]
        for j in range(size - 1, -1, -1):
            state[j] = following[j] if j < d else state[j - d]
        if n >= end - len(ahead):
            for c in range(d):
                ahead[n - end, c] = following[c]


@compiled_part
def _stabilise(coefficients: Floats, work: Floats) -> None:
    """Not in the report: scale the roots back into the unit circle. Repeated squaring finds the largest."""
    d, size = coefficients.shape[0], coefficients.shape[1] - 1
    power, squared, largest_row = work[1], work[2], 0.0
    for i in range(size):
        row = 0.0
        for j in range(size):
            power[i, j] = coefficients[i, j] if i < d else 1.0 * (j == i - d)
            row += abs(power[i, j])
        largest_row = max(largest_row, row)
    if largest_row <= 1:
        return
    log_radius, exponent = 0.0, 1.0
    for _ in range(12):
        norm = 0.0
        for i in range(size):
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += power[i, k] * power[k, j]
                squared[i, j] = total
                norm += abs(total)
        exponent *= 2
        log_radius += np.log(norm + 1e-300) / exponent
        if log_radius < 1e-3:  # the norm bounds the radius from above; a steady wave on the circle is left alone
            return
        for i in range(size):
            for j in range(size):
                power[i, j] = squared[i, j] / norm
    for c in range(d):
        for j in range(size):
            coefficients[c, j] *= np.exp(-log_radius * (1 + j // d))
