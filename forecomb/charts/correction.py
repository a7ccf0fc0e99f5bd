"""Charts of correction series."""

import numpy as np
import pandas as pd

from forecomb.charts.spec import Chart, layer
from forecomb.charts.style import BLUE, GREEN, GREY, OBSERVED, RED, SKY, area, dots, figure, level, line
from forecomb.compute.arrays import fill
from forecomb.correction.evidence import CorrectionSeries
from forecomb.correction.filter import CorrectionFilter
from forecomb.correction.spectral import SpectralCorrection

_SHOWN = 120
_AHEAD = 5


def series(corrections: CorrectionSeries, units: str) -> Chart:
    """A complex series shows its real part."""
    time, needed = corrections.time[-_SHOWN:], corrections.corrections.real[-_SHOWN:]
    traces = [
        line(time, needed, "Needed", OBSERVED, width=1, mode="lines+markers", marker_size=4),
        line(time, corrections.predicted.real[-_SHOWN:], "Predicted at issue", RED, width=2.5),
    ]
    return figure(traces, "Valid time", "Correction" + (f" ({units})" if units else ""))


def gate(corrections: CorrectionSeries) -> Chart:
    trace = area(corrections.time, 100 * corrections.trust, "Gate", RED, 0.25, width=1, line_shape="hv")
    return figure([trace], "Valid time", "Applied (%)", height=200, yaxis_range=[0, 103])


def fit_and_prediction(values: np.ndarray, equation: CorrectionFilter) -> Chart:
    recent, fitted = values[-25:].real, equation.start_.real
    traces = [
        dots(np.arange(1 - len(recent), 1), recent, "Corrections", OBSERVED, 7),
        line(np.arange(1 - len(fitted), 1), fitted, "Fit to the last ten", SKY),
        line(
            np.arange(_AHEAD + 1), np.append(fitted[-1], equation.predict(_AHEAD).real), "Prediction", RED, dash="dot"
        ),
    ]
    return figure(traces, "Steps from the last known correction", "Correction")


def skill_by_wave(summary: SpectralCorrection, lead: float) -> Chart:
    removed = np.full((summary.sphere.degree.max() + 1,) * 2, np.nan)
    removed[summary.sphere.degree, summary.sphere.order] = 100 * (1 - fill(summary.skill(lead), 1.0))
    heat = layer(
        "heatmap",
        z=removed,
        zmin=0,
        zmax=100,
        colorscale="Viridis",
        colorbar={"title": {"text": "Error<br>removed (%)"}, "thickness": 12},
        hovertemplate="degree %{y}, wavenumber %{x}: %{z:.0f}%<extra></extra>",
        hoverongaps=False,
    )
    return figure([heat], "Zonal wavenumber", "Degree (smaller waves upwards)", height=400)


def methods_by_lead(longest: pd.DataFrame) -> Chart:
    traces = [
        line(longest.index, 100 * longest[name], name, hue) for name, hue in zip(longest, (BLUE, GREEN), strict=True)
    ]
    traces.append(level(longest.index, 100, "Uncorrected"))
    left = "Error left in the longest waves (%)"
    return figure(traces, "Lead (hours)", left, yaxis_rangemode="tozero", xaxis_dtick=12)


def methods_by_degree(errors: pd.DataFrame) -> Chart:
    rms = np.sqrt(errors[errors["hours"] == errors["hours"].max()].pivot_table("mse", "degree", "method"))
    traces = [
        line(rms.index, rms[name] / rms["Uncorrected"].max(), name, hue)
        for name, hue in zip(rms, (BLUE, GREEN, GREY), strict=True)
    ]
    return figure(traces, "Degree of the wave", "Error at the longest lead (relative)")
