"""K-means, compiled: forward selection needs thousands of small fits, where a library's overhead would dominate."""

import numpy as np

from forecomb.core.arrays import Floats, Ints
from forecomb.core.compiled import compiled


def kmeans(points: Floats, clusters: int, rng: np.random.Generator, restarts: int = 1) -> tuple[Floats, Ints]:
    """Centres and labels. There are fewer centres than asked for if there are fewer distinct points."""
    columns = np.ascontiguousarray(points.T)
    fits = [lloyd(columns, spread_centres(columns, rng.random(clusters))) for _ in range(restarts)]
    centres, labels, _ = min(fits, key=lambda fit: fit[2])
    return centres, labels


def squared_distances(points: Floats, centres: Floats) -> Floats:
    return np.maximum((points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1), 0)


@compiled
def _distances(columns: Floats, centre: Floats, distance: Floats) -> None:
    for i in range(len(distance)):
        distance[i] = 0.0
    for j in range(len(centre)):
        for i in range(len(distance)):
            distance[i] += (columns[j, i] - centre[j]) ** 2


@compiled
def spread_centres(columns: Floats, draws: Floats) -> Floats:
    """k-means++: each next centre is a point, drawn with a chance that grows as its squared distance from the rest."""
    count = columns.shape[1]
    centres, state = np.zeros((len(draws), len(columns))), np.zeros((2, count))
    nearest, distance, total = state[0], state[1], float(count)
    for cluster in range(len(draws)):
        chosen, left = -1, draws[cluster] * total
        while chosen < count - 1 and left >= 0:
            chosen += 1
            left -= nearest[chosen] if cluster else 1.0
        for j in range(len(columns)):
            centres[cluster, j] = columns[j, chosen]
        _distances(columns, centres[cluster], distance)
        total = 0.0
        for i in range(count):
            nearest[i] = min(nearest[i], distance[i]) if cluster else distance[i]
            total += nearest[i]
        if total == 0:
            return centres[: cluster + 1]
    return centres


@compiled
def lloyd(columns: Floats, centres: Floats) -> tuple[Floats, Ints, float]:
    """Move the centres until no point changes cluster. `columns` is (predictors, points)."""
    count = columns.shape[1]
    labels, previous, state = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros((2, count))
    nearest, distance, inertia = state[0], state[1], 0.0
    for iteration in range(100):
        for cluster in range(len(centres)):
            _distances(columns, centres[cluster], distance)
            for i in range(count):
                closer = (distance[i] < nearest[i]) | (cluster == 0)
                labels[i] = cluster if closer else labels[i]
                nearest[i] = distance[i] if closer else nearest[i]
        sums, moved, inertia = np.zeros((len(centres), len(columns) + 1)), iteration == 0, 0.0
        for i in range(count):
            moved |= labels[i] != previous[i]
            previous[i] = labels[i]
            inertia += nearest[i]
            sums[labels[i], len(columns)] += 1
            for j in range(len(columns)):
                sums[labels[i], j] += columns[j, i]
        if not moved:
            break
        for cluster in range(len(centres)):
            for j in range(len(columns) if sums[cluster, len(columns)] else 0):
                centres[cluster, j] = sums[cluster, j] / sums[cluster, len(columns)]
    return centres, labels, inertia
