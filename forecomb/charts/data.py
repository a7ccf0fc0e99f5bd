"""A first look at data that has just been read."""

import numpy as np
import pandas as pd

from forecomb.charts.maps import field_map
from forecomb.charts.spec import Chart, Trace
from forecomb.charts.style import BLUE, OBSERVED, cycled, figure, line
from forecomb.compute.arrays import row_mean
from forecomb.core.archive import Archive
from forecomb.core.field import Field, Predictors
from forecomb.core.series import Series
from forecomb.core.wording import quantity

_MOST_POINTS = 5000


def coverage(data: Archive | Series | Predictors | Field) -> Chart:
    if isinstance(data, Field):
        first = data.values[0]
        return field_map(
            first - row_mean(first.reshape(1, -1)),
            data.latitude,
            data.longitude,
            f"{data.units} from the mean",
            height=340,
        )
    if isinstance(data, Archive):
        own = data.site == data.site[-1]
        own &= data.lead == data.lead[own].min()
        time = data.clock.times(data.valid[own])
        traces = [
            _thinned(time, values, name, cycled(index))
            for index, (name, values) in enumerate(zip(data.models[:8], data.forecasts[own].T, strict=False))
        ]
        place = f" at {data.sites[data.site[-1]]}" if len(data.sites) > 1 else ""
        return figure(
            [*traces, _thinned(time, data.observed[own], "Observed", OBSERVED, 2.5)],
            f"Valid time, shortest lead{place}",
            quantity(data),
            height=420,  # on a phone the legend takes half
        )
    time = data.clock.times(data.time)
    if isinstance(data, Series):
        return figure([_thinned(time, data.values, "Value", BLUE)], "Time", quantity(data))
    return figure(
        [_thinned(time, data.values[:, index], name, cycled(index)) for index, name in enumerate(data.names[:8])],
        "Time",
        "Value",
    )


def _thinned(time: np.ndarray, values: np.ndarray, name: str, colour: str, width: float = 1) -> Trace:
    """Keeps each stretch's extremes, so that a stray value still shows."""
    kept = np.arange(len(values))
    if len(values) > _MOST_POINTS:
        stretches = pd.Series(values).dropna().groupby(lambda index: index * (_MOST_POINTS // 2) // len(values))
        kept = np.union1d(stretches.idxmin(), stretches.idxmax()).astype(np.int64)
    return line(time[kept], values[kept], name, colour, width=width)
