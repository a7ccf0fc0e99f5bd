"""Recalibrates the stacked ensemble's range after a fit.

The held-back forecasts that set the range had less data than the real ones, and came from an earlier time. So
forecasts are also made from evenly spaced starts, and each range is scaled by the coverage of those known by then.
"""

import numpy as np

from forecomb.compute.arrays import Floats, Ints, ratio
from forecomb.core.distribution import GRID_ODDS
from forecomb.core.spread import GRID, MIDDLE

_CHECKS = 200  # starts in a period as long as the one learned from
_CHECKED_FORECASTS = 6000  # starts times leads, where that is fewer
_WINDOW = 100  # the newest checks
_SHRINKAGE = 5.0  # independent checks at which half of the log factor is applied
_LEVELS = np.searchsorted(GRID, [0.75 - 1e-9, 0.95 - 1e-9])  # the upper ends of the 50% and 90% ranges
_FACTORS = (1e-4, 4.0)  # on a noise-free system, a little more data shrinks the errors by orders of magnitude


def check_starts(values: Floats, learned: int, last: int, horizon: int) -> Ints:
    """They count from the fit, so they do not depend on the length of the series."""
    starts = np.arange(learned, last, _spacing(learned, horizon))
    return starts[np.isfinite(values[starts])]


def _spacing(learned: int, horizon: int) -> int:
    """Odd, so as not to keep step with a cycle."""
    return learned // min(_CHECKS, max(_CHECKED_FORECASTS // horizon, 1)) | 1


def rescaled(knots: Floats, starts: Ints, checks: Ints, checked: Floats, outcomes: Floats, learned: int) -> Floats:
    """`knots` and `checked` are (starts or checks, horizon, GRID); `outcomes` are those of the checks."""
    horizon = knots.shape[1]
    residual, offsets = outcomes - checked[:, :, MIDDLE], checked - checked[:, :, MIDDLE, None]
    reach = np.where(residual[:, :, None] > 0, offsets[:, :, _LEVELS], -offsets[:, :, -1 - _LEVELS])
    needed = ratio(np.abs(residual)[:, :, None], reach)
    bands = np.split(np.arange(horizon), [2**power - 1 for power in range(1, horizon.bit_length())])
    by_band = []
    for band in bands:
        known = np.searchsorted(checks + band[-1] + 1, starts, "right")
        by_band.append(_log_factors(needed[:, band], known, _spacing(learned, horizon) / (band[-1] + 1)))
    middles = [np.log(band + 1).mean() for band in bands]
    nearness = np.array([np.interp(np.log(np.arange(horizon) + 1), middles, row) for row in np.eye(len(bands))])
    inner, outer = np.einsum("bsk,bh->ksh", by_band, nearness)
    outwards = np.interp(np.abs(GRID_ODDS), GRID_ODDS[_LEVELS], [0, 1])
    factor = np.exp(inner[:, :, None] + (outer - inner)[:, :, None] * outwards)
    return np.sort(knots[:, :, MIDDLE, None] + factor * (knots - knots[:, :, MIDDLE, None]), axis=2)


def _log_factors(needed: Floats, known: Ints, independence: float) -> Floats:
    """(starts, 2): what would have made the two ranges hold, over the `known` checks before each start."""
    counts, place = np.unique(known, return_inverse=True)
    factors = np.zeros((len(counts), 2))
    for row, count in enumerate(counts):
        recent = needed[max(count - _WINDOW, 0) : count].reshape(-1, 2)
        if len(recent := recent[np.isfinite(recent).all(axis=1)]):
            found = np.clip(np.quantile(recent, 2 * GRID[_LEVELS] - 1, axis=0).diagonal(), *_FACTORS)
            independent = len(recent) / needed.shape[1] * min(independence, 1)
            # The few cases of a short record are seldom as far out as its 90% point, so it is slower to narrow.
            factors[row] = np.log(found) * independent / (independent + _SHRINKAGE * np.where(found < 1, 1, 0.5))
    return factors[place]
