"""K-means, compiled: forward selection needs thousands of small fits, where a library's overhead would dominate.

`kmeans` in tests/regimes/plain.py is the same in plain numpy.
"""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled

_MOST_STEPS = 100  # it seldom needs half as many


def kmeans(points: Floats, clusters: int, rng: np.random.Generator, restarts: int = 1) -> tuple[Floats, Ints]:
    """Centres and labels. There are fewer centres than asked for if there are fewer distinct points."""
    columns = np.ascontiguousarray(points.T)
    fits = [lloyd(columns, _starting_centres(columns, rng.random(clusters))) for _ in range(restarts)]
    centres, labels, _ = min(fits, key=lambda fit: fit[2])
    return centres, labels


def squared_distances(points: Floats, centres: Floats) -> Floats:
    return np.maximum((points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1), 0)


def _starting_centres(columns: Floats, draws: Floats) -> Floats:
    """k-means++: each next centre is a point, drawn with a chance that grows as its squared distance from the rest."""
    centres, nearest, chances = [], np.full(columns.shape[1], np.inf), np.arange(1.0, columns.shape[1] + 1)
    for draw in draws:
        centres.append(columns[:, min(chances.searchsorted(draw * chances[-1], "right"), len(chances) - 1)])
        gaps = columns - centres[-1][:, None]
        chances = np.minimum(nearest, np.einsum("ij,ij->j", gaps, gaps), out=nearest).cumsum()
        if chances[-1] == 0:
            break
    return np.array(centres)


@compiled
def lloyd(columns: Floats, centres: Floats) -> tuple[Floats, Ints, float]:
    """Move the centres until no point changes cluster. `columns` is (predictors, points)."""
    size, count = columns.shape
    labels, previous = np.full(count, -1), np.full(count, -1)
    nearest, distance, inertia = np.zeros(count), np.zeros(count), 0.0
    sums = np.zeros((len(centres), size + 1))  # follows the points that move, so that the late steps cost little
    for _ in range(_MOST_STEPS):
        for cluster in range(len(centres)):
            for j in range(size):
                centre = centres[cluster, j]
                for i in range(count):
                    gap = columns[j, i] - centre
                    distance[i] = (distance[i] if j else 0.0) + gap * gap
            for i in range(count):
                closer = (distance[i] < nearest[i]) | (cluster == 0)
                labels[i] = cluster if closer else labels[i]
                nearest[i] = distance[i] if closer else nearest[i]
        moved, inertia = False, 0.0
        for i in range(count):
            inertia += nearest[i]
            for j in range(size + 1 if labels[i] != previous[i] else 0):
                value = columns[j, i] if j < size else 1.0
                sums[labels[i], j] += value
                sums[previous[i], j] -= value if previous[i] >= 0 else 0.0
            moved |= labels[i] != previous[i]
            previous[i] = labels[i]
        if not moved:
            break
        for cluster in range(len(centres)):
            for j in range(size if sums[cluster, size] else 0):
                centres[cluster, j] = sums[cluster, j] / sums[cluster, size]
    return centres, labels, inertia
