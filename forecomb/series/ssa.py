"""Singular spectrum analysis that looks only backwards."""

import numpy as np

from forecomb.chaos.embedding import states
from forecomb.compute.arrays import Floats


def causal_ssa(values: Floats, until: int, window: int = 12, share: float = 0.95) -> Floats:
    """Each value, rebuilt from the leading patterns of the `window` values that end with it.

    The patterns explain `share` of the variance up to `until`. A window with a gap leaves its value as it is.
    """
    windows = states(values, np.arange(len(values)), np.arange(window))
    whole = np.isfinite(windows.sum(axis=1))
    known = windows[: until + 1][whole[: until + 1]]
    if len(known) < 2 * window:
        return values
    variance, patterns = np.linalg.eigh(known.T @ known)
    leading = patterns[:, ::-1][:, : np.searchsorted(np.cumsum(variance[::-1]), share * variance.sum()) + 1]
    return np.where(whole, windows @ (leading @ leading[0]), values)
