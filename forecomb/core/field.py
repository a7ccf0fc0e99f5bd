"""Gridded data, and tables of predictors."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, digest
from forecomb.core.errors import counted
from forecomb.core.notes import Note, Noted
from forecomb.core.times.clock import Clock, time_label


@dataclass(frozen=True, eq=False)
class Grid:
    """Where an archive's sites lie in the NetCDF file they came from, so that results go back on the same grid."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    sites: tuple[str, ...]  # one name for each point, in C order
    coords: dict[str, tuple[tuple[str, ...], Any, dict[str, Any]]] = field(default_factory=dict)  # as xarray takes


@dataclass(frozen=True, eq=False, repr=False)
class Field(Noted):
    """One quantity on a latitude-longitude grid: analyses, or forecasts if `init` is given."""

    name: str
    values: Floats  # (maps, latitude, longitude), NaN where masked
    valid: Ints  # ticks, one for each map
    latitude: Floats
    longitude: Floats
    init: Ints | None = None  # ticks, one for each map
    clock: Clock = Clock(dated=True)  # noqa: RUF009 - Clock is frozen
    units: str = ""
    axis_names: tuple[str, str] = ("latitude", "longitude")
    analyses: "Field | None" = None  # what the forecasts are checked against
    remarks: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"<Field: {self.describe()}>"

    @cached_property
    def digest(self) -> str:
        arrays = (self.values, self.valid, self.init, self.latitude, self.longitude)
        return digest(self.name, self.units, self.clock, self.analyses and self.analyses.digest, *arrays)

    def describe(self) -> str:
        kind = "map" if self.init is None else "forecast map"
        span = f"from {self.clock.label(self.valid.min())} to {self.clock.label(self.valid.max())}"
        return f"{counted(len(self.valid), kind)} of {len(self.latitude)} × {len(self.longitude)} points {span}"


@dataclass(frozen=True, eq=False, repr=False)
class Predictors(Noted):
    """Numeric columns by time, such as climate indices. Times ascend and are unique; NaN marks a gap."""

    names: tuple[str, ...]
    time: Ints
    values: Floats  # (times, names)
    clock: Clock
    remarks: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"<Predictors: {self.describe()}>"

    @cached_property
    def digest(self) -> str:
        return digest(self.names, self.clock, self.time, self.values)

    def describe(self) -> str:
        first, last = self.clock.times(self.time[[0, -1]])
        size = f"{counted(len(self.names), 'column')} at {counted(len(self.time), 'time')}"
        return f"{size} from {time_label(first)} to {time_label(last)}"

    def to_frame(self) -> pd.DataFrame:
        """The standard layout: `time`, then the columns."""
        frame = pd.DataFrame(np.array(self.values), columns=list(self.names))
        frame.insert(0, "time", self.clock.times(self.time), allow_duplicates=True)
        return frame


def newest_rows(dated: Ints, times: Ints) -> Ints:
    """For each time, the newest row dated at or before it, or -1 if that is over two of its usual steps old."""
    rows = np.searchsorted(dated, times, side="right") - 1
    recent_steps = np.diff(dated, prepend=dated[0])[np.maximum(rows[:, None] - np.arange(5), 0)]
    return np.where((rows >= 0) & (times - dated[rows] <= 2 * np.median(recent_steps, axis=1)), rows, -1)
