"""Colours and layout shared by all charts. The palette is Okabe and Ito's, which suits colour-blind readers."""

import html
import textwrap
from collections.abc import Collection
from typing import Any

import numpy as np

from forecomb.charts.spec import Chart, Trace, layer

BLUE, ORANGE, GREEN, PINK, RED, SKY, GREY = "#1f86c8", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#8a929e"
PALETTE = (BLUE, ORANGE, GREEN, PINK, RED, SKY, "#b3a600", "#8f6fd0")
OBSERVED = "#6f7885"
DIVERGING = [[0, "#2166ac"], [0.25, "#79b2d6"], [0.5, "#f2f2f0"], [0.75, "#f0a06e"], [1, "#b8420f"]]

# In pixels. plotly draws a chart again whenever its labels widen a margin, so these start as wide as most need.
_ROOM, _LEGEND_ROOM = 68, 44

_BY_NAME = {
    "Best forecast": BLUE,
    "Lagged weights": GREEN,
    "Learned weights": GREEN,
    "Chaotic ensemble": BLUE,
    "Regime consensus": PINK,
    "Correction series": RED,
    "Regression": BLUE,
    "Pooled odds": BLUE,
    "Bias removal": ORANGE,
    "Bias-corrected mean": ORANGE,
    "Robust averages": SKY,
    "Nonlinear regression": PALETTE[7],
    "Plain mean": GREY,
    "AR model": ORANGE,
    "Seasonal naive": GREEN,
    "Climatology": GREY,
    "Persistence": PINK,
    "Equal weights": SKY,
    "1/MSE weights": PALETTE[7],
    "Newest run only": ORANGE,
}


def colour(name: str) -> str:
    return _BY_NAME.get(name.removesuffix(" alone"), GREY)


def cycled(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def text(label: object) -> str:
    """Plotly reads some HTML in labels; users' names must stay text."""
    return html.escape(str(label), quote=False)


def wrapped(label: object, width: int = 22) -> str:
    """A long label on several lines, so that none of it is cut off on a narrow screen."""
    return "<br>".join(map(text, textwrap.wrap(str(label), width)))


def figure(traces: list[Trace], x: str, y: str, *, height: int = 340, **layout: Any) -> Chart:
    usual = {
        "height": height,
        "margin": {"l": _ROOM if y else 10, "r": 10, "t": _LEGEND_ROOM, "b": _ROOM if x else 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {"title": {"text": text(x)}, "automargin": True},
        "yaxis": {"title": {"text": text(y)}, "automargin": True},
    }
    return Chart(traces, usual).with_layout(**layout)


def line(x: Any, y: Any, name: str, colour: str, *, width: float = 2, dash: str | None = None, **more: Any) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    usual = {"line": style, "mode": "lines+markers" if len(x) <= 16 else "lines", "marker": {"size": 5}}
    return layer("scatter", x=np.asarray(x), y=np.asarray(y), name=text(name), **usual | more)


def bars(x: Any, y: Any, name: str, colour: Any, **more: Any) -> Trace:
    return layer("bar", x=list(x), y=list(y), name=text(name), marker={"color": colour}, **more)


def dots(x: Any, y: Any, name: str, colour: str, size: float = 5, symbol: str | None = None, **more: Any) -> Trace:
    return line(x, y, name, colour, mode="markers", marker={"size": size, "symbol": symbol}, **more)


def area(x: Any, y: Any, name: str, colour: str, opacity: float, **more: Any) -> Trace:
    return line(x, y, name, colour, mode="lines", fill="tozeroy", fillcolor=faded(colour, opacity), **more)


def dashed(x: Any, y: Any, name: str, colour: str = GREY, **more: Any) -> Trace:
    return line(x, y, name, colour, dash="dash", mode="lines", **more)


def level(x: Any, y: float, name: str, colour: str = GREY) -> Trace:
    """A reference line across the span of `x`."""
    return dashed([min(x), max(x)], [y, y], name, colour, width=1.5)


def heat_table(values: Any, template: str, colours: Any = DIVERGING, **more: Any) -> Trace:
    """A heat map with a number in each cell, which therefore needs no colour bar."""
    return layer("heatmap", z=values, texttemplate=template, colorscale=colours, showscale=False, **more)


def named_rows(names: Collection[Any], *, fitted: bool = False) -> dict[str, Any]:
    """An axis from the top down. Rows go by number, so that names which look like numbers stay apart."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": list(map(wrapped, names)), "zeroline": False}
    return ticks | ({"autorange": "reversed"} if fitted else {"range": [len(names) - 0.5, -0.5]})
