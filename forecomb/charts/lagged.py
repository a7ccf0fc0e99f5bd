"""Charts of lagged weights."""

import numpy as np

from forecomb.charts.spec import Chart, layer
from forecomb.charts.style import BLUE, DIVERGING, GREEN, GREY, ORANGE, RED, bars, colour, figure, line
from forecomb.core.result import Result
from forecomb.lagged.evidence import WeightEvidence, skill_by_count
from forecomb.lagged.theory import Theory, theory_weights

_AGE = "Runs before the newest"


def weights(evidence: WeightEvidence, in_use: np.ndarray) -> Chart:
    age = np.arange(len(evidence.weights))
    whiskers = {"array": evidence.high - evidence.weights, "arrayminus": evidence.weights - evidence.low, "color": GREY}
    traces = [
        bars(age, evidence.weights, "Best in hindsight, with 90% interval", GREEN, error_y=whiskers),
        line(
            age,
            in_use[: len(age)],
            "In the latest forecast",
            ORANGE,
            mode="markers",
            marker={"size": 11, "symbol": "diamond"},
        ),
    ]
    return figure(traces, _AGE, "Weight", xaxis_dtick=1)


def correlation(evidence: WeightEvidence) -> Chart:
    heat = layer(
        "heatmap",
        z=evidence.correlation,
        zmin=-1,
        zmax=1,
        colorscale=DIVERGING,
        showscale=False,
        texttemplate="%{z:.2f}",
    )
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


def paper_figure(growth: str, part: str, members: int = 15) -> Chart:
    """One panel of the paper's Figures 1 and 2. `part` is "mse", "weights", "gradient" or "non_gradient"."""
    theories = {rho: theory_weights(members, growth=growth, rho=rho) for rho in (0.8, 0.5, 0.1)}
    traces = [
        line(np.arange(members), getattr(each, part), f"ρ = {rho}", hue, mode="lines", dash=dash)
        for (rho, each), hue, dash in zip(theories.items(), (GREEN, RED, BLUE), (None, "dash", "dot"), strict=True)
    ]
    titles = {
        "mse": "Mean square error",
        "weights": "Weight",
        "gradient": "Gradient part",
        "non_gradient": "Non-gradient part",
    }
    if part == "mse":
        traces = [line(np.arange(members), theories[0.8].mse, "MSE", GREY)]
    return figure(traces, _AGE, titles[part], height=230, showlegend=False, margin_t=5)
