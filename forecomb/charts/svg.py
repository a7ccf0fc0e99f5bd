"""A chart of lines, bands, dots and bars as SVG, which needs no script and prints sharply."""

from collections.abc import Iterator
from html import unescape
from typing import Any

import numpy as np
import plotly.graph_objects as go
from markupsafe import Markup

from forecomb.core.clock import time_label

_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 12, 26, 34  # margins, for the ticks, the legend and the title
_LETTER = 6  # the width of an average one
_DASHES = {"dash": "6 4", "dot": "2 3"}


def as_svg(figure: go.Figure, width: int, height: int) -> Markup:
    traces = [trace for trace in figure.data if len(trace.x)]
    places, heights = (np.concatenate([np.asarray(trace[axis]) for trace in traces]) for axis in "xy")
    has_bars = any(trace.type == "bar" for trace in traces)
    step = np.diff(np.unique(_numbers(places))).min(initial=np.ptp(_numbers(places)) or 1) * has_bars
    x = _Axis(np.append(_numbers(places) - step / 2, _numbers(places) + step / 2), _LEFT, width - _RIGHT)
    y = _Axis(np.append(heights.astype(float), [0] * has_bars), height - _BOTTOM, _TOP)
    parts = [part for trace in traces for part in _marks(trace, x, y, step)]
    for value in y.round_values():
        parts.insert(0, _tag("path", d=f"M{_LEFT} {y(value)}H{width - _RIGHT}", stroke="#8a929e", opacity=0.3))
        parts.append(_tag("text", f"{value:,.8g}", x=_LEFT - 6, y=y(value) + 4, text_anchor="end"))
    distinct, free = np.unique(places), 0
    for place, pixel in zip(distinct, x(distinct), strict=True):
        label = time_label(place) if places.dtype.kind == "M" else f"{place:g}"
        if free < pixel - (half := _LETTER * len(label) / 2) and pixel + half < width:
            parts.append(_tag("text", label, x=pixel, y=height - _BOTTOM + 15, text_anchor="middle"))
            free = pixel + half + width / 12
    parts.append(
        _tag("text", unescape(figure.layout.xaxis.title.text), x=width / 2, y=height - 3, text_anchor="middle")
    )
    return _tag("svg", Markup().join([*parts, *_legend(traces)]), viewBox=f"0 0 {width} {height}", role="img")


class _Axis:
    """Maps the span of `values`, with a little room, onto pixels from `start` to `end`."""

    def __init__(self, values: np.ndarray, start: float, end: float) -> None:
        low, high = np.nanmin(values), np.nanmax(values)
        room = 0.04 * (high - low) or max(abs(high) * 1e-6, 1.0)
        self.span, self.pixels = (low - room, high + room), (start, end)

    def __call__(self, values: Any) -> Any:
        return np.interp(_numbers(values), self.span, self.pixels).round(1)

    def round_values(self) -> np.ndarray:
        power = 10 ** np.floor(np.log10(rough := np.ptp(self.span) / 5))
        step = power * min(size for size in (1, 2, 5, 10) if size * power >= 0.9 * rough)
        return np.arange(np.ceil(self.span[0] / step), np.floor(self.span[1] / step) + 1) * step + 0.0


def _numbers(values: Any) -> np.ndarray:
    values = np.asarray(values)
    return (values.astype("datetime64[us]") if values.dtype.kind == "M" else values).astype(np.float64)


def _marks(trace: Any, x: _Axis, y: _Axis, step: float) -> Iterator[Markup]:
    points = [(left, top) for left, top in zip(x(trace.x), y(trace.y), strict=True) if np.isfinite(top)]
    outline = " ".join(f"{left},{top}" for left, top in points)
    if trace.type == "bar":
        thickness = 0.75 * (x(trace.x[0] + step / 2) - x(trace.x[0] - step / 2))
        path = "".join(f"M{left} {y(0)}V{top}" for left, top in points)
        yield _tag("path", d=path, stroke=trace.marker.color, stroke_width=round(thickness, 1))
    elif trace.fill:
        yield _tag("polygon", points=outline, fill=trace.fillcolor)
    else:
        stroke = {"stroke": trace.line.color, "stroke_width": trace.line.width * ("lines" in trace.mode)}
        yield _tag("polyline", points=outline, fill="none", stroke_dasharray=_DASHES.get(trace.line.dash, 0), **stroke)
        for left, top in points if "markers" in trace.mode else ():
            yield _tag("circle", cx=left, cy=top, r=trace.marker.size / 2, fill=trace.line.color)


def _legend(traces: list[Any]) -> Iterator[Markup]:
    left = _LEFT
    for trace in (trace for trace in traces if trace.type != "bar" and trace.showlegend is not False):
        yield _tag("rect", x=left, y=6, width=10, height=8, fill=trace.fillcolor or trace.line.color)
        yield _tag("text", name := unescape(trace.name), x=left + 14, y=14)
        left += 26 + _LETTER * len(name)


def _tag(name: str, content: str = "", **attributes: object) -> Markup:
    """Markup escapes all that is put into it, so users' text stays text."""
    listed = Markup().join(Markup(' {}="{}"').format(key.replace("_", "-"), value) for key, value in attributes.items())
    return Markup("<{0}{1}>{2}</{0}>").format(name, listed, content)
