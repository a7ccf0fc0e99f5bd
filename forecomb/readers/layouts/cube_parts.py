"""Naming and picking the parts of a cube."""

from functools import reduce

import numpy as np
import xarray as xr

from forecomb.core.errors import InputError, some
from forecomb.core.spelling import as_seen
from forecomb.readers.layouts.roles import require_matching
from forecomb.readers.log import Log


def labels(coordinate: xr.DataArray) -> list[str]:
    """Coordinate values as names, the same whether they were stored in single or double precision."""
    values = coordinate.to_numpy().ravel().tolist()
    if coordinate.dtype.kind == "f":
        return [f"{value:.0f}" if value.is_integer() else f"{value:.6g}" for value in values]
    return [value.decode(errors="replace").strip() if isinstance(value, bytes) else str(value) for value in values]


def flat(part: xr.DataArray, variable: xr.DataArray) -> np.ndarray:
    """`part` at each cell of `variable`."""
    return part.variable.set_dims(dict(variable.sizes)).to_numpy().ravel()


def selected(dataset: xr.Dataset, name: str, value: str) -> xr.Dataset:
    names = [str(key) for key, variable in dataset.variables.items() if variable.ndim == 1] + list(
        map(str, dataset.dims)
    )
    coordinate = dataset[require_matching(name, names, "select")[0]]
    held = labels(coordinate)
    if not (places := [index for index, label in enumerate(held) if as_seen(label) == as_seen(value)]):
        raise InputError(f"{name} is never {value!r}. Choose with --select from: {some(held, 12)}.")
    return dataset.isel({coordinate.dims[0]: places})


def with_versions_merged(dataset: xr.Dataset, log: Log) -> xr.Dataset:
    """ERA5 keeps its final values under expver 1, and those of the last months under expver 5."""
    if dataset.sizes.get("expver", 1) == 1:
        return dataset
    log.warn("Merged ERA5's versions (expver): the final values where there are any, else the preliminary ones.")
    ordered = dataset.sortby("expver") if "expver" in dataset.coords else dataset
    versions = (ordered.isel(expver=place, drop=True) for place in range(dataset.sizes["expver"]))
    with xr.set_options(keep_attrs=True):
        merged = reduce(lambda final, early: final.fillna(early[list(final.data_vars)]), versions)
    for name, variable in merged.data_vars.items():
        variable.encoding = dataset[name].encoding
    return merged
