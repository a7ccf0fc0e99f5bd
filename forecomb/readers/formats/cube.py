"""An open NetCDF file: which variable is which."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from forecomb.core.arrays import Floats
from forecomb.core.errors import InputError, some
from forecomb.core.field import Grid
from forecomb.core.limits import require_within
from forecomb.core.netcdf import NETCDF_LOCK
from forecomb.readers.layouts.roles import canonical_role, matching, require_matching
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.values.cf_time import add_lead, decode_time, is_time
from forecomb.readers.values.names import recognise, role_of
from forecomb.readers.values.numbers import without_codes

_AXES = ("init_time", "valid_time", "time", "lead", "model", "member", "quantile", "site", "latitude", "longitude")
_DEGREES = {
    "degrees_north": "latitude",
    "degree_north": "latitude",
    "degrees_east": "longitude",
    "degree_east": "longitude",
}


@contextmanager
def opened(content: bytes) -> Iterator[xr.Dataset]:
    """The file as a lazy dataset. Its declared sizes are checked before any value is read."""
    import netCDF4

    with NETCDF_LOCK:
        try:
            with netCDF4.Dataset("upload", memory=content) as file:
                for dimension in file.dimensions.values():
                    require_within("rows", dimension.size)
                if content.startswith(b"CDF"):
                    _require_complete(file, content)
                store = xr.backends.NetCDF4DataStore(file)
                yield xr.open_dataset(store, decode_times=False, decode_timedelta=False)
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError, TypeError, KeyError, IndexError, AttributeError) as error:
            raise InputError(f"The NetCDF file is damaged or not CF ({error}). Copy it or export it again.") from error


def _require_complete(file: Any, content: bytes) -> None:
    """Classic files are not compressed, and their library reads zeros past the end of a cut one."""
    declared = sum(math.prod(variable.shape) * variable.dtype.itemsize for variable in file.variables.values())
    if declared > len(content):
        raise OSError("it is shorter than its header says")


@dataclass
class Cube:
    dataset: xr.Dataset
    options: ReadOptions
    log: Log

    def __post_init__(self) -> None:
        for name, value in self.options.select:
            self.dataset = _selected(self.dataset, name, value)
        self.names = [str(name) for name in self.dataset.variables]
        self.mapped = {canonical_role(role): name for role, name in self.options.mapping}

    def quantities(self) -> list[str]:
        """The data variables that hold numbers by time."""
        bounds = {variable.attrs.get("bounds") for variable in self.dataset.variables.values()}
        return [
            str(name)
            for name, variable in self.dataset.data_vars.items()
            if variable.dtype.kind in "iuf"
            and name not in bounds
            and not str(name).endswith(("_bnds", "_bounds"))
            and self._meaning(str(name))[0] not in _AXES
            and any(self.axis(variable, role) is not None for role in _AXES[:4])
        ]

    def observed_name(self) -> str | None:
        if "observed" in self.mapped:
            found = matching(self.mapped["observed"], self.names)
            return found[0] if found else None
        return next((name for name in self.quantities() if role_of(name) == "observed"), None)

    def choose(self, among: list[str], *, several: bool = False) -> list[str]:
        """The variables that the user named or, if none, the only candidate."""
        stated = [name for role, name in self.options.mapping if canonical_role(role) in ("forecast", "value")]
        if stated := stated or ([self.options.column] if self.options.column else []):
            return [name for wanted in stated for name in require_matching(wanted, among, "column", several=several)]
        among = [name for name in among if role_of(name) in ("forecast", "value")] or among
        if len(among) == 1:
            return among
        if not among:
            raise InputError(f"None of the variables ({some(self.names, 12)}) holds numbers by time. Check the file.")
        raise InputError(
            f"The file has several variables. Choose with --column from: {some(among, 20)}.", "column", among
        )

    def axis(self, variable: xr.DataArray, role: str) -> xr.DataArray | None:
        """The coordinate of `variable` that plays `role`."""
        if role in self.mapped:
            names = matching(self.mapped[role], [*self.names, *map(str, variable.dims)])
        else:
            meanings = sorted((self._meaning(str(name))[::-1], str(name)) for name in {*self.names, *variable.dims})
            names = [name for (_, meaning), name in meanings if meaning == role and name not in self.mapped.values()]
        fitting = (self.dataset[name] for name in names if set(self.dataset[name].dims) <= set(variable.dims))
        return next(fitting, None)

    def is_forecast(self, variable: xr.DataArray) -> bool:
        lead, start = self.axis(variable, "lead"), self.axis(variable, "init_time")
        if lead is not None and lead.size == 1 and not lead.to_numpy().any():  # analyses exported from GRIB
            return False
        return lead is not None or start is not None or self.options.lead is not None

    def times(self, variable: xr.DataArray) -> tuple[xr.DataArray | None, xr.DataArray]:
        """Start times (None for observations) and valid times."""
        start, valid, plain, lead = (self.axis(variable, role) for role in _AXES[:4])
        if plain is not None and valid is None and start is not None:
            valid = plain
        elif (
            plain is not None
            and start is None
            and self.is_forecast(variable)
            and (lead is not None or valid is not None)
        ):
            start = plain
        elif valid is None:
            valid = plain
        if lead is None and self.options.lead and (start is None or valid is None):
            lead = xr.DataArray(1)
        if start is not None and valid is not None:
            return decode_time(start, self.log), decode_time(valid, self.log)
        if start is not None and lead is not None:
            return decode_time(start, self.log), add_lead(start, lead, self.options.lead, 1, self.log)
        if valid is None:
            raise InputError(
                f"{variable.name} lacks a lead or a time. Name it with --map lead=NAME, or set --lead.", "lead"
            )
        if lead is not None and self.is_forecast(variable):
            return add_lead(valid, lead, self.options.lead, -1, self.log), decode_time(valid, self.log)
        return None, decode_time(valid, self.log)

    def values(self, variable: xr.DataArray) -> Floats:
        require_within("grid values", math.prod(variable.shape))
        values = variable.to_numpy().astype(np.float64)
        if np.isinf(values).any():
            raise InputError(f"{variable.name} holds infinite values. Mark them as missing in the file.")
        return without_codes(values, str(variable.name), self.options, self.log)

    def grid(self, variable: xr.DataArray, dims: list[str]) -> Grid:
        """The points along `dims` as named sites."""
        shape = tuple(variable.sizes[dim] for dim in dims)
        require_within("sites", math.prod(shape))
        site = self.axis(variable, "site")
        parts = {dim: labels(site if site is not None and site.dims == (dim,) else variable[dim]) for dim in dims}
        order = sorted(
            dims, key=lambda dim: (self._meaning(dim)[0] == "longitude", self._meaning(dim)[0] == "latitude")
        )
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

    def _meaning(self, name: str) -> tuple[str, int]:
        variable = self.dataset[name]
        by_name = recognise(name)
        standard = recognise(str(variable.attrs.get("standard_name", "")))
        if variable.attrs.get("units") in _DEGREES:
            return _DEGREES[variable.attrs["units"]], 0
        if "cf_role" in variable.attrs:
            return "site", -1
        found = (standard if standard and standard[0] in _AXES and standard[0] != "time" else by_name) or standard
        if is_time(variable) and (found is None or found[0] not in _AXES[:3]):
            return "time", 99
        if (
            found
            and found[0] == "lead"
            and name == "step"
            and "units" not in variable.attrs
            and variable.dtype.kind != "m"
        ):
            return "time", 99
        return found or ("", 0)


def labels(coordinate: xr.DataArray) -> list[str]:
    """Coordinate values as names, the same whether they were stored in single or double precision."""
    values = coordinate.to_numpy().ravel().tolist()
    if coordinate.dtype.kind == "f":
        return [f"{value:.0f}" if value.is_integer() else f"{value:.6g}" for value in values]
    return [value.decode(errors="replace").strip() if isinstance(value, bytes) else str(value) for value in values]


def _selected(dataset: xr.Dataset, name: str, value: str) -> xr.Dataset:
    names = [str(key) for key, variable in dataset.variables.items() if variable.ndim == 1] + list(
        map(str, dataset.dims)
    )
    coordinate = dataset[require_matching(name, names, "select")[0]]
    held = labels(coordinate)
    if value not in held:
        raise InputError(f"{name} is never {value!r}. Choose with --select from: {some(held, 12)}.")
    return dataset.isel({coordinate.dims[0]: [index for index, label in enumerate(held) if label == value]})
