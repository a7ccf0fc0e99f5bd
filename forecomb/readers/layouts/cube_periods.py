"""What each value of a cube stands for: a statistic, and where the file gives it, the length of its period."""

import re

import numpy as np
import xarray as xr

from forecomb.compute.arrays import Floats, Ints, group_ids
from forecomb.core.errors import counted
from forecomb.core.times.clock import Clock, to_ticks
from forecomb.readers.layouts.cube import Cube
from forecomb.readers.layouts.cube_parts import flat
from forecomb.readers.layouts.period_pieces import pieces_of, whole_months
from forecomb.readers.values.stamping import Stamping

_STATISTICS = {"point": "instant", "sum": "total", "mean": "mean", "maximum": "max", "minimum": "min"}
_STATISTICS |= {"accum": "total", "avg": "mean", "max": "max", "min": "min"}


def statistic_of(variable: xr.DataArray) -> str:
    """Over time, by CF's last cell method for it or by GRIB's type of step."""
    over_time = re.findall(r"(?:time|step|period)\w*:\s*(?:\w+:\s*)*(\w+)", str(variable.attrs.get("cell_methods", "")))
    return _STATISTICS.get(over_time[-1] if over_time else str(variable.attrs.get("GRIB_stepType")), "")


def lengths_of(variable: xr.DataArray, like: xr.DataArray) -> Ints | None:
    """In ticks, for each cell of `like`: the length of the period that ends at its valid time."""
    name = variable.attrs.get("period")
    if not isinstance(name, str) or name not in variable.coords or variable[name].dtype.kind != "m":
        return None
    return flat(variable[name], like).astype("m8[us]").astype(np.int64)


def by_own_periods(
    cube: Cube, variable: xr.DataArray, like: xr.DataArray, values: Floats, site: Ints | None = None
) -> tuple[Ints, Floats, np.ndarray] | None:
    """For observations and maps that declare periods: which cells of `like` stay, their values, and their times.

    `values` has those cells along its first axis. Months are dated by their starts, and all else by its end.
    """
    if (lengths := lengths_of(variable, like)) is None:
        return None
    init, valid = cube.times(variable)
    held = np.flatnonzero(np.isfinite(values).reshape(len(values), -1).any(axis=1))
    if init is None or not lengths[held].any():
        return None
    end = to_ticks(flat(valid, like))[0][held]
    run = group_ids(to_ticks(flat(init, like))[0][held], *([] if site is None else [site[held]]))
    split = cube.options.accumulated != "no"
    pieces = pieces_of(run, end - lengths[held], end, statistic_of(variable), end[:0], split=split)
    if pieces.are_differences:
        cube.log.warn(f"Turned the values of {variable.name} over periods that share a start into those of each step.")
    if pieces.lost:
        cube.log.warn(f"Left out {counted(pieces.lost, 'value')} of {variable.name} that fit none of its usual steps.")
    in_months = whole_months(pieces.start, pieces.end) is not None
    cube.stamping |= Stamping.AT_STARTS if in_months else Stamping.OBSERVED_AT_ENDS
    return held[pieces.row], pieces.of(values[held]), Clock(True).times(pieces.start if in_months else pieces.end)
