"""Exact tricube-weighted polynomial fits at one point, for every neighbourhood size and degree in one pass.

With r = (d / h)³ the weight is 1 - 3r + 3r² - r³. So running sums of each monomial times 1, d³, d⁶ and d⁹, taken
outwards from the point, give the normal equations for any bandwidth h. Monomials are centred on the point, which
keeps noise-free fits exact to round-off.

`local_fit` in tests/chaos/plain.py is the same in a few lines of numpy.
"""

from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from forecomb.chaos.neighbours import partition, squared_distances
from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled

_BLOCK = 192  # neighbours at a time, so that all monomials stay in cache
_NEGLIGIBLE_PIVOT = 1e-11


class Basis(NamedTuple):
    """Row 0 is the constant and row 1 the target; any other row is an earlier row times one coordinate."""

    recipe: Ints  # (rows, 3): that earlier row, the coordinate, and whether later rows build on this one
    system: Ints  # (terms + 1, terms): the row behind each entry of X'WX, then of X'Wy
    sizes: Ints  # the number of terms up to each degree


@cache
def basis(dimension: int, degree: int) -> Basis:
    def monomials(highest: int) -> list[tuple[int, ...]]:
        return [term for power in range(highest + 1) for term in combinations_with_replacement(range(dimension), power)]

    terms, target = monomials(degree), (-1,)
    rows = [(), target, *monomials(2 * degree)[1:], *(target + term for term in terms[1:])]
    index = {row: number for number, row in enumerate(rows)}
    parents = {row[:-1] for row in rows}
    recipe = [
        (index[row[:-1]], row[-1], row in parents) if number > 1 else (0, 0, 0) for number, row in enumerate(rows)
    ]
    system = [[index[tuple(sorted(left + right))] for right in terms] for left in [*terms, target]]
    return Basis(np.array(recipe), np.array(system), np.array([len(monomials(power)) for power in range(degree + 1)]))


@compiled
def fit_points(columns: Floats, targets: Floats, points: Floats, counts: Ints, alphas: Floats, terms: Basis) -> Floats:
    """(points, alphas, degrees, 2): the fitted value of equation 1, and the leverage of a state at the point.

    Each point takes its neighbours from the first `counts` states. `alphas` are in ascending order.
    """
    recipe, system, sizes = terms
    fits = np.zeros((len(points), len(alphas), len(sizes), 2))
    distance, order, ranks = np.zeros(len(targets)), np.zeros(len(targets), np.int64), np.zeros(len(alphas), np.int64)
    rows, factor = np.zeros((len(recipe) + len(columns) + 3, _BLOCK)), np.zeros((len(system) + 1, len(system)))
    for index, count in enumerate(counts):
        for shell, alpha in enumerate(alphas):
            ranks[shell] = int(alpha * count + 1e-9)
        squared_distances(columns, count, points[index], distance)
        partition(distance, count, ranks, order)
        sums, offset, done = np.zeros((len(recipe), 4)), targets[order[0]], 0
        for shell in range(len(ranks)):
            while done < ranks[shell]:
                size = min(_BLOCK, ranks[shell] - done)
                _accumulate(columns, targets, offset, points[index], distance, order[done:], size, recipe, rows, sums)
                done += size
            _solve(sums, distance[order[done - 1]], system, factor)
            value, leverage, term = offset, 0.0, 0
            for degree in range(len(sizes)):
                while term < sizes[degree]:
                    value += factor[len(system), term] * factor[len(system) - 1, term]
                    leverage += factor[len(system), term] ** 2
                    term += 1
                fits[index, shell, degree, 0], fits[index, shell, degree, 1] = value, leverage
    return fits


@compiled(fastmath={"reassoc", "contract"})
def _accumulate(
    columns: Floats,
    targets: Floats,
    offset: float,
    point: Floats,
    distance: Floats,
    order: Ints,
    size: int,
    recipe: Ints,
    rows: Floats,
    sums: Floats,
) -> None:
    """Add the first `size` states of `order` to `sums`: each monomial times 1, d³, d⁶ and d⁹."""
    axes, cubes = len(recipe), len(recipe) + len(columns)
    for i in range(size):
        state = np.uint64(order[i])
        rows[0, i], rows[1, i], rows[cubes, i] = 1.0, targets[state] - offset, distance[state]
        for axis in range(len(columns)):
            rows[axes + axis, i] = columns[axis, state] - point[axis]
    third, sixth, ninth = rows[cubes], rows[cubes + 1], rows[cubes + 2]
    for i in range(size):
        third[i] *= np.sqrt(third[i])
        sixth[i] = third[i] * third[i]
        ninth[i] = sixth[i] * third[i]
    for number in range(len(recipe)):
        made = np.uint64(number)
        left = np.uint64(recipe[number, 0] if number > 1 else number)
        right = np.uint64(axes + recipe[number, 1] if number > 1 else 0)
        s0, s3, s6, s9 = 0.0, 0.0, 0.0, 0.0
        for i in range(size):
            value = rows[left, i] * rows[right, i]
            s0, s3, s6, s9 = s0 + value, s3 + value * third[i], s6 + value * sixth[i], s9 + value * ninth[i]
        if number > 1 and recipe[number, 2]:
            for i in range(size):
                rows[made, i] = rows[left, i] * rows[right, i]
        sums[number, 0] += s0
        sums[number, 1] += s3
        sums[number, 2] += s6
        sums[number, 3] += s9


@compiled(fastmath={"reassoc", "contract"})
def _solve(sums: Floats, bandwidth_squared: float, system: Ints, factor: Floats) -> None:
    """Cholesky factor L, with L⁻¹X'Wy and L⁻¹e₀ as its last two rows. Their partial products give every degree."""
    terms = system.shape[1]
    r = bandwidth_squared**-1.5 if bandwidth_squared > 1e-60 else 0.0
    if sums[0, 0] - r * (3 * sums[0, 1] - r * (3 * sums[0, 2] - r * sums[0, 3])) < 1e-6:
        r = 0.0  # all neighbours tie at the edge, where the tricube is zero: weigh them equally
    for i in range(terms + 2):
        for j in range(min(i + 1, terms)):
            entry = 1.0 * (j == 0)
            if i <= terms:
                row = np.uint64(system[i, j])
                entry = sums[row, 0] - r * (3 * sums[row, 1] - r * (3 * sums[row, 2] - r * sums[row, 3]))
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            if i != j:
                factor[i, j] = entry * factor[j, j]
            else:  # stored inverted; a term that repeats the earlier ones is dropped
                factor[i, i] = 1 / np.sqrt(entry) if entry > _NEGLIGIBLE_PIVOT * sums[system[i, i], 0] else 0.0
