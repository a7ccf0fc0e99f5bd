"""Small solvers for compiled loops, where LAPACK's overhead would dominate and singular systems are usual."""

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled_part


@compiled_part
def solve_symmetric(system: Floats, size: int, sides: int) -> None:
    """Solve in place. An unknown that only repeats the earlier ones gets 0.

    `system` holds the matrix's upper triangle and then `sides` right-hand columns, which become the solutions. It
    needs one spare row.
    """
    for i in range(size):
        system[size, i] = system[i, i]
    for i in range(size):
        inverse = 1 / system[i, i] if system[i, i] > 1e-12 * system[size, i] and system[i, i] > 1e-290 else 0.0
        for k in range(i + 1, size):
            factor = system[i, k] * inverse
            for j in range(k, size + sides):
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
        wanted, yielding, total = 0.0, 0.0, 0.0
        for row in range(count):
            wanted, yielding, total = (
                wanted + system[row, count],
                yielding + system[row, count + 1],
                total + weights[free[row]],
            )
        price = (wanted - 1) / yielding if full and yielding > 0 else 0.0
        # Go towards the minimum over the free weights, as far as the first bound in the way.
        reach, blocker = ((1 - total) / (wanted - total), size) if not full and wanted > 1 else (1.0, -1)
        for row in range(count):
            system[row, count] -= price * system[row, count + 1] + weights[free[row]]
            if weights[free[row]] + reach * system[row, count] < 0:
                reach, blocker = -weights[free[row]] / system[row, count], row
        for row in range(count):
            weights[free[row]] = max(weights[free[row]] + reach * system[row, count], 0.0)
        if blocker == size or (blocker < 0 and price < 0):
            full = blocker == size
        elif blocker >= 0:
            count -= 1
            weights[free[blocker]], free[blocker] = 0.0, free[count]
        else:
            free[count] = _most_promising(problem, size, weights, price)
            if free[count] < 0:
                return
            count += 1


@compiled_part
def _most_promising(problem: Floats, size: int, weights: Floats, price: float) -> int:
    """The zero weight that would lower the objective fastest, or -1."""
    chosen, steepest = -1, 0.0
    for i in range(size):
        if weights[i] == 0:
            slope = price - problem[i, -1] + 1e-11 * problem[i, i]
            for j in range(size):
                slope += problem[i, j] * weights[j]
            if slope < steepest:
                chosen, steepest = i, slope
    return chosen
