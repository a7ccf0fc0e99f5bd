"""Tables as CF NetCDF, on the grid that they came from."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from forecomb.core.field import Grid

# The netCDF C library is not thread-safe, and each dashboard visitor is a thread. Hold this around every use.
NETCDF_LOCK = threading.RLock()

_CONVENTIONS = "CF-1.11"  # times are 64-bit integers, which CF allows from 1.9
_STANDARD_NAMES = {
    "init_time": "forecast_reference_time",
    "valid_time": "time",
    "time": "time",
    "lead": "forecast_period",
}
_NOT_THE_QUANTITY = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "quantile": {"long_name": "level of the quantile", "units": "1"},
}
_NO_TIME = -9223372036854775806  # NetCDF's default fill for 64-bit integers
_SPARSEST = 20  # cells for each row beyond which a cube wastes more than it helps


def write_netcdf(table: pd.DataFrame, path: Path, grid: Grid | None, attributes: Mapping[str, str]) -> None:
    """A cube over `([model, member, quantile,] init_time, lead, sites or grid)`, with `valid_time` beside it."""
    dataset = _cube(table, grid) if "init_time" in table else _by_time(table)
    for name, variable in dataset.variables.items():
        if name in _NOT_THE_QUANTITY:
            variable.attrs = _NOT_THE_QUANTITY[str(name)] | variable.attrs
        elif name in _STANDARD_NAMES and variable.dtype.kind in "mM":
            variable.attrs["standard_name"] = _STANDARD_NAMES[str(name)]
        elif name == "lead":
            monthly = dataset["init_time"].dtype.kind == "M"
            variable.attrs = {"long_name": "lead in " + ("calendar months" if monthly else "steps")}
            variable.attrs["units"] = "months" if monthly else "1"
        elif name in dataset.data_vars and attributes.get("units") and variable.dtype.kind == "f":
            variable.attrs["units"] = attributes["units"]
        if name in dataset.dims:  # CF lets no coordinate variable have missing values
            variable.encoding["_FillValue"] = None
        elif variable.dtype.kind == "M" and np.isnat(variable.values).any():
            variable.encoding |= {"_FillValue": _NO_TIME, "dtype": "int64"}
    dataset.attrs = {key: value for key, value in attributes.items() if key != "units"} | {"Conventions": _CONVENTIONS}
    with NETCDF_LOCK:
        dataset.to_netcdf(path, engine="netcdf4")


def _by_time(table: pd.DataFrame) -> xr.Dataset:
    on_grid = list(table.columns[:3]) == ["time", "latitude", "longitude"]
    return table.set_index(list(table.columns[: 3 if on_grid else 1])).to_xarray()


def _cube(table: pd.DataFrame, grid: Grid | None) -> xr.Dataset:
    names = [name for name in ("site", "model", "member") if name in table]
    table = table.astype(dict.fromkeys(names, object))
    keys = {name: table[name] for name in ("model", "member", "quantile", "init_time") if name in table}
    keys["lead"] = _lead(table)
    axes = {name: pd.factorize(values, sort=True, use_na_sentinel=False) for name, values in keys.items()}
    if "site" in table:
        sites = pd.Index(grid.sites if grid else table["site"].unique(), dtype=object)
        axes["site"] = (sites.get_indexer(table["site"]), sites)
    index, shape = tuple(codes for codes, _ in axes.values()), tuple(len(levels) for _, levels in axes.values())
    if not grid and np.prod(shape, dtype=float) > _SPARSEST * len(table) + 1e6:
        return table.rename_axis("row").to_xarray().drop_vars("row")

    dims, final_shape = tuple(axes), shape
    coords: dict[str, Any] = {name: levels.to_numpy() for name, (_, levels) in axes.items()}
    if grid and "site" in table:
        dims, final_shape = dims[:-1] + grid.dims, shape[:-1] + grid.shape
        coords = {name: values for name, values in coords.items() if name != "site"} | grid.coords
    if "quantile" in table and table["quantile"].isna().any():  # a blank level cannot be in a coordinate variable
        dims = tuple("statistic" if dim == "quantile" else dim for dim in dims)
        coords["quantile"] = ("statistic", coords["quantile"])
    valid = _scatter(table["valid_time"], (axes["init_time"][0], axes["lead"][0]), None)
    values = table.columns.difference([*names, "quantile", "init_time", "valid_time"], sort=False)
    variables = {name: (dims, _scatter(table[name], index, shape).reshape(final_shape)) for name in values}
    return xr.Dataset(variables, coords | {"valid_time": (("init_time", "lead"), valid)})


def _lead(table: pd.DataFrame) -> pd.Series:
    """Leads as time spans or, where months of unequal length would scatter them, as calendar months."""
    init, valid = table["init_time"], table["valid_time"]
    lead = valid - init
    if lead.dtype.kind == "m":
        months = 12 * (valid.dt.year - init.dt.year) + valid.dt.month - init.dt.month
        if months.nunique() < lead.nunique() and valid.groupby([init, months]).nunique().max() == 1 and months.any():
            return months
    return lead


def _scatter(column: pd.Series, index: tuple[Any, ...], shape: tuple[int, ...] | None) -> Any:
    blank = np.datetime64("NaT", "us") if column.dtype.kind == "M" else np.nan
    cube = np.full(shape or tuple(codes.max() + 1 for codes in index), blank)
    cube[index] = column.to_numpy()
    return cube
