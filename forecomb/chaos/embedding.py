"""Delay states. A state that touches a gap holds NaN, so no gap is ever bridged."""

from collections.abc import Sequence

import numpy as np

from forecomb.compute.arrays import Floats, Ints


def lags_of(dimension: int, delay: int) -> Ints:
    return np.arange(dimension, dtype=np.int64) * delay


def shifted(values: Floats, times: Ints, offsets: Sequence[int] | Ints) -> Floats:
    """`values[time + offset]` as (times, offsets), NaN outside the series."""
    index = times[:, None] + np.asarray(offsets, dtype=np.int64)
    return np.where((index >= 0) & (index < len(values)), values[np.clip(index, 0, len(values) - 1)], np.nan)


def states(values: Floats, times: Ints, lags: Ints) -> Floats:
    return shifted(values, times, -lags)


def usable_times(values: Floats, lags: Ints, ahead: int = 1) -> Ints:
    """Times with a whole state and the `ahead` values after it."""
    present = np.isfinite(values)
    times = np.arange(lags.max(), len(values) - ahead)
    usable = np.ones(len(times), dtype=bool)
    for offset in () if present.all() else (*-lags, *range(1, ahead + 1)):
        usable &= present[times + offset]
    return times[usable]
