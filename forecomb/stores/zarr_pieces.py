"""A Zarr store as blocks of its grid or of its list of stations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from forecomb.core.errors import InputError, some
from forecomb.readers.formats import gridded
from forecomb.readers.formats.source import is_zarr
from forecomb.readers.layouts.cube import Cube
from forecomb.readers.layouts.cube_fields import map_axes
from forecomb.readers.layouts.cube_layouts import forecast_names
from forecomb.readers.layouts.cube_parts import labels
from forecomb.readers.layouts.roles import canonical_role
from forecomb.readers.log import Log
from forecomb.readers.opening import opened_cube
from forecomb.readers.options import ReadOptions
from forecomb.stores import pieces

Block = dict[str, slice]


@dataclass(frozen=True)
class ZarrPiece:
    path: Path
    block: Block
    first_point: int

    def load(self, options: ReadOptions, log: Log, *, observed: bool) -> tuple[Any, ReadOptions]:
        if not self.block and observed:
            return self.path, options
        with opened_cube("Zarr", self.path, options, log, lenient=False) as cube:
            part, dropped = _numbered(cube.dataset, self.block).isel(self.block), cube.observed_name()
            part, options = _without_blank_models(Cube(part, options, log))
            if observed:  # it stays lazy, and the reader takes only the variables that it needs
                return part, replace(options, obs=self._observations(options.obs, cube.dataset, part))
            forecast = part[forecast_names(Cube(part, options, log))[0]]
            units = _observed_units(cube, str(forecast.name))  # which these forecasts must be converted to as well
        blank = (forecast.dims, np.full(forecast.shape, np.nan, np.float32), {"units": units})
        return part.drop_vars(dropped or []).assign(observed=blank), pieces.without_observations(options)

    def _observations(self, source: Any, whole: xr.Dataset, part: xr.Dataset) -> Any:
        """A second store is cut along the axes on which it has all of this one's points. Other files are read whole."""
        if not (isinstance(source, Path) and is_zarr(source)):
            return source
        with gridded.opened("Zarr", source) as dataset:
            shared = [dim for dim in self.block if dim in dataset.dims]
            dataset, kept = _numbered(dataset, shared), {}
            for dim in shared:
                held = pd.Index(labels(dataset[dim]))
                if pd.Index(labels(whole[dim])).isin(held).all():
                    kept[dim] = np.flatnonzero(held.isin(labels(part[dim])))
            return dataset.isel(kept)


def zarr_pieces(path: Path, options: ReadOptions) -> list[ZarrPiece]:
    """In the order of the grid's points."""
    with opened_cube("Zarr", path, options, Log(), lenient=False) as cube:
        variables = [cube.dataset[name] for name in forecast_names(cube)]
        sizes = {dim: variables[0].sizes[dim] for dim in _site_dims(cube, variables[0])}
    points = math.prod(sizes.values())
    sites = pieces.PIECE_VALUES * points // max(sum(variable.size for variable in variables), 1)
    sites = max(min(sites, pieces.PIECE_SITES), pieces.FEWEST_SITES)
    if points <= sites or options.at is not None:
        return [ZarrPiece(path, {}, 0)]
    blocks = list(_blocks(sizes, sites))
    counts = [math.prod(each.stop - each.start for each in block.values()) for block in blocks]
    return [ZarrPiece(path, block, int(first)) for block, first in zip(blocks, np.cumsum([0, *counts]), strict=False)]


def holds_maps(path: Path, options: ReadOptions) -> bool:
    with opened_cube("Zarr", path, options, Log(), lenient=False) as cube:
        return map_axes(cube, forecast_names(cube)[0]) is not None


def _without_blank_models(cube: Cube) -> tuple[xr.Dataset, ReadOptions]:
    """Where each model is a variable, the reader refuses a blank one. But a regional model covers only some pieces."""
    names = forecast_names(cube)
    values = {name: cube.values(cube.dataset[name]) for name in names} if len(names) > 1 else {}
    present = [cube.dataset[name].copy(data=own) for name, own in values.items() if np.isfinite(own).any()]
    if len(present) in (0, len(names)):
        return cube.dataset, cube.options
    if len(units := {str(each.attrs.get("units", "")) for each in present}) > 1:
        raise InputError(f"{some(names)} differ both in their units and in their extent. Convert them to one unit.")
    stacked = xr.concat(present, pd.Index([each.name for each in present], name="model"))
    part = cube.dataset.drop_vars(names).assign(forecast=stacked.drop_encoding().drop_attrs(deep=False))
    part["forecast"].attrs["units"] = units.pop()
    mapping = tuple(pair for pair in cube.options.mapping if canonical_role(pair[0]) not in ("forecast", "value"))
    return part, replace(cube.options, column="forecast", mapping=mapping)


def _observed_units(cube: Cube, forecast: str) -> str:
    if not (isinstance(source := cube.options.obs, Path) and is_zarr(source)):
        return str(cube.dataset[name].attrs.get("units", "")) if (name := cube.observed_name()) else ""
    with opened_cube("Zarr", source, replace(cube.options, column=None), Log(), lenient=True) as second:
        name = second.observed_name() or (forecast if forecast in second.names else second.quantities()[0])
        return str(second.dataset[name].attrs.get("units", ""))


def _site_dims(cube: Cube, variable: xr.DataArray) -> list[str]:
    axes = [*cube.times(variable), *(cube.axis(variable, role) for role in ("model", "member", "quantile"))]
    used = {dim for axis in axes if axis is not None for dim in axis.dims}
    return [str(dim) for dim in variable.dims if dim not in used]


def _numbered(dataset: xr.Dataset, dims: Any) -> xr.Dataset:
    """Points without a coordinate are named by their place, which a block must not count afresh."""
    return dataset.assign_coords({dim: np.arange(dataset.sizes[dim]) for dim in dims if dim not in dataset.variables})


def _blocks(sizes: dict[str, int], most: int) -> Iterator[Block]:
    """Whole rows where they fit, and otherwise parts of one row."""
    (dim, size), *others = sizes.items()
    row = math.prod(length for _, length in others)
    if row > most:
        for place in range(size):
            yield from ({dim: slice(place, place + 1)} | block for block in _blocks(dict(others), most))
        return
    for rows in np.array_split(np.arange(size), -(-size // (most // row))):
        yield {dim: slice(int(rows[0]), int(rows[-1]) + 1)} | {name: slice(0, length) for name, length in others}
