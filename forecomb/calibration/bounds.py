"""Physical limits, such as no negative rain, inferred from what was known at issue."""

import numpy as np

from forecomb.core.arrays import Floats
from forecomb.replay.walk import Walk

CEILINGS = (1.0, 100.0)  # fractions and percentages


def bounds(walk: Walk) -> tuple[Floats, Floats]:
    """The lowest and highest possible value of each case.

    Unless the archive states them, a quantity stays at or above zero while no forecast or known observation has been
    negative. Exact zeros among the observations outweigh negative forecasts, which some models give for rain. It
    stays at or below 1 or 100 once observations have repeatedly reached that value exactly and never passed it.
    """
    archive = walk.archive
    observed = archive.observed
    marks = [observed < 0, observed == 0, *(test for top in CEILINGS for test in (observed > top, observed == top))]
    totals, known = walk.sums(np.column_stack(marks).astype(np.float64), "all")
    piled_up = totals > np.maximum(2, 0.02 * known)
    lowest_forecast = np.minimum.accumulate(np.nanmin(archive.forecasts, axis=1))[walk.run_starts[walk.run + 1] - 1]
    low = np.where((totals[:, 0] == 0) & ((lowest_forecast >= 0) | piled_up[:, 1]), 0.0, -np.inf)
    high = np.full(len(archive), np.inf)
    for column, top in zip((2, 4), CEILINGS, strict=True):
        high[(totals[:, column] == 0) & piled_up[:, column + 1] & (archive.baseline <= 1.05 * top)] = top
    stated_low, stated_high = archive.bounds
    if stated_low is not None:
        low = np.full(len(archive), stated_low)
    if stated_high is not None:
        high = np.full(len(archive), stated_high)
    return np.minimum(low, high), high
