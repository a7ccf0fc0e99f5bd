"""Charts of regimes and of the paper's experiment."""

import numpy as np
import pandas as pd

from forecomb.charts.spec import Chart
from forecomb.charts.style import GREY, PINK, SKY, bars, cycled, dashed, figure, heat_table, level, line, text, wrapped
from forecomb.compute.arrays import ratio

_PARTS = (("train", "Training dates", SKY), ("test", "Test dates", PINK))


def model_weights(weights: pd.Series) -> Chart:
    names, equal = list(map(text, weights.index)), 100 / max((weights > 0).sum(), 1)
    traces = [
        bars(names, 100 * weights, "Weight", PINK, texttemplate="%{y:.0f}%", textfont_color="#111111"),
        dashed([names[0], names[-1]], [equal] * 2, "Equal"),
    ]
    return figure(traces, "Model", "Weight (%)", xaxis_type="category")


def timeline(time: np.ndarray, membership: np.ndarray, labels: list[str]) -> Chart:
    traces = [
        bars(pd.Index(time), 100 * share, label, cycled(index), marker_line_width=0)
        for index, (label, share) in enumerate(zip(labels, membership.T, strict=True))
    ]
    return figure(traces, "Start of the run", "Membership (%)", barmode="stack", bargap=0)


def error_by_regime(mae: pd.DataFrame) -> Chart:
    """Coloured against the regime's average model, and labelled with the error itself."""
    relative = 100 * (ratio(mae.to_numpy(), mae.mean(axis=1).to_numpy()[:, None]) - 1)
    models, regimes = list(map(text, mae.columns)), [wrapped(name, 16) for name in mae.index]
    hover = "%{x}: %{z:+.0f}% against the average<extra></extra>"
    heat = heat_table(relative, "%{text:.3~r}", x=models, y=regimes, text=mae, zmid=0, hovertemplate=hover)
    height = 130 + 56 * min(len(mae), 14)
    return figure([heat], "Model", "", height=height, yaxis_autorange="reversed", xaxis_type="category", xaxis_dtick=1)


def train_against_test(gains: pd.DataFrame) -> Chart:
    traces = [
        bars(gains.index, gains[part], name, hue, error_y={"array": gains[f"{part}_sd"], "color": GREY})
        for part, name, hue in _PARTS
    ]
    return figure(traces, "Scheme", "Gain in MAE over equal weights (%)", height=380)


def tuning_curve(gains: pd.DataFrame, x: str) -> Chart:
    traces = [line(gains.index, gains[part], name, hue) for part, name, hue in _PARTS if part in gains]
    return figure([*traces, level(gains.index, 0, "Equal weights")], x, "Gain in MAE (%)", height=300)


def tuning_surface(gains: pd.DataFrame) -> Chart:
    test = gains["test"].unstack().rename(index=str, columns=str)
    heat = heat_table(-test, "%{text:.1f}", x=test.columns, y=test.index, text=test, zmid=0, hoverinfo="x+y")
    return figure([heat], "Predictors", "Clusters", height=300, xaxis_type="category", yaxis_type="category")
