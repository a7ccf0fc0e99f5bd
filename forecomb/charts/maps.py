"""Maps on latitude and longitude. The coastlines ship with the package, so nothing is fetched."""

from functools import cache

import numpy as np

from forecomb.charts.spec import Chart, Trace, layer
from forecomb.charts.style import DIVERGING, figure, line, text
from forecomb.compute.arrays import Floats, fill
from forecomb.core.home import DATA

_ORANGES = [[0, "#fff5eb"], [0.25, "#fdd0a2"], [0.5, "#fd8d3c"], [0.75, "#d94801"], [1, "#7f2704"]]


@cache
def _coastlines() -> Floats:
    """(longitude, latitude) from -180° to 180°, with NaN between shores."""
    points = np.loadtxt(DATA / "coastlines.csv", delimiter=",", skiprows=1)
    return np.insert(points[:, 1:], np.flatnonzero(np.diff(points[:, 0])) + 1, np.nan, axis=0)


def coast(latitude: Floats, longitude: Floats, colour: str, width: float) -> Trace:
    """The coastlines around these places."""
    points = np.vstack([np.vstack([_coastlines() + np.array([turn, 0]), [np.nan, np.nan]]) for turn in (0, 360)])
    near = (np.abs(points[:, 0] - np.mean(longitude)) < np.ptp(longitude) / 2 + 10) & (
        np.abs(points[:, 1] - np.mean(latitude)) < np.ptp(latitude) / 2 + 10
    )
    near &= np.abs(points[:, 0] % 360 - 180) > 0.05  # where the outlines were cut at the date line
    east, north = np.where(near[:, None], points, np.nan)[near | np.roll(near, 1)].astype(np.float32).T
    return line(east, north, "Coast", colour, width=width, mode="lines", hoverinfo="skip")


def field_map(
    values: Floats,
    latitude: Floats,
    longitude: Floats,
    units: str,
    *,
    limit: float | None = None,
    signed: bool = True,
    height: int = 260,
) -> Chart:
    """With `signed`, colours diverge from zero; `limit` is the end of the scale."""
    longitude = np.unwrap(longitude, period=360)
    longitude = longitude - 360 * (longitude.max() > 540)
    limit = limit or float(np.abs(fill(values)).max()) or 1.0
    heat = layer(
        "heatmap",
        z=values.astype(np.float32),
        x=longitude,
        y=latitude,
        zsmooth="best",
        zmin=-limit * signed,
        zmax=limit,
        colorscale=DIVERGING if signed else _ORANGES,
        colorbar={"title": {"text": text(units)}, "thickness": 10},
    )
    traces = [heat, coast(latitude, longitude, "#333333", 0.8)]
    ranges = {"xaxis_range": [longitude.min(), longitude.max()], "yaxis_range": [latitude.min(), latitude.max()]}
    return figure(traces, "Longitude (°E)", "Latitude (°N)", height=height, showlegend=False, margin_t=5, **ranges)
