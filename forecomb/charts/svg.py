"""A chart of lines, bands, dots and bars as SVG, which needs no script and prints sharply."""

from collections.abc import Callable, Iterator
from html import unescape
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from forecomb.charts.spec import Chart, Trace

_RIGHT, _BOTTOM = 12, 34  # margins, the second for the ticks and the title
_LETTER = 6  # the width of an average one
_LEGEND_ROW = 16
_DASHES = {"dash": "6 4", "dot": "2 3"}


def as_svg(
    figure: Chart,
    width: int,
    height: int,
    *,
    title: str,
    when: Callable[[Any], str] = "{:g}".format,
    legend: bool = True,
) -> Markup:
    """`title` is for screen readers, and `when` writes a place on the horizontal axis."""
    traces = [trace for trace in figure.data if len(trace["x"])]
    places, heights = (np.concatenate([np.asarray(trace[axis]) for trace in traces]) for axis in "xy")
    traces = _stacked(traces) if figure.layout.get("barmode") == "stack" else traces
    heights = np.append(heights, figure.layout["yaxis"].get("range", []))
    has_bars = any(trace["type"] == "bar" for trace in traces)
    step = np.diff(np.unique(_numbers(places))).min(initial=np.ptp(_numbers(places)) or 1) * has_bars
    keys, top = _legend(traces if legend else [], width)
    y = _Axis(np.append(heights.astype(float), [0] * has_bars), height - _BOTTOM, top)
    ticks = y.ticks(figure.layout["yaxis"])
    left = 12 + _LETTER * max(map(len, ticks.values()), default=0)
    x = _Axis(np.append(_numbers(places) - step / 2, _numbers(places) + step / 2), left, width - _RIGHT)
    parts = [part for trace in traces for part in _marks(trace, x, y, step)]
    for value, label in ticks.items():
        parts.insert(0, _tag("path", d=f"M{left} {y(value)}H{width - _RIGHT}", stroke="#8a929e", opacity=0.3))
        parts.append(_tag("text", label, x=left - 6, y=y(value) + 4, text_anchor="end"))
    parts += _places(np.unique(places), x, when, width, height - _BOTTOM)
    parts.append(
        _tag("text", unescape(figure.layout["xaxis"]["title"]["text"]), x=width / 2, y=height - 3, text_anchor="middle")
    )
    return _tag("svg", Markup().join([*parts, *keys]), viewBox=f"0 0 {width} {height}", role="img", aria_label=title)


def _stacked(traces: list[Trace]) -> list[Trace]:
    tops = np.cumsum([trace["y"] for trace in traces], axis=0)
    return [trace | {"y": top, "base": top - trace["y"]} for trace, top in zip(traces, tops, strict=True)]


def _places(places: np.ndarray, x: "_Axis", when: Callable[[Any], str], width: int, foot: int) -> Iterator[Markup]:
    """From the right, where the forecast is. A label at the edge moves in, and its tick stays."""
    free = np.inf
    for place, pixel in zip(places[::-1], x(places)[::-1], strict=True):
        if pixel > free:
            continue
        half = _LETTER * len(label := when(place)) / 2
        middle = min(pixel, width - half - 2)
        if middle + half < free and middle > half:
            yield _tag("path", d=f"M{pixel} {foot}v4", stroke="#8a929e")
            yield _tag("text", label, x=middle, y=foot + 15, text_anchor="middle")
            free = middle - half - width / 24


class _Axis:
    """Maps the span of `values`, with a little room, onto pixels from `start` to `end`."""

    def __init__(self, values: np.ndarray, start: float, end: float) -> None:
        low, high = np.nanmin(values), np.nanmax(values)
        room = 0.04 * (high - low) or max(abs(high) * 1e-6, 1.0)
        self.span, self.pixels = (low - room, high + room), (start, end)

    def __call__(self, values: Any) -> Any:
        return np.interp(_numbers(values), self.span, self.pixels).round(1)

    def ticks(self, axis: dict[str, Any]) -> dict[float, str]:
        """The chart's own, as for directions, or else round numbers."""
        if "tickvals" not in axis:
            return {value: f"{value:,.10g}" for value in self._round_values()}
        own = [
            each
            for each in zip(axis["tickvals"], axis["ticktext"], strict=True)
            if self.span[0] <= each[0] <= self.span[1]
        ]
        return dict(own[:: len(own) // 7 + 1])

    def _round_values(self) -> np.ndarray:
        power = 10 ** np.floor(np.log10(rough := np.ptp(self.span) / 5))
        step = power * min(size for size in (1, 2, 5, 10) if size * power >= 0.9 * rough)
        return np.arange(np.ceil(self.span[0] / step), np.floor(self.span[1] / step) + 1) * step + 0.0


def _numbers(values: Any) -> np.ndarray:
    values = np.asarray(values)
    return (values.astype("datetime64[us]") if values.dtype.kind == "M" else values).astype(np.float64)


def _marks(trace: Trace, x: _Axis, y: _Axis, step: float) -> Iterator[Markup]:
    points = [(left, top) for left, top in zip(x(trace["x"]), y(trace["y"]), strict=True) if np.isfinite(top)]
    outline = " ".join(f"{left},{top}" for left, top in points)
    if trace["type"] == "bar":
        first = _numbers(trace["x"])[0]
        thickness = 0.75 * (x(first + step / 2) - x(first - step / 2))
        feet = y(trace.get("base", np.zeros(len(points))))
        path = "".join(f"M{left} {foot}V{top}" for (left, top), foot in zip(points, feet, strict=True))
        yield _tag("path", d=path, stroke=trace["marker"]["color"], stroke_width=round(thickness, 1))
    elif "fill" in trace:
        yield _tag("polygon", points=outline, fill=trace["fillcolor"])
    else:
        stroke = {"stroke": trace["line"]["color"], "stroke_width": trace["line"]["width"] * ("lines" in trace["mode"])}
        yield _tag(
            "polyline",
            points=outline,
            fill="none",
            stroke_dasharray=_DASHES.get(trace["line"].get("dash"), 0),
            **stroke,
        )
        for left, top in points if "markers" in trace["mode"] else ():
            yield _tag("circle", cx=left, cy=top, r=trace["marker"]["size"] / 2, fill=trace["line"]["color"])


def _legend(traces: list[Trace], width: int) -> tuple[list[Markup], int]:
    """Its marks, in as many rows as they need, and where the chart may start below them."""
    left, top, marks, bands = 0, 0, [], list[str]()
    for trace in (trace for trace in traces if trace.get("showlegend", trace["type"] != "bar")):
        length = 24 + _LETTER * len(name := unescape(trace["name"]))
        if left + length > width:
            left, top = 0, top + _LEGEND_ROW
        bands += [trace["fillcolor"]] if "fill" in trace else []  # an inner band lies on the outer ones
        for fill in bands if "fill" in trace else [trace["marker" if trace["type"] == "bar" else "line"]["color"]]:
            marks.append(_tag("rect", x=left, y=top + 6, width=10, height=8, fill=fill))
        marks.append(_tag("text", name, x=left + 14, y=top + 14))
        left += length
    return marks, top + 8 + _LEGEND_ROW * bool(marks)


def _tag(name: str, content: str = "", **attributes: object) -> Markup:
    """All but Markup is escaped, so users' text stays text."""
    listed = "".join(f' {key.replace("_", "-")}="{escape(value)}"' for key, value in attributes.items())
    return Markup(f"<{name}{listed}>{escape(content)}</{name}>")
