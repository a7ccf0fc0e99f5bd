"""Charts of categories, and of the parts of a total."""

import numpy as np
import pandas as pd
from plotly.colors import sample_colorscale

from forecomb.charts.forecast import time_axis
from forecomb.charts.spec import Chart
from forecomb.charts.style import BLUE, GREY, bars, cycled, faded, figure, line, wrapped
from forecomb.core import wording
from forecomb.core.result import Result

_LOW_TO_HIGH = [[0, "#3d86c0"], [0.5, "#c4c9d1"], [1, "#e0782f"]]
_MOST_NAMED = 12  # categories in a legend, or parts in a chart
_FEWEST_WRITTEN = 8  # percent; a thinner bar has no room for its number


def category_bars(result: Result, row: int) -> Chart:
    """The chances of one run at one site, stacked for each lead."""
    assert result.categories
    names, run = result.categories.names, wording.category_run(result, row)
    hues = sample_colorscale(_LOW_TO_HIGH, len(names)) if result.categories.ordered else map(cycled, range(len(names)))
    traces = []
    for name, hue in zip(names, hues, strict=True):
        own = run[run["category"] == name]
        shares = 100 * own["forecast"].to_numpy()
        written = [f"{share:.0f}%" * bool(share >= _FEWEST_WRITTEN) for share in shares]
        look = {"text": written, "textposition": "inside", "insidetextanchor": "middle", "textfont_color": "#14181f"}
        traces.append(
            bars(own["valid_time"].to_numpy(), shares, name, hue, showlegend=len(names) <= _MOST_NAMED, **look)
        )
    times = run["valid_time"].drop_duplicates()
    ticks = times.iloc[:: -(-len(times) // 6)]
    axis = time_axis(result, times) | {
        "tickvals": list(ticks),
        "ticktext": [wording.when(result, each) for each in ticks],
    }
    layout = {"barmode": "stack", "yaxis_range": [0, 100], "yaxis_hoverformat": ".0f", "legend_traceorder": "normal"}
    return figure(traces, "Valid time", "Chance (%)", height=380, hovermode="x unified", xaxis=axis, **layout)


def parts(result: Result, rows: pd.DataFrame) -> Chart:
    """The largest parts of a total, each with its 90% range."""
    rows = rows.sort_values("forecast", ascending=False).head(_MOST_NAMED)
    places, write = np.arange(len(rows)), wording.amounts(result)
    ranges = np.column_stack([rows["q05"], rows["q95"], np.full(len(rows), np.nan)]).ravel()
    traces = [
        bars(
            rows["forecast"],
            places,
            "Forecast",
            faded(BLUE, 0.6),
            orientation="h",
            hovertext=list(map(write, rows["forecast"])),
            hoverinfo="text",
        ),
        line(ranges, places.repeat(3), "90% range", GREY, mode="lines", hoverinfo="skip"),
    ]
    axis = {"tickvals": list(places), "ticktext": list(map(wrapped, rows["site"])), "autorange": "reversed"}
    return figure(traces, wording.quantity(result), "", height=130 + 34 * len(rows), yaxis=axis | {"zeroline": False})
