"""Charts of many sites: their map, which needs no tiles and so works offline, and the parts of a total."""

from typing import Any

import numpy as np
import pandas as pd

from forecomb.charts.maps import coast
from forecomb.charts.spec import Chart, layer
from forecomb.charts.style import BLUE, GREY, OBSERVED, bars, dots, faded, figure, line, named_rows, text
from forecomb.core import wording
from forecomb.core.result import Result

# A small chance fades into the page, so that the likeliest sites stand out on dark as on light.
_CHANCE = [[0, faded("#fdc467", 0.3)], [0.25, faded("#fdb04f", 0.7)], [0.5, "#f58231"], [1, "#d0142c"]]
_MOST_NAMED = 12


def site_map(sites: pd.DataFrame, open_site: str | None) -> Chart:
    """`sites` has `site`, `latitude`, `longitude` and `chance`, the likeliest first."""
    north, east = sites["latitude"].to_numpy(), _in_one_piece(sites["longitude"].to_numpy())
    names, chance = sites["site"].map(text).to_numpy(), sites["chance"].to_numpy()
    size, order = float(np.clip(160 / np.sqrt(len(sites)), 5, 17)), np.arange(len(sites))[::-1]  # likeliest on top
    shown = {"marker": {"opacity": 1}}
    marker = {"size": size, "color": GREY, "line": {"color": OBSERVED, "width": float(size > 8)}}
    if np.isfinite(chance).any():
        bar = {"title": {"text": "Chance"}, "thickness": 10, "ticksuffix": "%", "len": 0.8}
        marker |= {"color": 100 * chance[order], "colorscale": _CHANCE, "cmin": 0, "cmax": 100, "colorbar": bar}
    hover = [name + f": {wording.chance(share)}" * bool(share >= 0) for name, share in zip(names, chance, strict=True)]
    points = layer(
        "scatter",
        x=east[order].astype(np.float32),
        y=north[order].astype(np.float32),
        hovertext=np.array(hover)[order],
        hoverinfo="text",
        mode="markers",
        marker=marker,
        selected=shown,
        unselected=shown,
    )
    is_open = (sites["site"] == open_site).to_numpy()
    ring: dict[str, Any] = {"marker_line_width": 2.5, "hoverinfo": "skip", "unselected": shown}
    traces = [
        coast(north, east, faded(GREY, 0.8), 1),
        points,
        dots(east[is_open], north[is_open], "Open", BLUE, size + 9, "circle-open", **ring),
    ]
    room = 0.12 * max(np.ptp(north), np.ptp(east)) or 1
    bare = {"showgrid": False, "zeroline": False, "nticks": 5, "ticksuffix": "°"}
    stretch = 1 / max(np.cos(np.radians(north.mean())), 0.2)  # so that a kilometre is as long across as up
    return figure(
        traces,
        "",
        "",
        height=400,
        showlegend=False,
        hovermode="closest",
        dragmode="pan",
        margin={"l": 64, "r": 76, "t": 5, "b": 60},
        xaxis={"range": [east.min() - room, east.max() + room], **bare},
        yaxis={"range": [north.min() - room, north.max() + room], "scaleanchor": "x", "scaleratio": stretch, **bare},
    )


def place_of(point: dict[str, Any], sites: int) -> int | None:
    """The row in `site_map`'s table of a clicked point."""
    return sites - 1 - point["point_index"] if point["curve_number"] == 1 else None


def parts(result: Result, rows: pd.DataFrame) -> Chart:
    """The largest parts of a total, each with its 90% range."""
    rows = rows.sort_values("forecast", ascending=False).head(_MOST_NAMED)
    places, said = np.arange(len(rows)), list(map(wording.amounts(result), rows["forecast"]))
    ranges = np.column_stack([rows["q05"], rows["q95"], np.full(len(rows), np.nan)]).ravel()
    traces = [
        bars(rows["forecast"], places, "Forecast", faded(BLUE, 0.6), orientation="h", hovertext=said, hoverinfo="text"),
        line(ranges, places.repeat(3), "90% range", GREY, mode="lines", hoverinfo="skip"),
    ]
    axis = named_rows(rows["site"], fitted=True)
    return figure(traces, wording.quantity(result), "", height=130 + 34 * len(rows), yaxis=axis)


def _in_one_piece(longitude: np.ndarray) -> np.ndarray:
    """From -180 to 180, unless the sites straddle the date line."""
    usual, pacific = (longitude + 180) % 360 - 180, longitude % 360
    return pacific if np.ptp(pacific) < np.ptp(usual) - 1 else usual
