"""Picking places from a grid: --at LAT,LON, or a list of stations."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.core.errors import InputError, some
from forecomb.readers.layouts.guessing import assign_roles
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.numbers import plain_numbers

if TYPE_CHECKING:
    import xarray as xr

_EARTH_KM = 6371.0
_POINT = re.compile(r"\s*([+-]?\d+(?:\.\d*)?)°? ?([NS]?)\s*,\s*([+-]?\d+(?:\.\d*)?)°? ?([EW]?)\s*")
_NEIGHBOURS = 5  # a grid point and the four round it


@dataclass(frozen=True)
class Points:
    names: list[str]  # [""] for a single point without a name
    places: Floats  # (points, 2): latitude and longitude

    def __post_init__(self) -> None:
        if not (np.abs(self.places) <= (90, 360)).all():
            raise InputError("--at needs a latitude from -90 to 90, then a longitude from -180 to 360, for each point.")
        if len(set(self.names)) < len(self.names):
            raise InputError("--at names a point twice. Give each point once, under its own name.")


def written_points(at: Any) -> Points | None:
    """From "50,8; 51,9", (50, 8), a list of either, or {name: point}. None for anything else, such as a file."""
    if isinstance(at, list | tuple) and len(at) == 2 and all(isinstance(part, int | float) for part in at):
        at = [at]
    items = list(at.values()) if isinstance(at, Mapping) else at if isinstance(at, list | tuple) else [at]
    if not all(isinstance(item, str | list | tuple) for item in items):
        return None
    texts = [part for item in items for part in (item.split(";") if isinstance(item, str) else [some(item)])]
    matches = [match for text in texts if (match := _POINT.fullmatch(text))]
    if not matches or len(matches) < len(texts):
        return None
    places = np.array([[float(m[at]) * (-1 if m[at + 1] in ("S", "W") else 1) for at in (1, 3)] for m in matches])
    names = [f"{north:g}, {east:g}" for north, east in places] if len(places) > 1 else [""]
    return Points(list(map(str, at)) if isinstance(at, Mapping) else names, places)


def listed_points(table: Table) -> Points:
    roles = assign_roles(table, ReadOptions())
    if "latitude" not in roles or "longitude" not in roles:
        raise InputError(f"It needs the columns site, latitude and longitude; it has: {some(table.frame, 12)}.")
    if "site" not in roles:
        labels = [name for name in table.frame if name.lower() in ("id", "name", "code")]
        roles.give("site", labels[:1] or [name for name in roles.free() if name not in roles.spare][:1])
    places = [plain_numbers(table, roles[axis], ReadOptions(), Log()) for axis in ("latitude", "longitude")]
    names = roles.names("site")
    return Points([""] if names is None else list(names), np.column_stack(places))


def nearest(
    dataset: "xr.Dataset", latitude: "xr.DataArray", longitude: "xr.DataArray", points: Points, log: Log
) -> "xr.Dataset":
    """The dataset at the grid point nearest to each of `points`, along a dimension `site`."""
    import xarray as xr
    from scipy.spatial import KDTree

    latitude, longitude = xr.broadcast(latitude, longitude)
    grid = np.column_stack([latitude.to_numpy().ravel(), longitude.to_numpy().ravel()]).astype(np.float64)
    tree = KDTree(np.nan_to_num(_on_sphere(grid), nan=9.0))
    distance, found = tree.query(_on_sphere(points.places))
    spacing = tree.query(tree.data[found], k=[min(_NEIGHBOURS, len(grid))])[0][:, 0]
    kilometres = 2 * _EARTH_KM * np.arcsin(np.minimum(distance / 2, 1))
    if len(outside := np.flatnonzero((distance > spacing) & (spacing > 0))):
        (south, west), (north, east) = np.nanmin(grid, axis=0), np.nanmax(grid, axis=0)
        raise InputError(
            f"The point {some(points.places[outside[0]])} is {kilometres[outside[0]]:,.0f} km outside the grid, which "
            f"spans latitudes {south:g} to {north:g} and longitudes {west:g} to {east:g}. Give --at as LAT,LON."
        )
    log.warn(f"Took the nearest grid point for --at, up to {kilometres.max():,.0f} km away; nothing was interpolated.")
    index = dict(zip(latitude.dims, np.unravel_index(found, latitude.shape), strict=True))
    if points.names == [""]:
        return dataset.isel({dim: int(place[0]) for dim, place in index.items()})
    picked = dataset.isel({dim: xr.DataArray(place, dims="site") for dim, place in index.items()})
    return picked.assign_coords(site=points.names)


def _on_sphere(places: Floats) -> Floats:
    north, east = np.radians(places).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
