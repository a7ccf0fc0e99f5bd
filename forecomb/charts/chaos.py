"""Charts of a series and its ensemble."""

from functools import partial

import numpy as np
import pandas as pd

from forecomb.chaos.diagnostics import Diagnostics
from forecomb.chaos.embedding import lags_of, states
from forecomb.charts.spec import Chart, Trace, layer
from forecomb.charts.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    area,
    bars,
    colour,
    cycled,
    dashed,
    dots,
    faded,
    figure,
    level,
    line,
)
from forecomb.core import wording
from forecomb.core.result import Result
from forecomb.series import evidence
from forecomb.series.names import AR
from forecomb.verification.probabilistic import pit_histogram

_MOST_NAMED, _LEAST_NAMED = 6, 0.005  # members with a colour and a name of their own, and the weight that it takes


def member_paths(result: Result, run: pd.DataFrame) -> list[Trace]:
    """Each member's own forecast from the run's start, the most trusted by name. None if they were not kept."""
    found = evidence.evidence_at(result, run["site"].iloc[0] if "site" in run else None)
    paths, time = found.paths.at(run["init_time"].iloc[0]), run["valid_time"].to_numpy()
    if paths.empty:
        return []
    paths, weights = paths.drop(columns=AR, errors="ignore"), found.member_weights
    named = {} if weights is None else {name: hue for name, hue in _leading(weights).items() if name in paths}
    mode, rest = "lines" if len(run) > 1 else "markers", "Other members" if named else "Members"
    return [
        *(
            line(time, paths[name], rest, faded(GREY, 0.5), width=1, mode=mode, legendgroup=rest, hoverinfo="skip")
            | {"showlegend": number == 0}
            for number, name in enumerate(paths.columns.drop(list(named)))
        ),
        *(line(time, paths[name], name, hue, width=1.2, mode=mode) for name, hue in named.items()),
        line(time, run["baseline"], AR, colour(AR), width=1.5, dash="dot"),
    ]


def _leading(weights: pd.DataFrame) -> dict[str, str]:
    """The members with most weight, and their colours. The first two of the palette are the ensemble's and AR's."""
    shares = weights.mean().nlargest(_MOST_NAMED)
    names = shares.index[shares >= _LEAST_NAMED]
    return {name: colour(AR) if name == AR else cycled(number + 2) for number, name in enumerate(names)}


def density(result: Result, row: int, threshold: float | None) -> Chart:
    outcomes = result.distribution.quantiles(np.arange(1, 100) / 100, np.array([row]))[0]
    width = max(0.35 * outcomes.std(), 1e-6 * np.abs(outcomes).max(), 1e-12)
    grid = np.linspace(outcomes.min() - 3 * width, outcomes.max() + 3 * width, 200)
    curve = np.exp(-0.5 * ((grid[:, None] - outcomes) / width) ** 2).mean(axis=1) / (width * np.sqrt(2 * np.pi))
    traces = [area(grid, curve, "Forecast density", BLUE, 0.15)]
    if threshold is not None and (above := grid >= threshold).any():
        traces.append(area(grid[above], curve[above], "Above the threshold", RED, 0.35))
    if np.isfinite(observed := result.table["observed"].iloc[row]):
        traces.append(dashed([observed] * 2, [0, curve.max()], "Observed"))
    return figure(traces, wording.quantity(result), "Probability density", showlegend=True)


def attractor(result: Result, history: pd.Series, diagnostics: Diagnostics) -> Chart:
    values, delay = history.to_numpy()[-4000:], diagnostics.delay
    now, before = states(values, np.arange(len(values)), lags_of(2, delay)).T
    mode = "lines" if diagnostics.autocorrelation[1] > 0.5 else "markers"  # a flow, or a map
    trace = line(before, now, "States", faded(BLUE, 0.55), width=0.6, mode=mode, marker_size=2.5)
    return figure([trace], f"Value {wording.lead_label(delay, 'step')} earlier", wording.quantity(result), height=420)


def diagnostic_curves(found: Diagnostics) -> list[Chart]:
    """What the delay, the dimension, the correlation dimension and the Lyapunov exponent are read from."""
    lag, information = np.arange(len(found.autocorrelation)), found.mutual_information
    memory = [
        line(lag, found.autocorrelation, "Autocorrelation", ORANGE),
        line(lag, information / (information[0] or 1), "Mutual information", BLUE),
    ]
    false = line(np.arange(len(found.false_neighbours)) + 1, 100 * found.false_neighbours, "False neighbours", BLUE)
    pairs = line(found.radii, found.correlation_sum, "Correlation sum", BLUE)
    divergence = line(np.arange(len(found.divergence)), found.divergence, "Divergence", BLUE)
    panel, log = partial(figure, height=270), {"type": "log", "dtick": 1}
    return [
        panel(memory, "Delay (steps)", "Share of its value at zero"),
        panel([false], "Dimension", "False neighbours (%)"),
        panel([pairs], "Distance (standard deviations)", "Share of pairs closer", xaxis=log, yaxis=log),
        panel([divergence], "Steps", "Distance of neighbours (log₂)"),
    ]


def landscape(search: pd.DataFrame) -> Chart:
    """The best GCV for each dimension and delay, with the chosen members marked."""
    best, chosen = np.log10(search.pivot_table("gcv", "dimension", "delay", "min")), search[search["chosen"]]
    delays = list(map(str, best.columns))
    heat = layer("heatmap", z=best, x=delays, y=best.index, colorscale="Viridis", colorbar_title_text="log₁₀ GCV")
    marks = dots(chosen["delay"].astype(str), chosen["dimension"], "Chosen", ORANGE, 10, "star")
    return figure([heat, marks], "Delay (steps)", "Dimension", showlegend=True, xaxis_type="category", yaxis_dtick=1)


def member_weights(weights: pd.DataFrame) -> Chart:
    colours = _leading(weights)
    traces = [bars(weights.index, 100 * weights[name], name, hue) for name, hue in colours.items()]
    traces.append(bars(weights.index, 100 * weights.drop(columns=list(colours)).sum(axis=1), "Others", GREY))
    return figure(traces, "Lead (steps)", "Weight (%)", height=400, barmode="stack", bargap=0.05)


def rank_histogram(result: Result) -> Chart:
    shares = pit_histogram(result)
    tenth = np.arange(1, len(shares) + 1)
    traces = [bars(tenth, 100 * shares, "Outcomes", BLUE), level([0.5, 10.5], 10, "Honest spread")]
    return figure(traces, "Tenth of the forecast distribution", "Outcomes (%)", xaxis_dtick=1)


def spread_against_skill(result: Result) -> Chart:
    table = evidence.spread_against_skill(result)
    ends = [0, table.to_numpy().max(initial=0)]
    traces = [
        line(table["spread"], table["rmse"], "Forecasts, grouped by spread", GREEN),
        dashed(ends, ends, "Honest spread"),
    ]
    return figure(traces, "Forecast spread", "Error that followed, RMSE")
