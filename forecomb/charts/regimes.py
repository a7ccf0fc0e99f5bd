"""Charts of regimes and of the paper's experiment."""

import numpy as np
import pandas as pd

from forecomb.charts.spec import Chart, layer
from forecomb.charts.style import DIVERGING, GREY, PINK, SKY, bars, cycled, figure, level, line, text, wrapped
from forecomb.compute.arrays import ratio

_GAIN = "Gain in MAE over equal weights (%)"


def model_weights(weights: pd.Series) -> Chart:
    trace = bars(
        map(text, weights.index), 100 * weights, "Weight", PINK, texttemplate="%{y:.0f}%", textfont_color="#111111"
    )
    equal = line(
        [text(weights.index[0]), text(weights.index[-1])],
        [100 / max((weights > 0).sum(), 1)] * 2,
        "Equal",
        GREY,
        dash="dash",
        mode="lines",
    )
    return figure([trace, equal], "Model", "Weight (%)", xaxis_type="category")


def timeline(time: np.ndarray, membership: np.ndarray, labels: list[str]) -> Chart:
    traces = [
        bars(pd.Index(time), 100 * share, label, cycled(index), marker_line_width=0)
        for index, (label, share) in enumerate(zip(labels, membership.T, strict=True))
    ]
    return figure(traces, "Start of the run", "Membership (%)", height=340, barmode="stack", bargap=0)


def error_by_regime(mae: pd.DataFrame) -> Chart:
    """Coloured against the regime's average model, and labelled with the error itself."""
    relative = 100 * (ratio(mae.to_numpy(), mae.mean(axis=1).to_numpy()[:, None]) - 1)
    heat = layer(
        "heatmap",
        z=relative,
        x=list(map(text, mae.columns)),
        y=[wrapped(name, 16) for name in mae.index],
        text=mae.to_numpy(),
        texttemplate="%{text:.3~r}",
        colorscale=DIVERGING,
        zmid=0,
        showscale=False,
        hovertemplate="%{x}: %{z:+.0f}% against the average<extra></extra>",
    )
    return figure(
        [heat],
        "Model",
        "",
        height=130 + 56 * min(len(mae), 14),
        yaxis_autorange="reversed",
        xaxis={"type": "category", "dtick": 1},
    )


def train_against_test(gains: pd.DataFrame) -> Chart:
    traces = [
        bars(gains.index, gains[part], name, hue, error_y={"array": gains[f"{part}_sd"], "color": GREY})
        for part, name, hue in (("train", "Training dates", SKY), ("test", "Test dates", PINK))
    ]
    return figure(traces, "Scheme", _GAIN, height=380)


def tuning_curve(gains: pd.DataFrame, x: str) -> Chart:
    parts = (("train", "Training dates", SKY), ("test", "Test dates", PINK))
    traces = [line(gains.index, gains[part], name, hue) for part, name, hue in parts if part in gains]
    return figure([*traces, level(gains.index, 0, "Equal weights")], x, "Gain in MAE (%)", height=300)


def tuning_surface(gains: pd.DataFrame) -> Chart:
    surface = gains["test"].unstack()
    heat = layer(
        "heatmap",
        z=-surface,
        x=list(map(str, surface.columns)),
        y=list(map(str, surface.index)),
        text=surface,
        texttemplate="%{text:.1f}",
        colorscale=DIVERGING,
        zmid=0,
        showscale=False,
        hoverinfo="x+y",
    )
    return figure([heat], "Predictors", "Clusters", height=300, xaxis_type="category", yaxis_type="category")
