"""The variables of a cube to archive rows, or to values by time."""

import math
import re

import numpy as np
import pandas as pd
import xarray as xr

from forecomb.core.column_names import says_summed
from forecomb.core.errors import InputError, NoForecasts, some
from forecomb.core.field import Grid
from forecomb.core.limits import require_within
from forecomb.readers.layouts.cube import Cube
from forecomb.readers.layouts.cube_parts import flat, labels
from forecomb.readers.layouts.cube_periods import by_own_periods, lengths_of, statistic_of
from forecomb.readers.layouts.observations import observed_for, require_some
from forecomb.readers.layouts.series_table import Timed

_PICK = "Pick a part with --select or --at."
_PRECIPITATION = re.compile("(?i)precipitation|rain|snowfall")  # unlike a flux, which has either sign


def forecast_names(cube: Cube) -> list[str]:
    observed = cube.observed_name()
    names = [name for name in cube.quantities() if name != observed]
    return cube.choose([name for name in names if cube.is_forecast(cube.dataset[name])] or names, several=True)


def archive_rows(cube: Cube, names: list[str]) -> tuple[pd.DataFrame, Grid | None]:
    """One row for each value of the forecast variables; several variables are several models."""
    require_within("rows", sum(math.prod(cube.dataset[name].shape) for name in names), _PICK)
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
    columns = {"init_time": flat(init, variable), "valid_time": flat(valid, variable)}
    used = {*init.dims, *valid.dims}
    for role in ("model", "member"):
        if (axis := cube.axis(variable, role)) is not None:
            columns[role] = _names(axis, labels(axis), variable)
            used |= set(axis.dims)
    if (axis := cube.axis(variable, "quantile")) is not None:
        columns["quantile"] = flat(axis, variable) / (100 if "percentile" in str(axis.name).lower() else 1)
        used |= set(axis.dims)
    for role in ("latitude", "longitude"):
        if (axis := cube.axis(variable, role)) is not None and axis.dtype.kind in "iuf":
            columns[role] = flat(axis, variable)
    site, grid = _sites(cube, variable, used)
    columns |= {} if site is None else {"site": site}
    rows = pd.DataFrame(columns | {"forecast": cube.values(variable).ravel()})
    observed_name = cube.observed_name()
    observed = None if observed_name is None else cube.dataset[observed_name]
    if observed is not None and set(valid.dims) <= set(observed.dims) <= set(variable.dims):
        rows["observed"] = flat(observed.copy(data=cube.values(observed)), variable)
    for column, part in (("units", variable), ("observed_units", observed)):
        if part is not None and part.attrs.get("units"):
            rows[column] = pd.Categorical([str(part.attrs["units"])]).repeat(len(rows))
    if variable.attrs.get("GRIB_stepType") == "accum" or says_summed(f"{name} {variable.attrs.get('long_name', '')}"):
        rows["summed"] = True
    if statistic := statistic_of(variable):
        rows["statistic"] = pd.Categorical([statistic]).repeat(len(rows))
    if (lengths := lengths_of(variable, variable)) is not None:
        rows["span"] = lengths
        rows["only_grows"] = statistic == "total" and bool(_PRECIPITATION.search(str(variable.attrs.get("long_name"))))
    rows = rows[rows["forecast"].notna()]  # a cube is padded wherever a run or a sea point is absent
    if rows.empty:
        raise NoForecasts(f"Every value of {name} is missing. Choose another variable with --column.")
    if (
        cube.options.at is not None
        and site is not None
        and (blank := set(site.categories) - set(rows["site"].unique()))
    ):
        cube.log.warn(
            f"The grid has no values at {some(map(repr, sorted(blank)))}. Move these points, or leave them out."
        )
    if observed_name and "observed" not in rows:
        timed = timed_values(cube, [observed_name], sites=True)
        rows["observed"] = observed_for(rows, timed, cube.log)
        require_some(rows, timed, cube.log)
    cube.log.tell(f"Forecasts are {name}({', '.join(map(str, variable.dims))}).")
    cube.log.roles |= {name: "forecast", **({observed_name: "observed"} if observed_name else {})}
    return rows, grid


