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


def in_blocks(errors: Floats) -> Floats:
    """Errors as (blocks, dates, 4), the layout that `total_error` vectorises. A missing one becomes its date's mean."""
    blocks = -(-errors.shape[1] // 4)
    padded = np.zeros((len(errors), 4 * blocks))
    padded[:, : errors.shape[1]] = fill(errors, fill(row_mean(errors))[:, None])
    return np.ascontiguousarray(padded.reshape(len(errors), blocks, 4).swapaxes(0, 1))


@compiled(fastmath=True)
def total_error(errors: Floats, members: int, labels: Ints, table: Floats, blended: Floats) -> float:
    """The consensus's total absolute error when each cluster has its own weights: what both clusterings minimise.

    `errors` comes from `in_blocks`; `table` (blocks, clusters, 4) and `blended` (dates,) are working space.
    `total_error` in tests/regimes/plain.py is the same in plain numpy.
    """
    blocks, clusters = table.shape[0], table.shape[1]
    for block in range(blocks):
        for cluster in range(clusters):
            for k in range(4):
                table[block, cluster, k] = 1e-30
        for date in range(len(labels)):
            own = np.uint64(labels[date])
            for k in range(4):
                table[block, own, k] += abs(errors[block, date, k])
    for cluster in range(clusters):
        total = 0.0
        for block in range(blocks):
            for k in range(4):
                table[block, cluster, k] = (4 * block + k < members) / table[block, cluster, k]
                total += table[block, cluster, k]
        for block in range(blocks):
            for k in range(4):
                table[block, cluster, k] *= 1 / total
    for block in range(blocks):
        for date in range(len(labels)):
            own, part = np.uint64(labels[date]), blended[date] if block else 0.0
            for k in range(4):
                part += table[block, own, k] * errors[block, date, k]
            blended[date] = part
    total = 0.0
    for date in range(len(labels)):
        total += abs(blended[date])
    return total
