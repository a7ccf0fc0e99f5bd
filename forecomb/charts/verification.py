"""Charts of the scorecard, of a distribution's calibration, and of a decision rule's worth."""

import numpy as np
import pandas as pd

from forecomb.api.evidence import RULE
from forecomb.charts.spec import Chart, layer
from forecomb.charts.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    bars,
    dashed,
    dots,
    faded,
    figure,
    heat_table,
    level,
    line,
    named_rows,
    text,
    wrapped,
)
from forecomb.compute.arrays import Floats, fill

_VERDICTS = {
    "better": ("Clearly better", BLUE, "circle"),
    "worse": ("Clearly worse", RED, "diamond"),
    "no clear difference": ("Could be luck", GREY, "circle-open"),
    "too little data": ("Too little data", GREY, "x-thin-open"),
    "baseline": ("Baseline", GREY, "square"),
}
_WIDEST_LOSS = 100.0  # percent; one outlier must not flatten all the others
_ROTATED_ABOVE, _NUMBERED_UP_TO = 6, 16  # columns


def _named_rows(names: pd.Index) -> dict[str, object]:
    return named_rows(names) | {"showgrid": False, "fixedrange": True}


def _height(names: pd.Index, room: int) -> int:
    lines = max((wrapped(name).count("<br>") + 1 for name in names), default=1)
    return room + len(names) * max(28, 16 * lines)


def intervals(table: pd.DataFrame, column: str, x: str) -> Chart:
    """A share with its interval for each row, marked by its verdict.

    A share beyond the scale is written at its edge, and an interval that runs past it ends in an arrow.
    """
    exact = {name: 100 * table[name].to_numpy(np.float64) for name in (column, "low", "high")}
    shown = {name: values.clip(-_WIDEST_LOSS, _WIDEST_LOSS) for name, values in exact.items()}
    place, verdicts, traces = np.arange(len(table)), table["verdict"].to_numpy(), []
    for verdict, (name, hue, symbol) in _VERDICTS.items():
        if not (own := verdicts == verdict).any():
            continue
        value, shares = shown[column][own], exact[column][own]
        whiskers = {"array": fill(shown["high"][own] - value), "arrayminus": fill(value - shown["low"][own])}
        traces.append(
            layer(
                "scatter",
                x=value,
                y=place[own],
                name=name,
                mode="markers+text",
                marker={"color": hue, "symbol": symbol, "size": 10, "line": {"width": 1.5, "color": hue}},
                error_x={**whiskers, "color": faded(hue, 0.6), "width": 0, "thickness": 2},
                text=[f"{each:+,.0f}%" if abs(each) > _WIDEST_LOSS else "" for each in shares],
                textposition=["top right" if each < 0 else "top left" for each in value],
                hovertext=[f"{text(row)}: {each:+.1f}%" for row, each in zip(table.index[own], shares, strict=True)],
                hoverinfo="text",
            )
        )
    for end, sign, symbol in (("low", -1, "triangle-left"), ("high", 1, "triangle-right")):
        if (past := sign * exact[end] > _WIDEST_LOSS).any():
            ends = [f"The interval runs on to {each:+,.0f}%" for each in exact[end][past]]
            arrows = dots(shown[end][past], place[past], "Runs off the scale", GREY, 10, symbol, hoverinfo="text")
            traces.append(arrows | {"hovertext": ends})
    zero = {"zeroline": True, "zerolinecolor": GREY, "showgrid": True}
    return figure(
        traces, x, "", height=_height(table.index, 125), showlegend=True, xaxis=zero, yaxis=_named_rows(table.index)
    )


def gains_by_group(table: pd.DataFrame, order: pd.Index, labels: list[str], x: str) -> Chart:
    """Forecasts down and groups across. A star marks a clear difference."""
    groups = table.index.get_level_values(0).unique()
    gains, verdicts = (table[name].unstack(0).reindex(index=order, columns=groups) for name in ("gain", "verdict"))
    values, stars = 100 * gains.to_numpy(np.float64), np.where(verdicts.isin(["better", "worse"]), "*", "")
    numbers = np.array(
        [[f"{round(each):+d}" if np.isfinite(each) else "" for each in row] for row in values], dtype=object
    )
    reach = float(np.clip(np.quantile(np.abs(np.nan_to_num(values)), 0.8), 5, 50))
    trace = heat_table(
        values,
        "%{text}",
        [[0, "#f0a06e"], [0.5, "#f2f2f0"], [1, "#79b2d6"]],
        text=numbers + stars if len(groups) <= _NUMBERED_UP_TO else stars,
        customdata=[[f"{text(name)}, {text(label)}" for label in labels] for name in order],
        hovertemplate="%{customdata}: %{z:+.1f}%<extra></extra>",
        textfont={"color": "#1b2430"},
        zmin=-reach,
        zmax=reach,
        xgap=2,
        ygap=2,
    )
    every = -(-len(labels) // 40)
    across = {"tickvals": list(range(len(labels)))[::every], "ticktext": list(map(wrapped, labels))[::every]}
    across |= {"showgrid": False, "zeroline": False}
    room = 160 if len(labels) > _ROTATED_ABOVE else 115
    return figure([trace], x, "", height=_height(order, room), xaxis=across, yaxis=_named_rows(order))


def pit(shares: Floats) -> Chart:
    centres = (np.arange(len(shares)) + 0.5) * 100 / len(shares)
    traces = [bars(centres, 100 * shares, "Outcomes", BLUE), level([0, 100], 100 / len(shares), "If honest")]
    return figure(traces, "Place of the outcome in its forecast (%)", "Share of outcomes (%)", height=320, bargap=0.08)


def reliability(groups: pd.DataFrame) -> Chart:
    size = 6 + 14 * np.sqrt(groups["cases"] / groups["cases"].max())
    traces = [
        dashed([0, 100], [0, 100], "If honest", width=1.5, hoverinfo="skip"),
        line(
            100 * groups["chance"],
            100 * groups["happened"],
            "Past chances",
            BLUE,
            mode="lines+markers",
            marker={"size": size},
            customdata=groups["cases"],
            hovertemplate="Said %{x:.0f}%, happened in %{y:.0f}% of %{customdata:,} cases<extra></extra>",
        ),
    ]
    return figure(traces, "Chance given (%)", "How often it happened (%)", height=320)


def value(table: pd.DataFrame, own_ratio: float) -> Chart:
    """A decision's `value`, with the user's own ratio of cost to loss marked."""
    traces = []
    for name in table:
        hue, width = (BLUE, 3) if name == RULE else (ORANGE, 1.5)
        traces.append(line(100 * table.index, 100 * table[name], name, hue, width=width))
    if own_ratio < 1:
        traces.append(dashed([100 * own_ratio] * 2, [-20, 100], "Your stakes", width=1.5))
    return figure(traces, "Cost as a share of the loss (%)", "Share of the possible saving (%)", yaxis_range=[-20, 100])
