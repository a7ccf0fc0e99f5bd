"""The variables of a cube to fields: maps by time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from forecomb.compute.arrays import group_ids
from forecomb.core.errors import InputError
from forecomb.core.field import Field
from forecomb.core.layout import ROUNDING
from forecomb.core.times.clock import Clock, is_monthly, to_ticks
from forecomb.readers.layouts.cube import Cube
from forecomb.readers.layouts.cube_layouts import grid_of
from forecomb.readers.layouts.cube_parts import flat
from forecomb.readers.layouts.cube_periods import by_own_periods


def map_axes(cube: Cube, name: str) -> tuple[xr.DataArray, xr.DataArray] | None:
    """Latitude and longitude, if the variable is on a grid of them."""
    latitude, longitude = (cube.axis(cube.dataset[name], role) for role in ("latitude", "longitude"))
    if latitude is None or longitude is None or latitude.dims == longitude.dims:
        return None
    is_grid = latitude.ndim == longitude.ndim == 1 and latitude.size * longitude.size > 1
    return (latitude, longitude) if is_grid else None


def field_with_analyses(cube: Cube, name: str) -> Field:
    field, observed = only_field(cube, name), cube.observed_name()
    if observed in (None, name) or cube.options.obs is not None:
        return field
    return replace(field, analyses=only_field(cube, str(observed), observed=True))


def only_field(cube: Cube, name: str, *, observed: bool = False) -> Field:
    if len(found := fields(cube, name, observed=observed)) > 1:
        raise InputError(f"{name} has several levels or models. Pick one, as in --select level=500.")
    return found[0]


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
        cube.log.warn(f"Took the mean of the {member.size} members of {name}.")
    levels = [str(dim) for dim in maps.dims if dim not in (*time_dims, *axes[0].dims, *axes[1].dims)]
    maps = maps.transpose(*levels, *time_dims, *axes[0].dims, *axes[1].dims)
    template = xr.DataArray(np.empty([variable.sizes[dim] for dim in time_dims]), dims=time_dims)
    level_names = grid_of(cube, variable, levels).sites if levels else ("",)
    stack = maps.to_numpy().reshape(len(level_names), template.size, axes[0].size, axes[1].size)
    timed = ~pd.isna(flat(valid, template))  # a cube is padded where a run lacks a lead
    if np.isfinite(stack[:, ~timed]).any() or not timed.any():
        raise InputError(f"Some maps of {name} have no time. Remove them from the file.")
    kept, times = np.flatnonzero(timed), flat(valid, template)[timed]
    if periods := by_own_periods(cube, variable, template, stack.swapaxes(0, 1)):
        kept, by_time, times = periods
        stack = by_time.swapaxes(0, 1)
    elif not timed.all():
        stack = stack[:, kept]
    (ticks, dated), starts = to_ticks(times), None if init is None else to_ticks(flat(init, template)[kept])[0]
    latitude, longitude = (axis.to_numpy().astype(np.float64) for axis in axes)
    units, axis_names = str(variable.attrs.get("units", "")), (str(axes[0].name), str(axes[1].name))
    found = [
        each_map_once(Field(name, values, ticks, latitude, longitude, starts, Clock(dated), units, axis_names))
        for values in stack
    ]
    cube.log.roles[name] = "observed" if observed else "value" if init is None else "forecast"
    if len(found) == 1:
        return found
    return [replace(field, name=f"{name} {level}") for field, level in zip(found, level_names, strict=True)]


def each_map_once(field: Field) -> Field:
    """In time order. Repeats must agree where both have values.

    Analyses repeat whenever they are stored beside each run and lead.
    """
    key = group_ids(field.valid) if field.init is None else group_ids(field.init, field.valid)
    first = np.unique(key, return_index=True)[1]
    maps = field.values[first]
    for repeat in np.setdiff1d(np.arange(len(key)), first):
        kept, again = maps[key[repeat]], field.values[repeat]
        if (np.abs(kept - again) > ROUNDING * np.abs(kept)).any():
            raise InputError(f"{field.name} has two different maps for one time. Remove the wrong one from the file.")
        np.fmin(kept, again, out=kept)
    clock = Clock(field.clock.dated, field.clock.dated and is_monthly(field.valid))
    init = None if field.init is None else field.init[first]
    return replace(field, values=maps, valid=field.valid[first], init=init, clock=clock)
