"""The Correction series page's tabs."""

from functools import partial

import numpy as np
import streamlit as st

from forecomb.api.papers import CorrectionSeries, cycling_experiment, measures, series_of_wave
from forecomb.charts import correction as charts
from forecomb.charts.maps import field_map
from forecomb.compute.arrays import digest, fill
from forecomb.core import wording
from forecomb.core.result import Result
from forecomb.ui import answer, controls, show
from forecomb.ui.cache import cached

_FEWEST = 15


def field_answer(result: Result) -> tuple[float, CorrectionSeries]:
    """The top of the page for a global field: the lead and the wave that the visitor is looking at."""
    summary = result.evidence
    answer.verdict(result)
    with st.container(horizontal=True):
        lead = controls.choice(
            "at_lead",
            "Lead",
            {float(each): wording.lead_label(each, result.lead_unit) for each in np.unique(summary.lead)},
            width=200,
        )
        skill = fill(summary.skill(lead), 1.0)
        waves = {
            f"{summary.sphere.degree[k]},{summary.sphere.order[k]}": (
                f"Degree {summary.sphere.degree[k]}, wavenumber {summary.sphere.order[k]}: {1 - skill[k]:.0%} removed"
            )
            for k in np.argsort(skill)
        }
        degree, order = map(int, controls.choice("wave", "Wave to look at", waves, width=380).split(","))
    show.chart(
        charts.skill_by_wave(summary, lead),
        "Which waves can be predicted",
        "Each cell is one spherical harmonic. Bright cells are errors that repeat.",
    )
    return lead, series_of_wave(summary, degree, order, lead)


def _enough(series: CorrectionSeries) -> bool:
    if np.isfinite(series.corrections).sum() < _FEWEST:
        st.info(f"This needs at least {_FEWEST} known corrections at the chosen site and lead.")
        return False
    return True


def corrections(result: Result, series: CorrectionSeries) -> None:
    part = " This is the wave's real part." if np.iscomplexobj(series.corrections) else ""
    show.chart(
        charts.series(series, result.units),
        "The corrections, and what was predicted of them",
        f"A correction is the observation minus the forecast.{part}",
    )
    rule = (
        "The gate is open or shut."
        if result.settings["paper"]
        else "The gate opens by degrees, as far as the predictions have earned it."
    )
    show.chart(charts.gate(series), "When the gate was open", rule)


def equation(result: Result, series: CorrectionSeries) -> None:
    if not _enough(series):
        return
    fitted = series.equation(result.settings["order"] or 2, result.settings["weight"] or 0.05)
    left, right = st.columns([3, 2])
    with left:
        show.chart(charts.fit_and_prediction(series.even, fitted), "The report's equation, fitted and run on")
    with right:
        modes = measures.roots(fitted.coefficients_)
        show.heading(
            "Its roots",
            "In steps of this series. A root without a period does not oscillate, and one with a gain above 1 grows "
            "instead of halving.",
        )
        show.table(
            modes.set_axis(["Period", "Halves in", "Gain per step"], axis=1),
            {"Period": "%.1f", "Halves in": "%.1f", "Gain per step": "%.3f"},
        )
        if len(modes) and np.isfinite(period := modes["period"].iloc[0]):
            show.sentences(f"The most lasting part of the error repeats about every {period:.1f} steps.")


def steps_by_weight(result: Result, series: CorrectionSeries) -> None:
    if not _enough(series):
        return
    order = result.settings["order"] or 2
    table = cached(("steps", digest(series.even), order), lambda: measures.steps_by_weight(series.even, order=order))
    show.heading(
        "The report's table: steps ahead by w",
        "The error left by the published method, always correcting, over the size of the last ten corrections. Below "
        "1 helps. The report found 0.61 to 0.70 for w up to 0.1, and up to 1.91 for its largest.",
    )
    table = table.rename(columns=lambda weight: f"w = {weight}")
    show.table(table.rename_axis("Steps ahead").reset_index(), dict.fromkeys(table, "%.2f"))
    first, second = measures.improvement(series.corrections, series.predicted)
    if np.isfinite(second):
        show.sentences(
            f"The corrections that this page applied score {first:.2f} on that measure, and {second:.2f} on the "
            "report's second: the error after over the error before, where a correction was made."
        )


def maps(result: Result, lead: float) -> None:
    summary = result.evidence
    index = int(np.searchsorted(np.unique(summary.lead), lead))
    limit = float(np.quantile(fill(summary.before[index]), 0.99))
    grid = (summary.sphere.latitude, summary.sphere.longitude, result.units)
    draw = partial(field_map, limit=limit, signed=False, height=320)
    errors = {"before": summary.before, "after": summary.after}
    show.charts([(draw(values[index], *grid), f"Error {when} (RMS)") for when, values in errors.items()])


def two_methods() -> None:
    show.caption(
        "Simulated, and the same whatever data is chosen: Method 1 needs a model that can be run. A T21 barotropic "
        "model makes 60 forecasts of a richer atmosphere. Method 1 corrects after every 12-hour step; Method 2 "
        "corrects each lead once, at the end."
    )
    experiment = cached(("cycling",), cycling_experiment, "Running the barotropic model")
    by_lead, by_size = charts.methods_by_lead(experiment.longest_waves()), charts.methods_by_degree(experiment.errors())
    about = "The model's longest waves drift, and that is what can be predicted."
    show.charts([(by_lead, "By lead"), (by_size, "By size of wave", about)])
