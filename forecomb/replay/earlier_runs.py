"""Which earlier runs forecast the same site and valid time."""

import numpy as np

from forecomb.compute.arrays import Ints, fill, group_ids, ratio
from forecomb.replay.slots import usual_spacing
from forecomb.replay.walk import Walk


def previous_run(walk: Walk) -> Ints:
    """For each case, the case of the latest earlier run for the same site and valid time, or -1."""
    archive = walk.archive
    target = group_ids(archive.site, archive.valid)
    order = np.argsort(target, kind="stable")
    same = np.diff(target[order]) == 0
    previous = np.full(len(archive), -1)
    previous[order[1:][same]] = order[:-1][same]
    return previous


def lagged_members(walk: Walk, members: int) -> np.ndarray:
    """(cases, members): the case itself, then the runs 1, 2, ... usual spacings older. -1 marks a missing run."""
    init, previous = walk.archive.init, previous_run(walk)
    cases = np.arange(len(init))
    spacing = usual_spacing(walk, np.where(previous >= 0, init - init[previous], np.nan))
    table = np.full((members, len(init)), -1, np.int32)
    table[0], older, slot = cases, cases, np.zeros(len(init), dtype=np.int64)
    for _ in range(1, members):
        older = previous[older]
        slot = np.maximum(slot + 1, np.round(fill(ratio(init[cases] - init[older], spacing[cases]))).astype(np.int64))
        found = (older >= 0) & (slot < members)
        cases, older, slot = cases[found], older[found], slot[found]
        table[slot, cases] = older
    return table.T
