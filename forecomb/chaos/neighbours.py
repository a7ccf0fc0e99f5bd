"""Nearest neighbours at many ranks at once, in linear time. A full `np.argsort` would give the same ranks."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled

_BUCKETS = 2048
_MANTISSA_SHIFT = 46  # keeps the exponent and six bits: 64 buckets for each doubling


@compiled(fastmath={"contract"})
def squared_distances(columns: Floats, count: int, point: Floats, distance: Floats) -> None:
    """From `point` to the first `count` states. `columns` is (dimensions, states)."""
    for i in range(count):
        distance[i] = (columns[0, i] - point[0]) ** 2
    for axis in range(1, len(point)):
        row, centre = columns[axis], point[axis]
        for i in range(count):
            distance[i] += (row[i] - centre) ** 2


@compiled
def partition(distance: Floats, count: int, ranks: Ints, order: Ints) -> None:
    """Fill `order` so that, for each of the ascending `ranks` k, its first k are the nearest and the k-th is last.

    A positive float's leading bits rise with its value, so they sort the distances into narrow buckets in one
    pass. Only the buckets that hold a wanted rank are then sorted in full.
    """
    bits, top = distance.view(np.int64), 0
    for i in range(count):
        top = max(top, bits[i])
    lowest, ends = (top >> _MANTISSA_SHIFT) - _BUCKETS + 1, np.zeros(_BUCKETS + 1, np.int32)
    for i in range(count):
        ends[np.uint64(max((bits[i] >> _MANTISSA_SHIFT) - lowest, 0) + 1)] += 1
    last = 0
    while ends[last] < ranks[-1]:
        last += 1
        ends[last] += ends[last - 1]
    for i in range(count):
        bucket = max((bits[i] >> _MANTISSA_SHIFT) - lowest, 0)
        if bucket < last:
            order[np.uint64(ends[np.uint64(bucket)])] = i
            ends[np.uint64(bucket)] += 1
    bucket = 0
    for rank in ranks:
        while ends[bucket] < rank:
            bucket += 1
        first, gap = ends[bucket - 1] if bucket else 0, 1
        while 9 * gap < ends[bucket] - first:
            gap = 3 * gap + 1
        while gap:  # Shell sort: a bucket is large only where many states tie
            for place in range(first + gap, ends[bucket]):
                moving, hole = order[place], place
                while hole - gap >= first and distance[order[hole - gap]] > distance[moving]:
                    order[hole] = order[hole - gap]
                    hole -= gap
                order[hole] = moving
            gap //= 3
