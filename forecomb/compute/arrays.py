"""Array types, and arithmetic that treats NaN as "absent" without warnings."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_ROWS_AT_ONCE = 2048
_SPARSEST = 4  # possible values for each one present, up to which counting them beats hashing


def ratio(top: Any, bottom: Any, otherwise: Any = np.nan) -> Floats:
    """`top / bottom` where `bottom` is positive, else `otherwise`."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return _unless(np.divide(top, bottom), np.greater(bottom, 0), otherwise, own=True)


def fill(values: Any, otherwise: Any = 0.0) -> Floats:
    """A copy, with what is not finite replaced."""
    return _unless(values, np.isfinite(values), otherwise, own=False)


def _unless(values: Any, good: Any, otherwise: Any, *, own: bool) -> Floats:
    """As `np.where`, which is several times as slow where nearly all is good."""
    if type(values) is not np.ndarray or not values.ndim or values.dtype != np.float64 or np.ndim(otherwise):
        return np.where(good, values, otherwise)
    values = values if own else values.copy("K")
    np.copyto(values, otherwise, where=~np.asarray(good))
    return values


def row_mean(values: Floats) -> Floats:
    """Mean of the values present in each row; NaN for an empty row."""
    present = np.isfinite(values)
    if present.all():
        return ratio(np.einsum("ij...->i...", values, dtype=np.float64), values.shape[1])
    return ratio(np.einsum("ij...->i...", fill(values), dtype=np.float64), present.sum(axis=1))


def row_median(values: Floats) -> Floats:
    """Median of the values present along the second axis; NaN where there are none."""
    ordered, present = np.sort(values, axis=1), np.isfinite(values).sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, place, 1) for place in (np.maximum(present - 1, 0) // 2, present // 2))
    return ((low + high) / 2)[:, 0]


def row_spread(values: Floats) -> Floats:
    """Standard deviation of the values present in each row."""
    return np.sqrt(row_mean((values - row_mean(values)[:, None]) ** 2))


def take(values: Floats, index: Ints) -> Floats:
    """`values[index]`, with NaN where the index is -1."""
    taken = values[index]
    taken[index < 0] = np.nan
    return taken


def group_ids(*keys: Any) -> Ints:
    """Number the distinct combinations of the keys from 0, in sorted order."""
    ids, count = np.zeros(len(keys[0]), np.int64), 1
    for key in keys:
        codes = _codes(np.asarray(key))
        if (width := int(codes.max(initial=0)) + 1) * count > _SPARSEST * len(ids):
            ids = _ranks(ids)
            count = int(ids.max(initial=0)) + 1
        ids, count = ids * width + codes, count * width
    return _ranks(ids)


def _codes(key: np.ndarray) -> np.ndarray:
    """Small numbers in the key's order. Those that are small already stand for themselves."""
    if not len(key) or (key == key[0]).all():
        return np.zeros(1, np.int64)[: len(key)]
    return key if key.dtype.kind == "i" and key.min() >= 0 and key.max() < len(key) else _ranks(key)


def _ranks(key: np.ndarray) -> Ints:
    """Small whole numbers are counted and others hashed; either is several times as fast as sorting."""
    if key.dtype.kind in "iub" and len(key) and int(key.max()) - int(key.min()) <= _SPARSEST * len(key):
        key = key.astype(np.int64, copy=False) - int(key.min())
        taken = np.zeros(key.max() + 1, bool)
        taken[key] = True
        return key if taken.all() else (np.cumsum(taken) - 1)[key]
    return pd.factorize(key, sort=True, use_na_sentinel=False)[0].astype(np.int64, copy=False)


def side_by_side(columns: Sequence[np.ndarray], dtype: type = np.float64) -> np.ndarray:
    """`np.column_stack`, a block of rows at a time, which stays in the processor's cache."""
    table: np.ndarray = np.empty((len(columns[0]), len(columns)), dtype)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        table[rows] = np.array([each[rows] for each in columns]).T
    return table


def ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """All of `range(first[k], last[k])` end to end: each one's k, and the numbers."""
    counts = np.maximum(last - first, 0)
    which = np.repeat(np.arange(len(first)), counts)
    return which, np.arange(len(which)) + (first - np.cumsum(counts) + counts)[which]


def evenly_scattered(numbers: Ints) -> Floats:
    """Quasi-random numbers from 0 to 1: the golden-ratio Weyl sequence, which is in step with no cycle."""
    return (numbers + 1).astype(np.float64) * (np.sqrt(5) - 1) / 2 % 1


def digest(*parts: Any) -> str:
    """SHA-256 of the full content of arrays, bytes and small values."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            pieces = [f"{part.dtype}{part.shape}".encode(), part.tobytes()]
        else:
            pieces = [part if isinstance(part, bytes) else repr(part).encode()]
        for piece in (sum(map(len, pieces)).to_bytes(8, "little"), *pieces):
            hasher.update(piece)
    return hasher.hexdigest()
