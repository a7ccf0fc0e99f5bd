"""The evidence that every method shows: its past forecasts beside the baselines."""

import pandas as pd
import streamlit as st

from forecomb.charts import forecast as charts
from forecomb.core import wording
from forecomb.core.judged import Judged
from forecomb.core.result import Result
from forecomb.ui import show
from forecomb.ui.view import View
from forecomb.ui.views.scorecard import calibration_checks

_COMPARED = ["Plain mean", "Bias-corrected mean", "AR model", "Seasonal naive"]
TITLES = {
    "rmse": "RMSE",
    "gain": "Gain (%)",
    "mae": "MAE",
    "bias": "Bias",
    "pinball": "Pinball loss",
    "cover90": "In 90% range (%)",
    "cases": "Cases",
}


def track_record(result: Result, view: View | None, also: tuple[str, ...] = ()) -> None:
    if not result.verdict.cases:
        st.info("No forecast has been checked against an observation yet.")
        return
    beyond_bias = result.verdict_beyond_bias.sentence if result.verdict_beyond_bias else None
    show.sentences(*wording.other_verdicts(result), beyond_bias, wording.coverage(result))
    left, right = st.columns(2)
    with left:
        show.chart(charts.error_by_lead(result, [*_COMPARED, *also]), "Error by lead", "Lower is better.")
    if view:
        with right:
            past_forecasts(result, view.site, view.lead)
        calibration_checks(result, view.threshold)
    show.heading(
        "All methods and baselines",
        f"RMSE and MAE are typical errors. The gain is over {result.verdict.baseline}, on the cases that both cover.",
    )
    show.scores(by_gain(result), TITLES, height="content" if len(result.scores) < 25 else "auto")
    for by, scores in ((f"Lead ({result.lead_unit}s)", result.scores_by_lead), ("Site", result.scores_by_site)):
        if len(scores) > 1:
            with st.expander(f"Scores by {by.split()[0].lower()}"):
                show.scores(scores.rename_axis(by).head(3000), TITLES)


def by_gain(result: Judged) -> pd.DataFrame:
    return result.scores.rename_axis("Forecast").sort_values("gain", ascending=False, kind="stable")


def past_forecasts(result: Result, site: str | None, lead: float) -> None:
    title = f"Past forecasts, {wording.ahead(lead, result.lead_unit)}"
    show.chart(charts.track(result, site, lead), title, "Each used only what was known when it was issued.")
