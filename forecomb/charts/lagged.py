"""Charts of lagged weights."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from forecomb.charts.spec import Chart
from forecomb.charts.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    bars,
    colour,
    dots,
    figure,
    heat_table,
    line,
)
from forecomb.core.result import Result
from forecomb.lagged.evidence import WeightEvidence, skill_by_count
from forecomb.lagged.theory import Theory, theory_weights

_AGE = "Runs before the newest"
_PAPER_RUNS = 15


def weights(evidence: WeightEvidence, in_use: np.ndarray) -> Chart:
    age = np.arange(len(evidence.weights))
    whiskers = {"array": evidence.high - evidence.weights, "arrayminus": evidence.weights - evidence.low, "color": GREY}
    traces = [
        bars(age, evidence.weights, "Best in hindsight, with 90% interval", GREEN, error_y=whiskers),
        dots(age, in_use[: len(age)], "In the latest forecast", ORANGE, 11, "diamond"),
    ]
    return figure(traces, _AGE, "Weight", xaxis_dtick=1)


def correlation(evidence: WeightEvidence) -> Chart:
    heat = heat_table(evidence.correlation, "%{z:.2f}", zmin=-1, zmax=1)
    return figure([heat], _AGE, _AGE, xaxis_dtick=1, yaxis_dtick=1, yaxis_autorange="reversed")


def skill_against_count(result: Result) -> Chart:
    rmse = skill_by_count(result)
    traces = [line(rmse.index, 100 * (1 - rmse[name] / rmse[name].iloc[0]), name, colour(name)) for name in rmse]
    return figure(traces, "Number of runs combined", "Gain over the newest run (%)", xaxis_dtick=1)


def theory_parts(theory: Theory) -> Chart:
    age = np.arange(len(theory.weights))
    traces = [bars(age, theory.weights, "Weight", GREEN)]
    if theory.gradient is not None:
        traces += [
            line(age, theory.gradient, "From error growth", RED),
            line(age, theory.non_gradient, "From the rest", BLUE),
        ]
    return figure(traces, _AGE, "Weight")


def theory_errors(theory: Theory) -> Chart:
    age, rmse = np.arange(len(theory.weights)), np.sqrt(theory.mse)
    traces = [
        line(age, theory.mse / theory.mse.max(), "Mean square error, over its largest", ORANGE),
        line(age, theory.covariance[0] / (rmse[0] * rmse), "Correlation with the newest", BLUE),
    ]
    return figure(traces, _AGE, "Share")


def paper_figures(growth: str) -> Iterator[Chart]:
    """The four panels of the paper's Figures 1 and 2 for one law of error growth."""
    age, looks = np.arange(_PAPER_RUNS), {0.8: (GREEN, None), 0.5: (RED, "dash"), 0.1: (BLUE, "dot")}
    theories = {rho: theory_weights(_PAPER_RUNS, growth=growth, rho=rho) for rho in looks}
    panel = partial(figure, x=_AGE, height=230, showlegend=False, margin_t=5)
    yield panel([line(age, theories[0.8].mse, "MSE", GREY)], y="Mean square error")
    for part, title in (("weights", "Weight"), ("gradient", "Gradient part"), ("non_gradient", "Non-gradient part")):
        traces = [
            line(age, getattr(theories[rho], part), f"ρ = {rho}", hue, mode="lines", dash=dash)
            for rho, (hue, dash) in looks.items()
        ]
        yield panel(traces, y=title)
