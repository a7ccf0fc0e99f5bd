"""The starts and ends of periods, and the steps at which values come."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Ints, group_ids
from forecomb.core.times.clock import DAY, MONDAY, Duration, is_monthly, month_number, month_start
from forecomb.core.times.period import MONTH, span_of
from forecomb.core.times.steps import REGULAR_SHARE, commonest

START, END = "start", "end"


@dataclass(frozen=True)
class Calendar:
    """With a `zone`, whole days and months run from local time to local time, so some have 23 or 25 hours."""

    dated: bool
    zone: str | None = None

    def bounds(self, stamps: Ints, lengths: Ints | int, at_start: Bools | bool) -> tuple[Ints, Ints]:
        """The start and end of the period that each stamp names."""
        lengths, at_start = np.broadcast_to(lengths, stamps.shape), np.broadcast_to(at_start, stamps.shape)
        start, end = np.empty((2, len(stamps)), np.int64)
        for size in pd.unique(lengths):
            own, span = lengths == size, span_of(size, dated=self.dated)
            wall = self._wall(stamps[own], span)
            if span.unit == "months":  # any time in a month names it, but its first instant can end the one before
                first = np.where(at_start[own], month_number(wall), month_number(wall - 1) + 1 - span.amount)
                edges = month_start(first), month_start(first + span.amount)
            else:
                edges = wall - size * ~at_start[own], wall + size * at_start[own]
            start[own], end[own] = (self._utc(each, span) for each in edges)
        return start, end

    def containing(self, times: Ints, size: int, starts: Ints) -> tuple[Ints, Ints]:
        """The period that each time falls in. Periods begin where most of `starts` do, or else at midnight."""
        span = span_of(size, dated=self.dated)
        wall, starts = self._wall(times, span), self._wall(starts, span)
        if span.unit == "months":
            month = month_number(wall)
            first = month - (month - commonest(month_number(starts) % span.amount)) % span.amount
            return self._utc(month_start(first), span), self._utc(month_start(first + span.amount), span)
        phase = commonest(starts % size) if len(starts) else MONDAY * self.dated
        start = wall - (wall - phase) % size
        return self._utc(start, span), self._utc(start + size, span)

    def suited_to(self, stamps: Ints) -> "Calendar":
        """A gauge that is read at 06 UTC all year keeps no summer time, whatever the user's zone."""
        distinct = np.unique(stamps)
        phases = [len(np.unique(each % DAY)) for each in (self._wall(distinct, Duration(DAY, "ticks")), distinct)]
        return self if phases[0] <= phases[1] else Calendar(self.dated)

    def are_midnights(self, stamps: Ints) -> bool:
        return not (self._wall(stamps, Duration(DAY, "ticks")) % DAY).any()

    def _is_local(self, span: Duration) -> bool:
        return bool(self.zone) and self.dated and (span.unit == "months" or span.amount % DAY == 0)

    def _wall(self, ticks: Ints, span: Duration) -> Ints:
        if not self._is_local(span):
            return ticks
        times = pd.DatetimeIndex(ticks.astype("datetime64[us]"), tz="UTC").tz_convert(self.zone).tz_localize(None)
        return times.to_numpy().astype(np.int64)

    def _utc(self, wall: Ints, span: Duration) -> Ints:
        if not self._is_local(span):
            return wall
        times = pd.DatetimeIndex(wall.astype("datetime64[us]"))
        times = times.tz_localize(self.zone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")
        return times.tz_convert(None).as_unit("us").to_numpy().astype(np.int64)


def steps_by_group(group: Ints, times: Ints, *, dated: bool) -> Ints:
    """For each value, the commonest gap between the times of its group. A group with one time takes the others'."""
    cell, first = distinct_rows(group, times)
    owner = group[first]
    gaps = _gaps(times[first], np.diff(owner) == 0, dated)
    return _commonest_by(owner, gaps, commonest(gaps[gaps > 0]))[cell]


def forecast_steps(model: Ints, init: Ints, valid: Ints, *, dated: bool) -> tuple[Ints, Bools]:
    """For each forecast, its model's step at that lead; and whether that is a step within runs, not between them."""
    cell, first = distinct_rows(model, init, valid)
    owner = model[first]
    gaps = _gaps(valid[first], (np.diff(owner) == 0) & (np.diff(init[first]) == 0), dated)
    usual = _commonest_by(owner, gaps, 0)
    # Many models give longer steps at longer leads.
    share = np.bincount(alike := group_ids(owner, gaps))[alike] / np.bincount(owner)[owner]
    regular = (gaps > usual) & (share >= REGULAR_SHARE) & ((gaps == np.roll(gaps, 1)) | (gaps == np.roll(gaps, -1)))
    step = np.where(regular, gaps, usual)
    if not step.all():
        step = np.where(step > 0, step, steps_by_group(owner, valid[first], dated=dated))
    return step[cell], usual[cell] > 0


def distinct_rows(*keys: Ints) -> tuple[Ints, Ints]:
    """The number of each combination, in sorted order, and a row for each number."""
    cell = group_ids(*keys)
    first = np.empty(cell.max() + 1, np.int64)
    first[cell] = np.arange(len(cell))
    return cell, first


def _gaps(times: Ints, follows: Bools, dated: bool) -> Ints:
    """From the time before; 0 for a time that follows none."""
    ticks = month_number(times) * MONTH if dated and is_monthly(times) else times
    return np.append(0, np.diff(ticks) * follows)


def _commonest_by(owner: Ints, gaps: Ints, otherwise: int) -> Ints:
    counts = pd.DataFrame({"owner": owner, "gap": gaps})[gaps > 0].value_counts().reset_index()
    best = counts.sort_values(["count", "gap"], ascending=[False, True]).drop_duplicates("owner").set_index("owner")
    return best["gap"].reindex(owner, fill_value=otherwise).to_numpy(np.int64)
