"""Which earlier runs forecast the same site and valid time."""

import numpy as np

from forecomb.core.arrays import Ints, fill, ratio
from forecomb.replay.slots import usual_spacing
from forecomb.replay.walk import Walk


def previous_run(walk: Walk) -> Ints:
    """For each case, the case of the latest earlier run for the same site and valid time, or -1."""
    archive = walk.archive
    order = np.lexsort((archive.valid, archive.site))
    same = (np.diff(archive.site[order]) == 0) & (np.diff(archive.valid[order]) == 0)
    previous = np.full(len(archive), -1)
    previous[order[1:][same]] = order[:-1][same]
    return previous


def lagged_members(walk: Walk, members: int) -> Ints:
    """(cases, members): the case itself, then the runs 1, 2, ... usual spacings older. -1 marks a missing run."""
    init, previous = walk.archive.init, previous_run(walk)
    cases = np.arange(len(init))
    spacing = usual_spacing(walk, np.where(previous >= 0, init - init[previous], np.nan))
    table = np.full((len(init), members), -1)
    table[:, 0], older, slot = cases, cases, np.zeros(len(init), dtype=np.int64)
    for _ in range(1, members):
        older = np.where(older >= 0, previous[older], -1)
        slot = np.maximum(slot + 1, np.round(fill(ratio(init - init[older], spacing))).astype(np.int64))
        found = (older >= 0) & (slot < members)
        table[cases[found], slot[found]] = older[found]
    return table
