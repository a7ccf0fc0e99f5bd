"""A first look at data that has just been read."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np
import pandas as pd

from forecomb.charts.maps import field_map
from forecomb.charts.spec import Chart, Trace
from forecomb.charts.style import (
    BLUE,
    GREY,
    OBSERVED,
    ORANGE,
    PALETTE,
    cycled,
    dots,
    figure,
    line,
    named_rows,
)
from forecomb.compute.arrays import row_mean
from forecomb.core.archive import Archive
from forecomb.core.field import Field, Predictors
from forecomb.core.series import Series
from forecomb.core.wording import quantity

_MOST_POINTS = 5000
_RUNS_SHOWN = 24
_WITH_LONG_LEGEND = 420  # pixels; on a phone the legend takes half


def coverage(data: Archive | Series | Predictors | Field) -> Chart:
    if isinstance(data, Field):
        anomaly = data.values[0] - row_mean(data.values[0].reshape(1, -1))
        return field_map(anomaly, data.latitude, data.longitude, f"{data.units} from the mean", height=340)
    if isinstance(data, Archive):
        own = data.site == data.site[-1]
        own &= data.lead == data.lead[own].min()
        time = data.clock.times(data.valid[own])
        traces = _first_lines(zip(repeat(time), data.forecasts[own].T, data.models))
        traces.append(_thinned(time, data.observed[own], "Observed", OBSERVED, 2.5))
        place = f" at {data.sites[data.site[-1]]}" if len(data.sites) > 1 else ""
        return figure(traces, f"Valid time, shortest lead{place}", quantity(data), height=_WITH_LONG_LEGEND)
    if isinstance(data, Series):
        lines = ((each.clock.times(each.time), each.values, site or "Value") for site, each in data.by_site().items())
        return figure(_first_lines(lines), "Time", quantity(data))
    return figure(_first_lines(zip(repeat(data.clock.times(data.time)), data.values.T, data.names)), "Time", "Value")


def _first_lines(lines: Iterable[tuple[np.ndarray, np.ndarray, str]]) -> list[Trace]:
    """Of (time, values, name), as many as there are colours."""
    return [_thinned(*each, colour) for colour, each in zip(PALETTE, lines, strict=False)]


def matched_observations(archive: Archive, site: int, raw: pd.Series) -> Chart:
    """`raw` holds one site's readings by tick. Over them lie the values that its forecasts are checked against."""
    own = np.flatnonzero((archive.site == site) & (archive.valid >= raw.index[0]) & (archive.valid <= raw.index[-1]))
    own = own[::-1][np.unique(archive.valid[own[::-1]], return_index=True)[1]]  # the newest run for each time
    time, place = archive.clock.times(archive.valid[own]), f" at {archive.sites[site]}" * archive.has_sites
    traces = [
        line(archive.clock.times(raw.index.to_numpy()), raw, "As read", GREY, width=1, mode="lines+markers"),
        dots(time, archive.observed[own], "Matched", BLUE, 11),
        dots(time, archive.baseline[own], "Forecast", ORANGE, 9, "x"),
    ]
    return figure(traces, f"Time{place}", quantity(archive), height=320)


def arrivals(archive: Archive, runs: dict[str, np.ndarray]) -> Chart:
    """A row for each model, with a mark for each of its recent runs."""
    since, traces = np.unique(archive.init)[-_RUNS_SHOWN:][0], []
    for row, (name, own) in enumerate(runs.items()):
        time, colour = archive.clock.times(own[own >= since]), cycled(archive.models.index(name))
        traces.append(dots(time, np.full(len(time), row), name, colour, 9))
    axis = named_rows(runs)
    return figure(traces, "Start of the run", "", height=max(320, 120 + 26 * len(runs)), showlegend=False, yaxis=axis)


def _thinned(time: np.ndarray, values: np.ndarray, name: str, colour: str, width: float = 1) -> Trace:
    """Keeps each stretch's extremes, so that a stray value still shows."""
    kept = np.arange(len(values))
    if len(values) > _MOST_POINTS:
        stretches = pd.Series(values).dropna().groupby(lambda index: index * (_MOST_POINTS // 2) // len(values))
        kept = np.union1d(stretches.idxmin(), stretches.idxmax()).astype(np.int64)
    return line(time[kept], values[kept], name, colour, width=width)
