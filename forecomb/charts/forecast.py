"""Charts that every method shares: the forecast and its record."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from plotly.colors import sample_colorscale

from forecomb.charts.spec import Chart, Trace, layer
from forecomb.charts.style import OBSERVED, RED, bars, colour, cycled, dots, faded, figure, level, line, wrapped
from forecomb.core import wording
from forecomb.core.judged import Judged
from forecomb.core.result import QUANTILES, Result
from forecomb.kinds import Categories
from forecomb.kinds.quantity import Interval

_MOST_POINTS = 400
_MOST_TICKS = 5
_FEWEST_OBSERVED = 14
_TWO_LINES = 80  # pixels, for dates over their year, or for a legend of more than `_MOST_KEYS`
_MOST_KEYS = 6
_MOST_NAMED = 12  # categories in a legend
_LOW_TO_HIGH = [[0, "#3d86c0"], [0.5, "#c4c9d1"], [1, "#e0782f"]]
_WHITE_RIM = {"color": "#ffffff", "width": 1}
_FEWEST_WRITTEN = 8  # percent; a thinner bar has no room for its number


def fan(
    result: Result,
    run: pd.DataFrame,
    *thresholds: float,
    beneath: Sequence[Trace] = (),
    outcome: pd.Series | None = None,
) -> Chart:
    """One run at one site, after the observations that led up to it. Categories are stacked bars instead.

    The traces `beneath` take the place of the baseline. `outcome` holds what later happened, by row.
    """
    if result.categories:
        return _category_bars(result, result.categories, run.index[0])
    title, baseline_hue = result.title, colour("AR model" if result.method == "chaos" else "Plain mean")
    observed, time, hue = wording.recent_observations(result, run), run["valid_time"].to_numpy(), colour(title)
    if beneath:  # the models need a quarter of the room
        observed = observed.tail(max(3 * len(run), _FEWEST_OBSERVED) + (observed.index >= time[0]).sum())
    run = _unrolled(result, run if outcome is None else run.assign(observed=outcome))
    near = partial(result.kind.near, centre=run["forecast"].iloc[0])
    traces = [
        *_ranges(run, hue, result.kind.intervals),
        line(observed.index, near(observed), "Observed", OBSERVED, width=1.5, **result.kind.observed_style),
        *(beneath or [line(time, run["baseline"], result.verdict.baseline_title, baseline_hue, width=1.5, dash="dot")]),
        line(time, run["forecast"], title, hue, width=3, marker={"size": 12 if len(run) == 1 else 6}),
    ]
    if outcome is not None:
        traces.append(dots(time, run["observed"], "Outcome", RED, 11, "x", marker_line=_WHITE_RIM))
    span = np.append(observed.index.to_numpy(), time) if len(observed) else time
    for number, value in enumerate(thresholds):
        traces.append(level(span, near(value), "Threshold", RED) | {"showlegend": number == 0})
    return figure(
        traces,
        _time_title(run),
        wording.quantity(result),
        height=400,
        margin={"b": _TWO_LINES, "t": _TWO_LINES if len(traces) > _MOST_KEYS else None},
        hovermode="x unified",
        yaxis=value_axis(result, run),
        xaxis=time_axis(result, span),
    )


def _category_bars(result: Result, categories: Categories, row: int) -> Chart:
    """The chances of one run at one site, stacked for each lead."""
    names, run = categories.names, categories.run_of(result.table, row)
    hues = sample_colorscale(_LOW_TO_HIGH, len(names)) if categories.ordered else map(cycled, range(len(names)))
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
    axis = time_axis(result, times) | _time_ticks(result, times.iloc[:: -(-len(times) // 6)])
    layout = {"barmode": "stack", "yaxis_range": [0, 100], "yaxis_hoverformat": ".0f"}
    return figure(traces, "Valid time", "Chance (%)", height=380, hovermode="x unified", xaxis=axis, **layout)


def value_axis(result: Result, run: pd.DataFrame | None = None) -> dict[str, Any]:
    return result.kind.axis(wording.decimals(result), run)


def turns(result: Result, run: pd.DataFrame) -> pd.Series:
    """By row: the whole turns that keep a run of directions from jumping at north. Zero for other quantities."""
    middle = (run["q25"] + run["q75"]) / 2
    return result.kind.unrolled(middle) - middle


def _unrolled(result: Result, run: pd.DataFrame) -> pd.DataFrame:
    near, shift = result.distribution.near, turns(result, run)
    points = {name: near(run[name].to_numpy(), run.index.to_numpy()) for name in ("forecast", "baseline", "observed")}
    return run.assign(**{name: points.get(name, run[name]) + shift for name in (*points, *QUANTILES)})


def time_axis(result: Result, times: Any) -> dict[str, Any]:
    """Ticks and hover labels in the data's own grain."""
    grain, times = wording.grain(result), np.unique(times)
    if grain in ("quarter", "year") and len(times):
        ticks = pd.Index(times[::-1][:: -(-len(times) // _MOST_TICKS)])
        return _time_ticks(result, ticks) | {"hoverformat": "%Y Q%q" if grain == "quarter" else "%Y"}
    return {"hoverformat": "%B %Y"} if grain == "month" else {}


def _time_ticks(result: Result, ticks: Any) -> dict[str, Any]:
    return {"tickvals": list(ticks), "ticktext": [wording.when(result, time) for time in ticks]}


def _time_title(rows: pd.DataFrame) -> str:
    return "Valid time" if rows["valid_time"].dtype.kind == "M" else "Step"


def _ranges(rows: pd.DataFrame, hue: str, intervals: Sequence[Interval]) -> Iterator[Trace]:
    time = rows["valid_time"].to_numpy()
    for (low, high, name, _), opacity in zip(intervals, (0.2, 0.3), strict=False):
        x, y = np.append(time, time[::-1]), np.append(rows[low], rows[high][::-1])  # the outline
        if len(rows) == 1:
            yield line(x, y, name, faded(hue, 1.5 * opacity), width=14, mode="lines")
        elif len(rows):
            fill = faded(hue, opacity)
            yield layer("scatter", x=x, y=y, name=name, mode="none", fill="toself", fillcolor=fill, hoverinfo="skip")


def track(result: Result, site: str | None, lead: float) -> Chart:
    """The newest past forecasts at one site and lead, against what happened."""
    table, title = result.table, result.title
    rows = table[(result.lead == lead) & (True if site is None else table["site"] == site)].tail(_MOST_POINTS // 3)
    rows = _unrolled(result, rows)
    traces = [
        *_ranges(rows, colour(title), result.kind.intervals[:1]),
        line(rows["valid_time"], rows["forecast"], title, colour(title)),
        dots(rows["valid_time"], rows["observed"], "Observed", OBSERVED),
    ]
    axes: dict[str, Any] = {"xaxis": time_axis(result, rows["valid_time"]), "yaxis": value_axis(result)}
    return figure(traces, _time_title(rows), wording.quantity(result), **axes)


def error_by_lead(result: Result, names: list[str]) -> Chart:
    """RMSE of the forecast and of those comparisons in `names` that it has."""
    rmse = result.rmse_by_lead([name for name in names if name in result.comparisons])
    units = f" ({result.units})" if result.units else ""
    if len(rmse) < 3:
        traces = [bars([f"{lead:g}" for lead in rmse.index], rmse[name], name, colour(name)) for name in rmse]
        return figure(traces, f"Lead ({result.lead_unit}s)", f"Typical error, RMSE{units}", xaxis_type="category")
    traces = [
        line(rmse.index, rmse[name], name, colour(name), width=3 if name == rmse.columns[-1] else 1.5) for name in rmse
    ]
    return figure(traces, f"Lead ({result.lead_unit}s)", f"Typical error, RMSE{units}", yaxis_rangemode="tozero")


def gain_by_lead(result: Judged) -> Chart:
    gains = 100 * result.scores_by_lead["gain"].dropna()
    ticks = gains.index[:: len(gains) // (2 * _MOST_TICKS) + 1]  # or some would fall between the leads
    trace = bars(gains.index, gains, "Gain", colour(result.title))
    return figure([trace], f"Lead ({result.lead_unit}s)", "Gain (%)", xaxis_tickvals=ticks)


def labelled_bars(values: Any, rows: Iterable[Any], name: str, colours: Any, room: float, **more: Any) -> Chart:
    """Horizontal bars, each with a label at its end. `room` for the labels is a share of the bars' span."""
    trace = bars(values, rows, name, colours, orientation="h", textposition="outside", cliponaxis=False, **more)
    low, high = np.nanmin([*values, 0]), np.nanmax([*values, 0])
    margin = room * (high - low) or 1
    return figure([trace], name, "", xaxis_range=[low - margin, high + margin], yaxis_autorange="reversed")


def ranking(values: pd.Series, x: str, colours: list[str]) -> Chart:
    """Shares, as percentages."""
    chart = labelled_bars(100 * values, map(wrapped, values.index), x, colours, 0.2, texttemplate="%{x:.1f}")
    return chart.with_layout(height=100 + 30 * len(values), yaxis_type="category")


def shares_over_time(time: pd.Series, shares: pd.DataFrame, colours: list[str], y: str) -> Chart:
    """Stacked shares, averaged over the cases of each run and thinned to what a screen can show."""
    by_run = shares.groupby(time.to_numpy()).mean()
    group = np.arange(len(by_run)) // -(-len(by_run) // _MOST_POINTS)
    times, by_run = by_run.index.to_series().groupby(group).last(), by_run.groupby(group).mean()
    traces = [
        line(times, 100 * by_run[name], name, hue, width=0, mode="lines", stackgroup="all", fillcolor=faded(hue, 0.8))
        for name, hue in zip(by_run, colours, strict=True)
    ]
    return figure(traces, "Start of the run", y, height=420, yaxis_range=[0, 100])
