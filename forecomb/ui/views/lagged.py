"""The Lagged weights page's tabs."""

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.api.papers import theory, weight_evidence
from forecomb.charts import lagged as charts
from forecomb.core import wording
from forecomb.core.errors import InputError, counted
from forecomb.core.result import Result
from forecomb.ui import controls, show
from forecomb.ui.cache import cached
from forecomb.ui.selection import Run
from forecomb.ui.view import View


def share_of_earlier_runs(result: Result, row: int) -> str:
    earlier = np.isfinite(result.evidence.members[row, 1:]).sum()
    if not earlier:
        return "No earlier run forecast this time."
    newest = result.evidence.weights[row, 0]
    return (
        f"At this lead the newest run gets {newest:.0%} of the weight, and {counted(earlier, 'earlier run')} the "
        f"other {1 - newest:.0%}."
    )


def weights(run: Run, view: View) -> None:
    result = run.result
    members, in_use = result.evidence.members[view.row], result.evidence.weights[view.row]
    starts = result.evidence.starts[view.row].astype(result.table["init_time"].dtype)
    show.heading("The runs behind this forecast")
    runs = pd.DataFrame({"Run started": starts, "Its forecast, less bias": members, "Weight (%)": 100 * in_use})[
        np.isfinite(members)
    ]
    runs["Run started"] = [wording.when(result, start) for start in runs["Run started"].to_numpy()]
    show.table(runs, {"Its forecast, less bias": f"%.{wording.decimals(result) + 1}f", "Weight (%)": "%.0f"}, width=520)
    evidence = cached(("weights", run.key, view.lead), lambda: weight_evidence(result, view.lead))
    if evidence is None:
        st.info(
            "At this lead too few forecasts have an earlier run to compare with. Choose a shorter lead above, if "
            "there is one."
        )
        return
    show.heading("Why the weights look like this")
    show.sentences(evidence.reason)
    of_weights = (
        f"From {evidence.cases:,} past cases at this lead. A bar whose interval crosses zero may be noise, which "
        "is why the weights in use are more cautious."
    )
    alike = "How alike the runs' errors are. The nearer to 1, the less an earlier run adds."
    show.charts([(charts.weights(evidence, in_use), None, of_weights), (charts.correlation(evidence), None, alike)])


def number_of_runs(run: Run) -> None:
    if not run.result.verdict.cases:
        st.info("No forecast has been checked against an observation yet.")
        return
    show.chart(
        charts.skill_against_count(run.result),
        "Skill against the number of runs",
        "Each past forecast used the weights known at the time. Equal weights suffer once old runs are much worse "
        "than the newest.",
    )


def theory_lab() -> None:
    show.caption("The paper's idealised errors. Your data plays no part here.")
    left, right = st.columns([1, 2])
    with left:
        kinds = {
            "power": "Falls as a power law",
            "linear": "Falls linearly",
            "constant": "Is constant",
            "ar1": "Is that of an AR(1) process",
        }
        correlation = controls.choice("lab_correlation", "Correlation between runs", kinds)
        rho = controls.slider(
            "lab_rho",
            "AR(1) coefficient" if correlation == "ar1" else "Correlation of neighbours",
            0.0,
            0.99,
            0.8,
            step=0.01,
        )
        growth = controls.choice(
            "lab_growth",
            "Error growth",
            {name: name.capitalize() for name in theory.GROWTHS},
            disabled=correlation == "ar1",
        )
        rise = controls.slider(
            "lab_rise",
            "Oldest run's MSE over the newest's",
            1.0,
            50.0,
            10.0,
            step=0.5,
            disabled=correlation == "ar1" or growth == "constant",
        )
        members = controls.slider("lab_runs", "Runs", 2, 30, 10)
    with right:
        try:
            model = theory.theory_weights(members, growth=growth, correlation=correlation, rho=rho, rise=rise)
            show.sentences(model.reason)
            show.chart(charts.theory_parts(model))
            show.chart(charts.theory_errors(model).with_layout(height=240))
        except InputError as error:
            st.warning(show.plain(error))
    _small_ensembles()


def _small_ensembles() -> None:
    two, three = st.columns(2)
    with two:
        show.heading("Two runs")
        worse = controls.slider("lab_worse", "Older run's RMSE over the newer's", 1.0, 3.0, 1.3, step=0.05)
        rho = controls.slider("lab_pair", "Correlation of their errors", 0.0, 0.99, 0.6, step=0.01)
        weight = theory.two_member_weight(1, worse, rho)
        show.sentences(
            f"The newer run gets {weight:.2f} and the older {1 - weight:.2f}. The older turns negative once the "
            f"correlation passes {1 / worse:.2f}."
        )
    with three:
        show.heading("Three equally good runs")
        near = controls.slider("lab_near", "Correlation of neighbouring runs", 0.0, 0.99, 0.7, step=0.01)
        far = controls.slider("lab_far", "Correlation of the outer two", 0.0, 0.99, 0.49, step=0.01)
        try:
            outer = theory.three_member_weight(near, far)
            show.sentences(
                f"The outer runs get {outer:.2f} each and the middle one {1 - 2 * outer:.2f}. They are equal only if "
                "the two correlations are."
            )
        except InputError as error:
            st.warning(show.plain(error))


def paper_figures() -> None:
    show.caption(
        "Figures 1 and 2 of the paper, redrawn. Errors correlate as ρ to the power of the runs between them: 0.8 "
        "(solid green), 0.5 (dashed red) and 0.1 (dotted blue). Negative weights come from the gradient part, and "
        "the rise at the end from the other."
    )
    for growth in theory.GROWTHS:
        show.heading(f"{growth.capitalize()} error growth")
        show.charts([(panel,) for panel in charts.paper_figures(growth)], 4)
