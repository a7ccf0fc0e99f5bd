"""Charts that every method shares: the forecast and its record."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecomb.charts.spec import Chart, Trace, layer
from forecomb.charts.style import OBSERVED, RED, bars, colour, faded, figure, level, line, wrapped
from forecomb.core import wording
from forecomb.core.quantity import FULL_TURN, turn
from forecomb.core.result import QUANTILES, Result

_MOST_POINTS = 400
_MOST_TICKS = 5
_FEWEST_OBSERVED = 14
_TWO_LINES = 80  # pixels, for dates over their year, or for a legend of more than `_MOST_KEYS`
_MOST_KEYS = 6


def fan(
    result: Result,
    run: pd.DataFrame,
    threshold: float | None = None,
    *more_thresholds: float | None,
    beneath: Sequence[Trace] = (),
    outcome: pd.Series | None = None,
) -> Chart:
    """One run at one site, after the observations that led up to it.

    The traces `beneath` take the place of the baseline. `outcome` holds what later happened, by row.
    """
    title, baseline = result.title, "AR model" if result.method == "chaos" else "Plain mean"
    named = result.verdict.baseline if not result.verdict.baseline.startswith("the ") else baseline
    observed, time, hue = wording.recent_observations(result, run), run["valid_time"].to_numpy(), colour(title)
    if beneath:  # the models need a quarter of the room
        observed = observed.tail(max(3 * len(run), _FEWEST_OBSERVED) + (observed.index >= time[0]).sum())
    run = run if outcome is None else run.assign(observed=outcome)
    if circular := result.quantity.kind == "direction":
        run = _unrolled(result, run)
        observed = run["forecast"].iloc[0] + turn(observed - run["forecast"].iloc[0])
    is_chance = result.quantity.is_chance
    seen: dict[str, Any] = {"mode": "markers" if is_chance else "lines+markers", "marker": {"size": 4 + 3 * is_chance}}
    traces = [] if is_chance else _ranges(run, hue)
    traces += [
        line(observed.index, observed, "Observed", OBSERVED, width=1.5, **seen),
        *(beneath or [line(time, run["baseline"], named, colour(baseline), width=1.5, dash="dot")]),
        line(time, run["forecast"], title, hue, width=3, marker={"size": 12 if len(run) == 1 else 6}),
    ]
    if outcome is not None:
        mark = {"size": 11, "symbol": "x", "line": {"color": "#ffffff", "width": 1}}
        traces.append(line(time, run["observed"], "Outcome", RED, mode="markers", marker=mark))
    span = np.append(observed.index.to_numpy(), time) if len(observed) else time
    for number, value in enumerate(
        each for each in (threshold, *more_thresholds) if each is not None and not is_chance
    ):
        value = run["forecast"].iloc[0] + turn(value - run["forecast"].iloc[0]) if circular else value
        traces.append(level(span, value, "Threshold", RED) | {"showlegend": number == 0})
    return figure(
        traces,
        _time_title(run),
        wording.quantity(result),
        height=400,
        margin={"b": _TWO_LINES, "t": _TWO_LINES if len(traces) > _MOST_KEYS else None},
        hovermode="x unified",
        yaxis=value_axis(result) | (_compass_ticks(run) if circular else {}),
        xaxis=time_axis(result, span),
    )


def value_axis(result: Result) -> dict[str, Any]:
    if not result.quantity.is_chance:
        return {"hoverformat": f",.{wording.decimals(result)}f"}
    ticks = {"tickvals": [0, 0.25, 0.5, 0.75, 1], "ticktext": ["0% (no)", "25%", "50%", "75%", "100% (yes)"]}
    return {"hoverformat": ".0%", "range": [-0.05, 1.05], **ticks}


def turns(result: Result, run: pd.DataFrame) -> pd.Series:
    """By row: the whole turns that keep a run of directions from jumping at north. Zero for other quantities."""
    middle = (run["q25"] + run["q75"]) / 2
    return np.unwrap(middle, period=FULL_TURN) - middle if result.quantity.kind == "direction" else 0 * middle


def _unrolled(result: Result, run: pd.DataFrame) -> pd.DataFrame:
    near, shift = result.distribution.near, turns(result, run)
    points = {name: near(run[name].to_numpy(), run.index.to_numpy()) for name in ("forecast", "baseline", "observed")}
    return run.assign(**{name: points.get(name, run[name]) + shift for name in (*points, *QUANTILES)})


def _compass_ticks(run: pd.DataFrame) -> dict[str, Any]:
    step = 15 if run["q95"].max() - run["q05"].min() < 60 else 45
    angles = (round(run["forecast"].iloc[0] / 45) * 45 + np.arange(-720, 721, step)).tolist()
    return {"tickvals": angles, "ticktext": [f"{angle % 360}°" for angle in angles]}


def time_axis(result: Result, times: Any) -> dict[str, Any]:
    """Ticks and hover labels in the data's own grain."""
    grain, times = wording.grain(result), np.unique(times)
    if grain in ("quarter", "year") and len(times):
        ticks = pd.Index(times[::-1][:: -(-len(times) // _MOST_TICKS)])
        labels = [wording.when(result, time) for time in ticks]
        return {"tickvals": list(ticks), "ticktext": labels, "hoverformat": "%Y Q%q" if grain == "quarter" else "%Y"}
    return {"hoverformat": "%B %Y"} if grain == "month" else {}


def _time_title(rows: pd.DataFrame) -> str:
    return "Valid time" if rows["valid_time"].dtype.kind == "M" else "Step"


def _ranges(rows: pd.DataFrame, hue: str, bands: int = 2) -> list[Trace]:
    time, traces = rows["valid_time"].to_numpy(), []
    for low, high, name, opacity in (("q05", "q95", "90% range", 0.2), ("q25", "q75", "50% range", 0.3))[:bands]:
        if len(rows) == 1:
            traces.append(
                line([time[0]] * 2, rows[[low, high]].iloc[0], name, faded(hue, 1.5 * opacity), width=14, mode="lines")
            )
            continue
        outline = {"x": np.append(time, time[::-1]), "y": np.append(rows[low], rows[high][::-1])}
        traces.append(
            layer(
                "scatter",
                **outline,
                name=name,
                mode="none",
                fill="toself",
                fillcolor=faded(hue, opacity),
                hoverinfo="skip",
            )
        )
    return traces


def track(result: Result, site: str | None, lead: float) -> Chart:
    """The newest past forecasts at one site and lead, against what happened."""
    table, title = result.table, result.title
    rows = table[(result.lead == lead) & (True if site is None else table["site"] == site)].tail(_MOST_POINTS // 3)
    if result.quantity.kind == "direction" and len(rows):
        rows = _unrolled(result, rows)
    traces = [
        *(_ranges(rows, colour(title), 1) if len(rows) and not result.quantity.is_chance else []),
        line(rows["valid_time"], rows["forecast"], title, colour(title)),
        line(rows["valid_time"], rows["observed"], "Observed", OBSERVED, mode="markers"),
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


def gain_by_lead(result: Result) -> Chart:
    gains = 100 * result.scores_by_lead["gain"].dropna()
    ticks = gains.index[:: len(gains) // (2 * _MOST_TICKS) + 1]  # or some would fall between the leads
    trace = bars(gains.index, gains, "Gain", colour(result.title))
    return figure([trace], f"Lead ({result.lead_unit}s)", "Gain (%)", xaxis_tickvals=ticks)


def ranking(values: pd.Series, x: str, colours: list[str] | str) -> Chart:
    """Horizontal bars of shares, as percentages."""
    trace = bars(
        100 * values,
        map(wrapped, values.index),
        x,
        colours,
        orientation="h",
        texttemplate="%{x:.1f}",
        textposition="outside",
        cliponaxis=False,
    )
    low, high = 100 * min(values.min(), 0), 100 * max(values.max(), 0)
    room = 0.2 * (high - low) or 1  # for the labels
    layout = {"yaxis_autorange": "reversed", "yaxis_type": "category", "xaxis_range": [low - room, high + room]}
    return figure([trace], x, "", height=100 + 30 * len(values), **layout)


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
