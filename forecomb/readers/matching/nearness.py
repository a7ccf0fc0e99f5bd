"""Observations that are stamped a few minutes off the time that they stand for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Ints, group_ids
from forecomb.core.errors import counted
from forecomb.core.times.clock import HOUR, MINUTE, Clock, Duration, to_ticks
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions

_TOLERANCE = 10 * MINUTE  # airports report up to ten minutes before the hour


def snapped(valid_times: pd.Series, timed: Timed, options: ReadOptions, log: Log) -> tuple[Timed, Timed | None]:
    """Each site's nearest reading moves to a valid time or whole hour that has none of its own.

    The second holds, for the readings that moved back, by how many ticks: they were not known until then.
    """
    if timed.time is None or timed.time.dtype.kind != "M" or valid_times.dtype.kind != "M":
        return timed, None
    time, targets = timed.ticks, np.unique(to_ticks(valid_times.dropna().unique())[0])
    if not len(targets) or not (off := targets[pd.Index(targets).get_indexer(time, "nearest")] - time).any():
        return timed, None
    site, seen = timed.site_codes, timed.seen
    tolerance = _tolerance(time[seen], site[seen], targets, options)
    off = np.where(np.abs(off) <= tolerance, off, (time + HOUR // 2) // HOUR * HOUR - time)
    near = seen & (np.abs(off) <= tolerance)
    # Of two that are equally near, the earlier.
    rank = pd.Series(np.where(near, 2 * np.abs(off) + (off < 0), np.inf))
    moves = near & (off != 0) & (rank == rank.groupby(group_ids(site, time + off)).transform("min")).to_numpy()
    if not moves.any():
        return timed, None
    furthest = -(-np.abs(off[moves]).max() // MINUTE)
    say = log.tell if options.match else log.warn
    say(
        f"Matched {counted(int(moves.sum()), 'observation')} to a time up to {furthest} min from its own. "
        "To allow another distance, or none, set --match."
    )
    log.pins["match"] = [options.match or str(Duration(max(tolerance // MINUTE, 1) * MINUTE, "ticks"))]
    moved = replace(timed, time=Clock(True).times(time + off * moves))
    late = np.where(moves & (off < 0), -off, np.nan)
    return moved, replace(moved, values=late[:, None], as_of=None) if np.isfinite(late).any() else None


def _tolerance(time: Ints, site: np.ndarray, targets: Ints, options: ReadOptions) -> int:
    """Unless stated, under half of either side's step: a reading that is missing gets no neighbour in its place."""
    if options.match is not None:
        stated = Duration.parse(options.match, "match")
        return int(stated.shift(np.zeros(1, np.int64), 1, dated=True, option="match")[0])
    gaps = [np.diff(time[np.lexsort((time, site))]), np.diff(targets)]
    halves = [(int(np.median(each[each > 0])) - 1) // 2 for each in gaps if (each > 0).any()]
    return min([_TOLERANCE, *halves])
