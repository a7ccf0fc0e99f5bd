"""Charts of the models beside the combined forecast."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecomb.charts import forecast
from forecomb.charts.spec import Chart, Trace, layer
from forecomb.charts.style import (
    BLUE,
    GREY,
    OBSERVED,
    ORANGE,
    PALETTE,
    RED,
    SKY,
    dashed,
    dots,
    faded,
    figure,
    line,
    named_rows,
    text,
)
from forecomb.core import wording
from forecomb.core.result import Result
from forecomb.desk.models import Change, ModelRun
from forecomb.kinds.direction import FULL_TURN

# Blue is the combined forecast, and red the outcome.
_COLOURS = (*(hue for hue in PALETTE if hue not in (BLUE, RED)), "#a0785a")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "hexagram")
_MOST_MEMBERS = 1500  # dots for one model; more add weight and no information
MOST_LISTED = 15  # models
_MOST_PARTS = 8
_SECTORS = 16


def _colour(model: ModelRun) -> str:
    return _COLOURS[model.number % len(_COLOURS)]


def _named(models: list[ModelRun]) -> set[int]:
    """As many as there are colours: those furthest from the others."""
    means = pd.DataFrame({each.number: each.mean for each in models})
    distance = means.sub(means.median(axis=1), axis=0).abs().mean().sort_values(ascending=False)
    return set(pd.Series(distance.index % len(_COLOURS), distance.index).drop_duplicates().index)


def fan_with_models(
    result: Result,
    run: pd.DataFrame,
    models: list[ModelRun],
    thresholds: Sequence[float] = (),
    outcome: pd.Series | None = None,
) -> Chart:
    """Members are dots and stated 90% ranges are whiskers, set a little aside so that models do not hide each other."""
    time, shift, named = run["valid_time"], forecast.turns(result, run), _named(models)
    step = time.diff().min() if len(run) > 1 else (time - run["init_time"]).iloc[0]
    traces: list[Trace] = []
    others = True
    for place, model in enumerate(models):
        aside = time + step * (0.3 * ((place + 0.5) / len(models) - 0.5))
        hue, screened = _colour(model) if model.number in named else GREY, bool(model.screened)
        name = model.name + " (screened)" * screened
        shared: dict[str, Any] = {"legendgroup": str(model.number) if hue != GREY or screened else "others"}
        # An outlier would flatten the chart, so a screened model is hidden until it is clicked in the legend.
        shared["visible"] = "legendonly" if screened else True
        quiet = {"showlegend": False, "hoverinfo": "skip", **shared}
        if len(members := model.members.iloc[:: len(model.members) // _MOST_MEMBERS + 1]):
            values = members + shift[members.index]
            traces.append(dots(aside[members.index], values, name, hue, marker_color=faded(hue, 0.5), **quiet))
        if len(ranges := model.ranges):
            ends = ranges[["q05", "q95"]].add(shift[ranges.index], axis=0).assign(gap=np.nan).to_numpy().ravel()
            traces.append(
                line(aside[ranges.index].repeat(3), ends, name, faded(hue, 0.6), width=1.5, mode="lines", **quiet)
            )
        if shared["legendgroup"] == "others":
            name, shared["showlegend"], shared["hoverinfo"], others = "Other models", others, "skip", False
        shared["marker"] = {"size": 7, "symbol": _SYMBOLS[model.number % len(_SYMBOLS)]}
        traces.append(line(aside if len(run) == 1 else time, model.mean + shift, name, hue, width=1.3, **shared))
    return forecast.fan(result, run, *thresholds, beneath=traces, outcome=outcome)


def _present(models: list[ModelRun], row: int) -> list[ModelRun]:
    return [each for each in models if np.isfinite(each.mean[row]) and row not in each.screened]


def models_at(result: Result, row: int, models: list[ModelRun], outcome: float = np.nan) -> Chart:
    """One line for each model at one time, under the combined forecast."""
    case, near, cases = result.table.loc[row], result.distribution.near, np.array([row])
    present = sorted(_present(models, row), key=lambda each: -each.mean[row])
    entries: list[tuple[Any, ...]] = [
        (result.title, BLUE, near(np.array([case["forecast"]]), cases)[0], case, np.zeros(0))
    ]
    if len(present) > MOST_LISTED:  # evenly from the highest to the lowest
        present = [present[place] for place in np.linspace(0, len(present) - 1, MOST_LISTED).round().astype(int)]
    for each in present:
        ranges = each.ranges.loc[row] if row in each.ranges.index else None
        entries.append((each.name, _colour(each), each.mean[row], ranges, each.members[each.members.index == row]))
    traces = []
    for place, (name, hue, centre, ranges, members) in enumerate(entries):
        for (low, high, _, _), width in () if ranges is None else zip(result.kind.intervals, (5, 12), strict=False):
            band: dict[str, Any] = {"width": width, "mode": "lines", "hoverinfo": "x"}
            traces.append(line([ranges[low], ranges[high]], [place] * 2, name, faded(hue, 0.35), **band))
        traces.append(dots(members, [place] * len(members), name, hue, 7, marker_color=faded(hue, 0.45), hoverinfo="x"))
        traces.append(dots([centre], [place], name, hue, 12, "diamond", hoverinfo="x+name"))
    if np.isfinite(outcome):
        seen = near(np.array([outcome]), cases)[0]
        traces.append(dashed([seen] * 2, [-0.5, len(entries) - 0.5], "Outcome", RED))
    axes: dict[str, Any] = {"xaxis": forecast.value_axis(result), "yaxis": named_rows([name for name, *_ in entries])}
    height = 90 + 42 * len(entries)
    return figure(traces, wording.quantity(result), "", height=height, showlegend=False, margin_t=5, **axes)


def change(result: Result, found: Change) -> Chart:
    """The largest parts of a change, and their total."""
    parts = found.parts.sort_values(key=abs, ascending=False)
    parts = parts[parts.abs() > 0.01 * parts.abs().max()].head(_MOST_PARTS)
    write, rest = wording.amounts(result), found.total - parts.sum()
    names, values = [*parts.index, "All else", "Total"], [*parts, rest, found.total]
    kept = [place for place, value in enumerate(values) if write(abs(value)) != write(0.0) or place == len(parts) + 1]
    names, values = [names[place] for place in kept], [values[place] for place in kept]
    hues = [*(ORANGE if value > 0 else SKY for value in values[:-1]), BLUE]
    labels = [write(value, bare=True, signed=True) for value in values]
    chart = forecast.labelled_bars(values, range(len(names)), "Change", hues, 0.25, text=labels, hoverinfo="skip")
    title = text("Change in the forecast" + (f" ({result.units})" if result.units else ""))
    rows = named_rows(names, fitted=True) | {"showgrid": False}
    return chart.with_layout(height=90 + 36 * len(values), margin_t=5, xaxis_title_text=title, yaxis=rows)


def compass(result: Result, row: int, models: list[ModelRun], outcome: float = np.nan) -> Chart:
    """The chance of each sector, with a needle for the forecast and a mark on the rim for each model."""
    width, case = FULL_TURN / _SECTORS, result.table.loc[[row]]
    centres = np.arange(_SECTORS) * width
    chances = [
        100 * result.chance_between((centre - width / 2) % FULL_TURN, centre + width / 2, case).iloc[0]
        for centre in centres
    ]
    rim = 1.15 * max(chances)

    def needle(angle: float, name: str, hue: str) -> Trace:
        style = {"color": hue, "width": 3}
        return layer(
            "scatterpolar", r=[0, rim], theta=[angle] * 2, name=name, mode="lines", line=style, hoverinfo="name"
        )

    hover = "%{theta}: %{r:.0f}%<extra></extra>"
    traces = [
        layer("barpolar", r=chances, theta=centres, name="Chance", marker_color=faded(BLUE, 0.4), hovertemplate=hover)
    ]
    traces.append(needle(case["forecast"].iloc[0], result.title, BLUE))
    traces += [needle(outcome, "Outcome", RED)] if np.isfinite(outcome) else []
    for each in _present(models, row):
        mark = {"color": _colour(each), "size": 10, "symbol": _SYMBOLS[each.number % len(_SYMBOLS)]}
        place = {"r": [rim], "theta": [each.mean[row] % FULL_TURN], "hoverinfo": "theta+name"}
        traces.append(layer("scatterpolar", **place, name=text(each.name), mode="markers", marker=mark))
    grid = {"gridcolor": faded(OBSERVED, 0.3), "linecolor": faded(OBSERVED, 0.3)}
    points = {"tickvals": list(range(0, 360, 45)), "ticktext": ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]}
    polar = {
        "bgcolor": "rgba(0,0,0,0)",
        "angularaxis": {"direction": "clockwise", "rotation": 90, **points, **grid},
        "radialaxis": {"range": [0, 1.08 * rim], "ticksuffix": "%", "nticks": 3, "showline": False, **grid},
    }
    return figure(traces, "", "", height=380, polar=polar, showlegend=False, margin=dict.fromkeys("lrtb", 30))
