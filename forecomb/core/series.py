"""A bare series, and the regular time axis that forecasting it needs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, digest
from forecomb.core.errors import InputError, counted, some
from forecomb.core.notes import Kind, Note, Noted, Severity
from forecomb.core.times.calendars import Axis, axis_of
from forecomb.core.times.clock import DAY, Clock, is_monthly

FEWEST_VALUES = 12  # to learn from


@dataclass(frozen=True, eq=False, repr=False)
class Series(Noted):
    """Values by time. Times ascend and are unique; they may have gaps, and NaN marks a missing value.

    With a `site` for each value it holds several such series, one after another.
    """

    time: Ints
    values: Floats
    clock: Clock
    name: str = ""
    units: str = ""
    remarks: tuple[Note, ...] = ()
    bounds: tuple[float | None, float | None] = (None, None)
    quantity: str = "auto"  # what the user said it is
    site: pd.Categorical | None = None

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<Series: {self.describe()}>"

    @cached_property
    def digest(self) -> str:
        return digest(
            self.name,
            self.units,
            self.clock,
            self.bounds,
            self.time,
            self.values,
            *[self.quantity] * (self.quantity != "auto"),
            *([] if self.site is None else [list(self.site.categories), self.site.codes]),
        )

    def describe(self) -> str:
        span = f"from {self.clock.label(self.time.min())} to {self.clock.label(self.time.max())}"
        sites = "" if self.site is None else f" at {counted(len(self.site.categories), 'site')},"
        return f"{counted(int(np.isfinite(self.values).sum()), 'value')}{sites} {span}"

    def to_frame(self) -> pd.DataFrame:
        """The standard layout: `[site,] time, value`."""
        site = {} if self.site is None else {"site": pd.Series(self.site).astype("str")}
        return pd.DataFrame({**site, "time": self.clock.times(self.time), "value": self.values})

    def keeping(self, rows: Bools) -> "Series":
        site = None if self.site is None else self.site[rows].remove_unused_categories()
        return replace(self, time=self.time[rows], values=self.values[rows], site=site)

    def by_site(self) -> dict[str, "Series"]:
        """Each on its own, without the notes that they share. A single series has the name ""."""
        if self.site is None:
            return {"": self}
        firsts = np.flatnonzero(np.diff(self.site.codes, prepend=-1))
        parts = zip(self.site[firsts], *(np.split(each, firsts[1:]) for each in (self.time, self.values)), strict=True)
        dated = self.clock.dated
        return {
            name: replace(
                self, time=time, values=values, clock=Clock(dated, dated and is_monthly(time)), remarks=(), site=None
            )
            for name, time, values in parts
        }

    def values_at(self, times: Ints) -> Floats:
        place = np.minimum(np.searchsorted(self.time, times), len(self) - 1)
        return np.where(self.time[place] == times, self.values[place], np.nan)

    def on_axis(self) -> pd.Series:
        time, values = self.regular()
        return pd.Series(values, self.clock.times(time))

    def regular(self, ahead: int = 0) -> tuple[Ints, Floats]:
        """Times and values on the series' own calendar, to `ahead` steps past the end. Gaps are NaN, never bridged."""
        axis = self._axis(ahead)
        values, kept = np.full(len(axis.times), np.nan), axis.position >= 0
        values[axis.position[kept]] = self.values[kept]
        return axis.times, values

    def _axis(self, ahead: int) -> Axis:
        if self.site is not None:
            raise InputError(
                f"This needs one series, not {some(self.site.categories)}. Pick one with --select or --column."
            )
        return axis_of(self.time, self.clock, ahead)

    def calendar_notes(self, ahead: int = 0) -> list[Note]:
        """Which calendar `regular` takes, unless it is a plain even step, and which values it leaves out."""
        axis, notes = self._axis(ahead), []
        if axis.calendar:
            notes.append(Note(Kind.READING, f"The calendar was taken to be {axis.calendar}.", Severity.ROUTINE))
        if len(strays := self.time[axis.position < 0]):
            days = some(map(self.clock.label, np.unique(strays // DAY * DAY)), 4)
            notes.append(Note(Kind.READING, f"Left out {counted(len(strays), 'value')} off that calendar, on {days}."))
        return notes