def _names(along: xr.DataArray, names: list[str], variable: xr.DataArray) -> pd.Categorical:
    positions = xr.DataArray(np.arange(along.size).reshape(along.shape), dims=along.dims)
    return pd.Categorical(names)[flat(positions, variable)]


def _sites(cube: Cube, variable: xr.DataArray, used: set) -> tuple[pd.Categorical | None, Grid | None]:
    """Every dimension that is not a time, model or member spans sites."""
    dims = [str(dim) for dim in variable.dims if dim not in used]
    site = cube.axis(variable, "site")
    if math.prod(variable.sizes[dim] for dim in dims) == 1:
        return (None if site is None else _names(site, labels(site), variable)), None
    grid = grid_of(cube, variable, dims)
    return _names(xr.DataArray(np.empty(grid.shape), dims=dims), list(grid.sites), variable), grid


def timed_values(cube: Cube, names: list[str], *, sites: bool = False) -> Timed:
    """Variables by time. With `sites`, other dimensions become sites; otherwise there must be none."""
    variable = cube.dataset[names[0]]
    time = next(
        (axis for role in ("valid_time", "time", "init_time") if (axis := cube.axis(variable, role)) is not None), None
    )
    if time is None or any(cube.dataset[name].dims != variable.dims for name in names):
        raise InputError(f"{some(names)} must share one time axis. Choose with --column.", "column", cube.quantities())

    require_within("rows", math.prod(variable.shape), _PICK)
    site, grid = _sites(cube, variable, set(time.dims))
    if grid and not sites:
        example = f"{grid.dims[0]}={labels(variable[grid.dims[0]])[0]}"
        raise InputError(f"{names[0]} also varies along {some(grid.dims)}. Pick one point, as in --select {example}.")
    times = flat(cube.dated(time), variable)
    values = np.column_stack([cube.values(cube.dataset[name]).ravel() for name in names])
    kept = np.flatnonzero(~pd.isna(times))
    if lost := int(np.isfinite(values).sum() - np.isfinite(values[kept]).sum()):
        cube.log.warn(f"Left out {lost:,} values of {some(names)} that have no time.")
    codes = None if site is None else site.codes.astype(np.int64)
    periods = by_own_periods(cube, variable, variable, values, codes) if len(names) == 1 else None
    kept, values, times = periods or (kept, values[kept], times[kept])
    cube.log.roles |= dict.fromkeys(names, "value")
    site = None if site is None else site[kept]
    units = str(variable.attrs.get("units", ""))
    return Timed(names, times, values, kept, site, units, statistic=statistic_of(variable), stamping=cube.stamping)


def grid_of(cube: Cube, variable: xr.DataArray, dims: list[str]) -> Grid:
    """The points along `dims` as named sites."""
    shape = tuple(variable.sizes[dim] for dim in dims)
    require_within("sites", math.prod(shape))
    site = cube.axis(variable, "site")
    parts = {dim: labels(site if site is not None and site.dims == (dim,) else variable[dim]) for dim in dims}
    order = sorted(dims, key=lambda dim: (cube.meaning(dim)[0] == "longitude", cube.meaning(dim)[0] == "latitude"))
    points = pd.MultiIndex.from_product([parts[dim] for dim in dims], names=dims)
    sites = tuple(", ".join(point) for point in points.reorder_levels(order))
    if len(set(sites)) < len(sites):
        raise InputError(f"The coordinates {some(dims)} repeat a value. Give each point or station its own.")
    coords = {
        str(name): (
            tuple(map(str, coord.dims)),
            coord.to_numpy(),
            {k: v for k, v in coord.attrs.items() if k != "bounds"},
        )
        for name, coord in variable.coords.items()
        if coord.dims and set(coord.dims) <= set(dims)
    }
    return Grid(tuple(dims), shape, sites, coords)
