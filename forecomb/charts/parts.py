"""The chart of the parts of a total."""

import numpy as np
import pandas as pd

from forecomb.charts.spec import Chart
from forecomb.charts.style import BLUE, GREY, bars, faded, figure, line, named_rows
from forecomb.core import wording
from forecomb.core.result import Result

_MOST_NAMED = 12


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
