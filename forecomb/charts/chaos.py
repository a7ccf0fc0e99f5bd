"""Charts of a series and its ensemble."""

import numpy as np
import pandas as pd

from forecomb.chaos import evidence
from forecomb.chaos.diagnostics import Diagnostics
from forecomb.chaos.embedding import lags_of, states
from forecomb.charts.spec import Chart, layer
from forecomb.charts.style import BLUE, GREEN, GREY, ORANGE, RED, bars, cycled, faded, figure, level, line
from forecomb.core import wording
from forecomb.core.result import Result
from forecomb.verification.probabilistic import pit_histogram


def density(result: Result, row: int, threshold: float | None) -> Chart:
    outcomes = result.distribution.quantiles(np.arange(1, 100) / 100, np.array([row]))[0]
    width = max(0.35 * outcomes.std(), 1e-6 * np.abs(outcomes).max(), 1e-12)
    grid = np.linspace(outcomes.min() - 3 * width, outcomes.max() + 3 * width, 200)
    curve = np.exp(-0.5 * ((grid[:, None] - outcomes) / width) ** 2).mean(axis=1) / (width * np.sqrt(2 * np.pi))
    traces = [line(grid, curve, "Forecast density", BLUE, fill="tozeroy", fillcolor=faded(BLUE, 0.15))]
    if threshold is not None and (above := grid >= threshold).any():
        traces.append(
            line(
                grid[above],
                curve[above],
                "Above the threshold",
                RED,
                mode="lines",
                fill="tozeroy",
                fillcolor=faded(RED, 0.35),
            )
        )
    if np.isfinite(observed := result.table["observed"].iloc[row]):
        traces.append(line([observed] * 2, [0, curve.max()], "Observed", GREY, dash="dash", mode="lines"))
    return figure(traces, wording.quantity(result), "Probability density", showlegend=True)


def attractor(result: Result, diagnostics: Diagnostics) -> Chart:
    values, delay = np.asarray(result.history)[-4000:], diagnostics.delay
    now, before = states(values, np.arange(len(values)), lags_of(2, delay)).T
    flowing = diagnostics.autocorrelation[1] > 0.5
    trace = line(
        before,
        now,
        "States",
        faded(BLUE, 0.55),
        width=0.6,
        mode="lines" if flowing else "markers",
        marker={"size": 2.5},
    )
    return figure([trace], f"Value {wording.lead_label(delay, 'step')} earlier", wording.quantity(result), height=420)


def memory(diagnostics: Diagnostics) -> Chart:
    lag, information = np.arange(len(diagnostics.autocorrelation)), diagnostics.mutual_information
    traces = [
        line(lag, diagnostics.autocorrelation, "Autocorrelation", ORANGE),
        line(lag, information / (information[0] or 1), "Mutual information", BLUE),
    ]
    return figure(traces, "Delay (steps)", "Share of its value at zero", height=270)


def false_neighbours(diagnostics: Diagnostics) -> Chart:
    shares = diagnostics.false_neighbours
    return figure(
        [line(np.arange(1, len(shares) + 1), 100 * shares, "False neighbours", BLUE)],
        "Dimension",
        "False neighbours (%)",
        height=270,
    )


def correlation_sum(diagnostics: Diagnostics) -> Chart:
    trace = line(diagnostics.radii, diagnostics.correlation_sum, "Correlation sum", BLUE)
    return figure(
        [trace],
        "Distance (standard deviations)",
        "Share of pairs closer",
        height=270,
        xaxis_type="log",
        yaxis_type="log",
        xaxis_dtick=1,
        yaxis_dtick=1,
    )


def divergence(diagnostics: Diagnostics) -> Chart:
    trace = line(np.arange(len(diagnostics.divergence)), diagnostics.divergence, "Divergence", BLUE)
    return figure([trace], "Steps", "Distance of neighbours (log₂)", height=270)


def landscape(search: pd.DataFrame) -> Chart:
    """The best GCV for each dimension and delay, with the chosen members marked."""
    best, chosen = np.log10(search.pivot_table("gcv", "dimension", "delay", "min")), search[search["chosen"]]
    heat = layer(
        "heatmap",
        z=best,
        x=list(map(str, best.columns)),
        y=best.index,
        colorscale="Viridis",
        colorbar={"title": {"text": "log₁₀ GCV"}},
    )
    marks = line(
        chosen["delay"].astype(str),
        chosen["dimension"],
        "Chosen",
        ORANGE,
        mode="markers",
        marker={"size": 10, "symbol": "star"},
    )
    return figure([heat, marks], "Delay (steps)", "Dimension", showlegend=True, xaxis_type="category", yaxis_dtick=1)


def member_weights(weights: pd.DataFrame) -> Chart:
    leading = weights[weights.mean().nlargest(6).index]
    shown = leading.loc[:, leading.max() > 0].assign(Others=np.maximum(1 - leading.sum(axis=1), 0))
    colours = [*map(cycled, range(shown.shape[1] - 1)), GREY]
    traces = [bars(shown.index, 100 * shown[name], name, hue) for name, hue in zip(shown, colours, strict=True)]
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
        line(ends, ends, "Honest spread", GREY, dash="dash", mode="lines"),
    ]
    return figure(traces, "Forecast spread", "Error that followed, RMSE")
