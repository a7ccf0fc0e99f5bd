"""Performance-weighted averaging: each member's weight is proportional to 1 / MAE."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, ratio, row_mean
from forecomb.compute.compiled import compiled


def inverse_weights(mae: Floats, power: float = 1.0) -> Floats:
    """Rows of weights that sum to one. A member without a record counts as average; a perfect one takes all."""
    typical = row_mean(mae)[:, None]
    relative = np.maximum(fill(ratio(mae, typical), 1.0), 1e-9)
    weights = (relative.min(axis=1, keepdims=True) / relative) ** power
    return weights / weights.sum(axis=1, keepdims=True)


def among_present(weights: Floats, members: Floats) -> Floats:
    """The weights of the members that are present, scaled to sum to one."""
    kept = np.maximum(weights, 1e-300) * np.isfinite(members)
    return ratio(kept, kept.sum(axis=1, keepdims=True), 0.0)


def consensus(weights: Floats, members: Floats) -> Floats:
    return (among_present(weights, members) * fill(members)).sum(axis=1)


def cluster_weights(errors: Floats, labels: Ints, clusters: int) -> Floats:
    """(clusters, members). An empty cluster takes the overall weights."""
    sums, counts = np.zeros((2, clusters, errors.shape[1]))
    np.add.at(sums, labels, np.abs(fill(errors)))
    np.add.at(counts, labels, np.isfinite(errors))
    return inverse_weights(ratio(sums, counts, ratio(sums.sum(axis=0), counts.sum(axis=0))))


def without_gaps(errors: Floats) -> Floats:
    """A missing error becomes its date's mean."""
    return np.ascontiguousarray(fill(errors, fill(row_mean(errors))[:, None]))


@compiled(fastmath=True)
def total_error(errors: Floats, labels: Ints, clusters: int) -> float:
    """The consensus's total absolute error when each cluster has its own weights: what both clusterings minimise.

    `errors` has no gaps. `total_error` in tests/regimes/plain.py is the same in plain numpy.
    """
    weights, total = np.zeros((clusters, errors.shape[1])), 0.0
    for date, cluster in enumerate(labels):
        for member in range(errors.shape[1]):
            weights[np.uint64(cluster), member] += abs(errors[date, member])
    for row in weights:
        scale = 0.0
        for member in range(len(row)):
            row[member] = 1 / (row[member] + 1e-30)
            scale += row[member]
        for member in range(len(row)):
            row[member] /= scale
    for date, cluster in enumerate(labels):
        blended = 0.0
        for member in range(errors.shape[1]):
            blended += weights[np.uint64(cluster), member] * errors[date, member]
        total += abs(blended)
    return total
