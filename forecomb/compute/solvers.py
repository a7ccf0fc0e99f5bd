"""Small solvers for compiled loops, where LAPACK's overhead would dominate and singular systems are usual."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled_part


@compiled_part
def solve_symmetric(system: Floats, size: int, sides: int) -> None:
    """Gaussian elimination, in place. An unknown whose column is collinear with the earlier ones gets 0.

    `system` holds the matrix's upper triangle and then `sides` right-hand columns, which become the solutions. It
    needs one spare row.
    """
    for i in range(size):
        system[size, i] = system[i, i]
    for i in range(size):
        inverse = 1 / system[i, i] if system[i, i] > 1e-12 * system[size, i] and system[i, i] > 1e-290 else 0.0
        for k in range(i + 1, size):
            factor = system[i, k] * inverse
            for j in range(np.uint64(k), np.uint64(size + sides)):  # unsigned, so that it is vectorised
                system[k, j] -= factor * system[i, j]
        system[i, i] = inverse
    for side in range(size, size + sides):
        for i in range(size - 1, -1, -1):
            for j in range(i + 1, size):
                system[i, side] -= system[i, j] * system[j, side]
            system[i, side] *= system[i, i]


@compiled_part
def minimise_on_simplex(problem: Floats, size: int, weights: Floats, free: Ints, system: Floats) -> None:
    """Minimise w'Aw / 2 - b'w over w >= 0 with a sum of at most 1, starting from the feasible `weights`.

    `problem` holds A, then b in its last column; `free` and `system` are working space. This active-set method ends
    at the exact minimum, so round-off in the inputs cannot grow into a different answer.
    """
    count, total = 0, 0.0
    for i in range(size):
        free[count], total = i, total + weights[i]
        count += weights[i] > 0
    full = total > 1 - 1e-12
    for _ in range(10 * size + 10):
        for row in range(count):
            for column in range(row, count):
                system[row, column] = problem[free[row], free[column]]
            system[row, count], system[row, count + 1] = problem[free[row], -1], 1.0
        solve_symmetric(system, count, 2)
        free_sum, sensitivity, total = 0.0, 0.0, 0.0
        for row in range(count):
            free_sum += system[row, count]
            sensitivity += system[row, count + 1]
            total += weights[free[row]]
        # Lagrange's multiplier, while the sum is held at 1.
        multiplier = (free_sum - 1) / sensitivity if full and sensitivity > 0 else 0.0
        # Go towards the minimum over the free weights, as far as the first bound in the way.
        step, blocking = ((1 - total) / (free_sum - total), size) if not full and free_sum > 1 else (1.0, -1)
        for row in range(count):
            system[row, count] -= multiplier * system[row, count + 1] + weights[free[row]]
            if weights[free[row]] + step * system[row, count] < 0:
                step, blocking = -weights[free[row]] / system[row, count], row
        for row in range(count):
            weights[free[row]] = max(weights[free[row]] + step * system[row, count], 0.0)
        if blocking == size or (blocking < 0 and multiplier < 0):
            full = blocking == size
        elif blocking >= 0:
            count -= 1
            weights[free[blocking]], free[blocking] = 0.0, free[count]
        else:
            free[count] = _steepest(problem, size, weights, multiplier)
            if free[count] < 0:
                return
            count += 1


@compiled_part
def _steepest(problem: Floats, size: int, weights: Floats, multiplier: float) -> int:
    """The zero weight that would lower the objective fastest, or -1."""
    chosen, steepest = -1, 0.0
    for i in range(size):
        if weights[i] == 0:
            slope = multiplier - problem[i, -1] + 1e-11 * problem[i, i]
            for j in range(size):
                slope += problem[i, j] * weights[j]
            if slope < steepest:
                chosen, steepest = i, slope
    return chosen
