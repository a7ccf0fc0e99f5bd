"""Charts of a series and its ensemble."""

import numpy as np
import pandas as pd

from forecomb.chaos.diagnostics import Diagnostics
from forecomb.chaos.embedding import lags_of, states
from forecomb.charts.spec import Chart, Trace, layer
from forecomb.charts.style import BLUE, GREEN, GREY, ORANGE, RED, bars, colour, cycled, faded, figure, level, line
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


def attractor(result: Result, history: pd.Series, diagnostics: Diagnostics) -> Chart:
    values, delay = history.to_numpy()[-4000:], diagnostics.delay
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
        line(ends, ends, "Honest spread", GREY, dash="dash", mode="lines"),
    ]
    return figure(traces, "Forecast spread", "Error that followed, RMSE")
