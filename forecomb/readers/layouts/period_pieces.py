"""Values whose file gives each its own period, brought to periods that follow one another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, group_ids
from forecomb.core.times.clock import month_number, month_start
from forecomb.core.times.period import MONTH
from forecomb.core.times.steps import REGULAR_SHARE, commonest

PACKING_NOISE = 2e-3  # of the largest total: how far GRIB's rounding lets a sum fall


@dataclass(frozen=True)
class Pieces:
    """At most one for each run and end. Each is the value in `row`, less the one in `less` where that is not -1."""

    row: Ints
    less: Ints
    start: Ints
    end: Ints
    lengths: Ints  # of all the periods as they came
    statistic: str
    lost: int  # ends that are left without a piece

    @property
    def are_differences(self) -> bool:
        return bool((self.less >= 0).any())

    def of(self, values: Floats) -> Floats:
        """Their values, from those that came, along the first axis."""
        if not self.are_differences:
            return values[self.row]
        along = (-1, *[1] * (values.ndim - 1))
        totals = values * self.lengths.reshape(along) if self.statistic == "mean" else values
        parts = totals[self.row] - np.where((self.less >= 0).reshape(along), totals[self.less], 0)
        if np.nanmin(totals) >= 0 and np.nanmin(parts) >= -PACKING_NOISE * np.nanmax(totals):
            parts = np.maximum(parts, 0)
        return parts / (self.end - self.start).reshape(along) if self.statistic == "mean" else parts


def pieces_of(run: Ints, start: Ints, end: Ints, statistic: str, observed: Ints, *, split: bool = True) -> Pieces:
    """`observed` are the times of the observations, in order. Without `split`, no differences are taken.

    Totals and means that share a start are split where each ends. Extremes cannot be, so one of them is chosen.
    """
    spacing, lasting = commonest(np.diff(observed)), np.flatnonzero(end > start)
    order = lasting[np.lexsort((end[lasting], start[lasting], run[lasting]))]
    found = pd.DataFrame({"run": run[order], "start": start[order], "end": end[order], "row": order, "less": -1})
    repeats = found[found.duplicated(["run", "start", "end"]).to_numpy()]
    found = found.drop(repeats.index)
    if split and statistic in ("total", "mean"):
        found = _split(found)
    elif split:
        found = _one_for_each_start(found, spacing)
    found = _one_for_each_end(found, spacing)
    if split:
        found = _without_overlaps(_without_missing_steps(found, spacing), observed, spacing)
    lost = len(np.unique(group_ids(run[lasting], end[lasting]))) - len(found)
    found = found.sort_values("row")
    row, less, first, last = (found[name].to_numpy() for name in ("row", "less", "start", "end"))
    return Pieces(row, less, first, last, end - start, statistic, lost)


def whole_months(start: Ints, end: Ints) -> Ints | None:
    """Each period's length as matching counts months, if all run from the start of one month to that of a later one."""
    first, last = month_number(start), month_number(end)
    is_whole = (month_start(first) == start) & (month_start(last) == end) & (last > first)
    return (last - first) * MONTH if len(start) and is_whole.all() else None


def _follows(found: pd.DataFrame, *keys: str) -> Bools:
    """Whether each row has the keys of the one before."""
    return np.append(False, (np.diff(found[list(keys)].to_numpy(), axis=0) == 0).all(axis=1))


def _split(found: pd.DataFrame) -> pd.DataFrame:
    follows = _follows(found, "run", "start")
    start, less = (np.roll(found[name], 1) for name in ("end", "row"))
    return found.assign(start=np.where(follows, start, found["start"]), less=np.where(follows, less, -1))


def _one_for_each_start(found: pd.DataFrame, spacing: int) -> pd.DataFrame:
    """The longest that ends before the next start or within a step of the observations; else the shortest."""
    gaps = np.diff(found["start"], prepend=0)[_follows(found, "run")]
    fits = found["end"] - found["start"] <= max(spacing, commonest(gaps[gaps > 0]))
    return found[fits | ~_follows(found, "run", "start")].drop_duplicates(["run", "start"], keep="last")


def _one_for_each_end(found: pd.DataFrame, spacing: int) -> pd.DataFrame:
    """As long as a step of the observations; else following on from the one before; else the shortest."""
    ends = found[["run", "end"]].drop_duplicates().sort_values(["run", "end"])
    if len(ends) == len(found):
        return found
    found = found.merge(ends.assign(before=ends["end"].shift(1, fill_value=0)), on=["run", "end"])
    is_first = found["end"] == found.groupby("run")["end"].transform("min")
    follows_on = found["start"] == found["before"].mask(is_first, found.groupby("run")["start"].transform("min"))
    length = found["end"] - found["start"]
    order = np.lexsort((found["less"] >= 0, length, ~follows_on, length != spacing))  # a difference has more noise
    return found.iloc[order].drop_duplicates(["run", "end"])


def _without_missing_steps(found: pd.DataFrame, spacing: int) -> pd.DataFrame:
    """A missing step leaves one long difference, to whose length all the others would be brought."""
    length = found["end"] - found["start"]
    rare = length.map(length.value_counts(normalize=True)) < REGULAR_SHARE
    too_long = length > max(spacing, commonest(length.to_numpy()))
    return found if _are_months(found) else found[~(rare & too_long)]


def _without_overlaps(found: pd.DataFrame, observed: Ints, spacing: int) -> pd.DataFrame:
    """Running totals, as over 6 hours every 3, would count twice in a longer step of the observations."""
    found = found.sort_values(["run", "end"])
    overlap = (_follows(found, "run") & (found["start"] < np.roll(found["end"], 1))).any()
    length = found["end"] - found["start"]
    if not overlap or spacing <= length.max() or _are_months(found):
        return found
    return found[(found["end"] - commonest(observed % spacing)) % length == 0]


def _are_months(found: pd.DataFrame) -> bool:
    return whole_months(found["start"].to_numpy(), found["end"].to_numpy()) is not None
