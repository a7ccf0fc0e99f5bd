"""A bare series, and the regular time axis that forecasting it needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecomb.core.arrays import Floats, Ints, digest
from forecomb.core.clock import DAY, Clock, add_months, month_number, month_start
from forecomb.core.errors import InputError, counted
from forecomb.core.notes import Note, Noted

FEWEST_VALUES = 50  # to learn from
LONGEST_AXIS = 5_000_000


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

    def regular(self, ahead: int = 0) -> tuple[Ints, Floats]:
        """Times and values on an even axis that runs `ahead` steps past the end. Gaps become NaN, never bridged."""
        position, axis = self._axis(ahead)
        values = np.full(len(axis), np.nan)
        values[position] = self.values
        axis[position] = self.time
        return axis, values

    def _axis(self, ahead: int) -> tuple[Ints, Ints]:
        if self.clock.monthly:
            months = month_number(self.time)
            position, step = self._positions(months)
            shifts = np.arange(position[-1] + 1 + ahead) * step
            offset = self.time - month_start(months)
            if np.ptp(offset) == 0 and offset[0] < 28 * DAY:
                return position, month_start(months[0] + shifts) + offset[0]
            return position, add_months(np.full(len(shifts), self.time[0]), shifts)
        if self.clock.dated and (halves := _half_months(self.time)) is not None:
            number, offsets = halves
            every = np.arange(number[0], number[-1] + 1 + ahead)
            return number - number[0], month_start(every // 2) + offsets[every % 2]
        position, step = self._positions(self.time)
        return position, self.time[0] + np.arange(position[-1] + 1 + ahead) * step

    def _positions(self, counts: Ints) -> tuple[Ints, int]:
        """Place each time on the axis whose step is the commonest spacing."""
        spacings, frequency = np.unique(np.diff(counts), return_counts=True)
        step = int(spacings[frequency.argmax()]) if len(spacings) else 1
        position, remainder = np.divmod(counts - counts[0], step)
        if remainder.any() or position[-1] >= min(LONGEST_AXIS, 3 * len(counts)):
            where = self.time[np.argmax(remainder > 0) if remainder.any() else np.argmax(np.diff(counts))]
            raise InputError(
                f"The times are not evenly spaced (see {self.clock.label(where)}). Resample to regular means with "
                f"--resample, as in --resample {'1mo' if self.clock.dated else 2 * step}.",
                "resample",
                ("1mo", "1w", "1d", "1h") if self.clock.dated else tuple(str(step * size) for size in (2, 5, 10)),
            )
        return position, step


def _half_months(time: Ints) -> tuple[Ints, Ints] | None:
    """For a series read on two fixed days of each month: its half-month numbers and those two places."""
    months = month_number(time)
    offsets, half = np.unique(time - month_start(months), return_inverse=True)
    if len(time) > 4 and len(offsets) == 2 and 13 * DAY <= offsets[1] - offsets[0] <= 17 * DAY:
        return 2 * months + half, offsets
    return None
