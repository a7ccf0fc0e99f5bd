"""NetCDF variables to archive rows, values by time, or fields."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from forecomb.core.arrays import Floats, Ints, group_ids
from forecomb.core.clock import Clock, is_monthly, to_ticks
from forecomb.core.errors import InputError, some
from forecomb.core.field import Field, Grid
from forecomb.core.layout import ROUNDING
from forecomb.core.limits import require_within
from forecomb.readers.formats.cube import Cube, labels
from forecomb.readers.layouts.observations import observed_for
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.values.cf_time import decode_time


def forecast_names(cube: Cube) -> list[str]:
    observed = cube.observed_name()
    names = [name for name in cube.quantities() if name != observed]
    return cube.choose([name for name in names if cube.is_forecast(cube.dataset[name])] or names, several=True)


def archive_rows(cube: Cube, names: list[str]) -> tuple[pd.DataFrame, Grid | None]:
    """One row for each value of the forecast variables; several variables are several models."""
    require_within("rows", sum(math.prod(cube.dataset[name].shape) for name in names))
    parts = [_rows_of(cube, name) for name in names]
    if len(names) == 1:
        return parts[0]
    rows = [part.assign(model=name) for name, (part, _) in zip(names, parts, strict=True)]
    return pd.concat(rows, ignore_index=True), parts[0][1]


def _rows_of(cube: Cube, name: str) -> tuple[pd.DataFrame, Grid | None]:
    variable = cube.dataset[name]
    init, valid = cube.times(variable)
    if init is None:
        advice = "Name the lead with --map lead=NAME, or say how far ahead the forecasts were made with --lead."
        raise InputError(f"{name} has no start time or lead. {advice}", "lead")
    columns = {"init_time": _flat(init, variable), "valid_time": _flat(valid, variable)}
    used = {*init.dims, *valid.dims}
    for role in ("model", "member"):
        if (axis := cube.axis(variable, role)) is not None:
            columns[role] = _names(axis, labels(axis), variable)
            used |= set(axis.dims)
    if (axis := cube.axis(variable, "quantile")) is not None:
        columns["quantile"] = _flat(axis, variable) / (100 if "percentile" in str(axis.name).lower() else 1)
        used |= set(axis.dims)
    for role in ("latitude", "longitude"):
        if (axis := cube.axis(variable, role)) is not None and axis.dtype.kind in "iuf":
            columns[role] = _flat(axis, variable)
    site, grid = _sites(cube, variable, used)
    rows = pd.DataFrame(
        columns | ({} if site is None else {"site": site}) | {"forecast": cube.values(variable).ravel()}
    )
    observed_name = cube.observed_name()
    observed = None if observed_name is None else cube.dataset[observed_name]
    if observed is not None and set(valid.dims) <= set(observed.dims) <= set(variable.dims):
        rows["observed"] = _flat(observed.copy(data=cube.values(observed)), variable)
    rows = rows[rows["forecast"].notna()]  # a cube is padded wherever a run or a sea point is absent
    if rows.empty:
        raise InputError(f"Every value of {name} is missing. Choose another variable with --column.")
    if observed_name and "observed" not in rows:
        rows["observed"] = observed_for(rows, timed_values(cube, [observed_name], sites=True), cube.log)
    cube.log.tell(f"Forecasts are {name}({', '.join(map(str, variable.dims))}).")
    cube.log.roles |= {name: "forecast", **({observed_name: "observed"} if observed_name else {})}
    return rows, grid


def _flat(part: xr.DataArray, variable: xr.DataArray) -> np.ndarray:
    return part.variable.set_dims(dict(variable.sizes)).to_numpy().ravel()


def _names(along: xr.DataArray, names: list[str], variable: xr.DataArray) -> pd.Categorical:
    positions = xr.DataArray(np.arange(along.size).reshape(along.shape), dims=along.dims)
    return pd.Categorical(names)[_flat(positions, variable)]


def _sites(cube: Cube, variable: xr.DataArray, used: set) -> tuple[pd.Categorical | None, Grid | None]:
    """Every dimension that is not a time, model or member spans sites."""
    dims = [str(dim) for dim in variable.dims if dim not in used]
    site = cube.axis(variable, "site")
    if math.prod(variable.sizes[dim] for dim in dims) == 1:
        return (None if site is None else _names(site, labels(site), variable)), None
    grid = cube.grid(variable, dims)
    return _names(xr.DataArray(np.empty(grid.shape), dims=dims), list(grid.sites), variable), grid


def timed_values(cube: Cube, names: list[str], *, sites: bool = False) -> Timed:
    """Variables by time. With `sites`, other dimensions become sites; otherwise there must be none."""
    variable = cube.dataset[names[0]]
    time = next(
        (axis for role in ("valid_time", "time", "init_time") if (axis := cube.axis(variable, role)) is not None), None
    )
    if time is None or any(cube.dataset[name].dims != variable.dims for name in names):
        raise InputError(f"{some(names)} must share one time axis. Choose with --column.", "column", cube.quantities())

    require_within("rows", math.prod(variable.shape))
    site, grid = _sites(cube, variable, set(time.dims))
    if grid and not sites:
        example = f"{grid.dims[0]}={labels(variable[grid.dims[0]])[0]}"
        raise InputError(f"{names[0]} also varies along {some(grid.dims)}. Pick one point, as in --select {example}.")
    times = _flat(decode_time(time, cube.log), variable)
    values = np.column_stack([cube.values(cube.dataset[name]).ravel() for name in names])
    dated = ~pd.isna(times)
    if lost := int(np.isfinite(values[~dated]).sum()):
        cube.log.warn(f"Left out {lost:,} values of {some(names)} that have no time.")
    cube.log.roles |= dict.fromkeys(names, "value")
    site = None if site is None else site[dated]
    return Timed(names, times[dated], values[dated], np.flatnonzero(dated), site, str(variable.attrs.get("units", "")))


def map_axes(cube: Cube, name: str) -> tuple[xr.DataArray, xr.DataArray] | None:
    """Latitude and longitude, if the variable is on a grid of them."""
    latitude, longitude = (cube.axis(cube.dataset[name], role) for role in ("latitude", "longitude"))
    if latitude is None or longitude is None or latitude.dims == longitude.dims:
        return None
    return (
        (latitude, longitude) if latitude.ndim == longitude.ndim == 1 and latitude.size * longitude.size > 1 else None
    )


def fields(cube: Cube, name: str, *, observed: bool = False) -> list[Field]:
    """A gridded variable as one field for each of its levels. Members are averaged."""
    variable, axes = cube.dataset[name], map_axes(cube, name)
    if axes is None:
        raise InputError(f"{name} is not on a grid of latitudes and longitudes. Choose another with --column.")
    init, valid = cube.times(variable)
    init = None if observed else init
    time_dims = list(dict.fromkeys([*(() if init is None else init.dims), *valid.dims]))
    maps = xr.DataArray(cube.values(variable), dims=variable.dims)
    if (member := cube.axis(variable, "member")) is not None and member.dims:
        maps = maps.mean(member.dims)
    levels = [str(dim) for dim in maps.dims if dim not in (*time_dims, *axes[0].dims, *axes[1].dims)]
    maps = maps.transpose(*levels, *time_dims, *axes[0].dims, *axes[1].dims)
    template = xr.DataArray(np.empty([variable.sizes[dim] for dim in time_dims]), dims=time_dims)
    level_names = cube.grid(variable, levels).sites if levels else ("",)
    stack = maps.to_numpy().reshape(len(level_names), template.size, axes[0].size, axes[1].size)
    timed = ~pd.isna(_flat(valid, template))  # a cube is padded where a run lacks a lead
    if np.isfinite(stack[:, ~timed]).any() or not timed.any():
        raise InputError(f"Some maps of {name} have no time. Remove them from the file.")
    ticks, dated = to_ticks(_flat(valid, template)[timed])
    starts = None if init is None else to_ticks(_flat(init, template)[timed])[0]
    stack, order = _each_map_once(name, stack, np.flatnonzero(timed), ticks, starts)
    cube.log.roles[name] = "observed" if observed else "value" if init is None else "forecast"
    return [
        Field(
            f"{name} {level}" if len(level_names) > 1 else name,
            values,
            ticks[order],
            axes[0].to_numpy().astype(np.float64),
            axes[1].to_numpy().astype(np.float64),
            None if starts is None else starts[order],
            Clock(dated, dated and is_monthly(ticks)),
            str(variable.attrs.get("units", "")),
            (str(axes[0].name), str(axes[1].name)),
        )
        for level, values in zip(level_names, stack, strict=True)
    ]


def _each_map_once(name: str, stack: Floats, places: Ints, ticks: Ints, starts: Ints | None) -> tuple[Floats, Ints]:
    """The maps at `places` in time order, and which of `ticks` they have. Repeats must agree where both have values.

    Analyses repeat whenever they are stored beside each run and lead.
    """
    key = group_ids(ticks) if starts is None else group_ids(starts, ticks)
    first = np.unique(key, return_index=True)[1]
    maps = stack[:, places[first]]
    for repeat in np.setdiff1d(np.arange(len(key)), first):
        kept, again = maps[:, key[repeat]], stack[:, places[repeat]]
        if (np.abs(kept - again) > ROUNDING * np.abs(kept)).any():
            raise InputError(f"{name} has two different maps for one time. Remove the wrong one from the file.")
        np.fmin(kept, again, out=kept)
    return maps, first
