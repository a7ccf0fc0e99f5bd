"""Each case's place in its own series, counted in time and not in rows, so that gaps stay gaps."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.replay.walk import Walk


def usual_spacing(walk: Walk, spacing: Floats) -> Floats:
    """For each case, the median of `spacing` over the last 30 runs, its own included."""
    by_run = pd.Series(spacing).groupby(walk.run).median()
    return by_run.rolling(30, min_periods=1).median().to_numpy()[walk.run]


def series_slots(walk: Walk) -> Ints:
    """Step numbers within each site and lead. Neighbours differ by 1; a missing run leaves a number out."""
    events, starts, _ = walk.timeline("site_lead")
    issued = events >= 0
    cases, group = events[issued], np.repeat(np.arange(len(starts) - 1), np.diff(starts))[issued]
    gap = np.full(len(cases), np.nan)
    gap[cases[1:]] = np.where(np.diff(group) == 0, np.diff(walk.archive.valid[cases]), np.nan)
    usual = usual_spacing(walk, np.where(gap > 0, gap, np.nan))
    steps = np.where(gap > 0, np.clip(np.round(fill(ratio(gap, usual))), 1, 10_000), 0).astype(np.int64)
    slots = np.empty(len(cases), dtype=np.int64)
    slots[cases] = np.cumsum(steps[cases])
    return slots
