"""A bare series, and the regular time axis that forecasting it needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, digest
from forecomb.core.errors import counted, some
from forecomb.core.notes import Kind, Note, Noted, Severity
from forecomb.core.times.calendars import axis_of
from forecomb.core.times.clock import DAY, Clock

FEWEST_VALUES = 12  # to learn from


@dataclass(frozen=True, eq=False, repr=False)
class Series(Noted):
    """Values by time. Times ascend and are unique; they may have gaps, and NaN marks a missing value."""

    time: Ints
    values: Floats
    clock: Clock
    name: str = ""
    units: str = ""
    remarks: tuple[Note, ...] = ()
    bounds: tuple[float | None, float | None] = (None, None)
    quantity: str = "auto"  # what the user said it is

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
        )

    def describe(self) -> str:
        span = f"from {self.clock.label(self.time[0])} to {self.clock.label(self.time[-1])}"
        return f"{counted(int(np.isfinite(self.values).sum()), 'value')} {span}"

    def to_frame(self) -> pd.DataFrame:
        """The standard layout: `time, value`."""
        return pd.DataFrame({"time": self.clock.times(self.time), "value": self.values})

    def values_at(self, times: Ints) -> Floats:
        place = np.minimum(np.searchsorted(self.time, times), len(self) - 1)
        return np.where(self.time[place] == times, self.values[place], np.nan)

    def on_axis(self) -> pd.Series:
        time, values = self.regular()
        return pd.Series(values, self.clock.times(time))

    def regular(self, ahead: int = 0) -> tuple[Ints, Floats]:
        """Times and values on the series' own calendar, to `ahead` steps past the end. Gaps are NaN, never bridged."""
        axis = axis_of(self.time, self.clock, ahead)
        values, kept = np.full(len(axis.times), np.nan), axis.position >= 0
        values[axis.position[kept]] = self.values[kept]
        return axis.times, values

    def calendar_notes(self, ahead: int = 0) -> list[Note]:
        """Which calendar `regular` takes, unless it is a plain even step, and which values it leaves out."""
        axis, notes = axis_of(self.time, self.clock, ahead), []
        if axis.calendar:
            notes.append(Note(Kind.READING, f"The calendar was taken to be {axis.calendar}.", Severity.ROUTINE))
        if len(strays := self.time[axis.position < 0]):
            days = some(map(self.clock.label, np.unique(strays // DAY * DAY)), 4)
            notes.append(Note(Kind.READING, f"Left out {counted(len(strays), 'value')} off that calendar, on {days}."))
        return notes
