"""What the Scorecard page asks."""

import numpy as np
import streamlit as st

from forecomb.api.evidence import Scorecard
from forecomb.core import wording
from forecomb.ui import controls
from forecomb.ui.links import DATA_SCOPE
from forecomb.ui.view import pick_any_site, pick_threshold
from forecomb.ui.views.decisions import decisions

_SCORES = {
    "rmse": "RMSE: large errors",
    "mae": "MAE: typical error",
    "crps": "CRPS: whole distribution",
    "wis": "Interval score: ranges",
    "scaled_rmse": "RMSE, relative to size",
    "scaled_wis": "Interval score, relative to size",
    "brier": "Brier score: chances",
    "rps": "RPS: ordered categories",
    "log": "Log score: surprises",
}


def pick_terms(card: Scorecard) -> Scorecard:
    names = {each.name: each.name for each in card.entrants}
    scores = {name: _SCORES[name] for name in card.scores}
    cases = {"common": "Common to all", "pairwise": "Shared with the baseline"}
    with st.container(horizontal=True):
        return card.against(
            controls.choice(
                "baseline", "Baseline", names, card.baseline, scope=DATA_SCOPE, width=260, help="What you do now."
            ),
            score=controls.choice("score", "Rank by", scores, width=270),
            cases=controls.choice(
                "cases",
                "Cases",
                cases,
                width=240,
                help="Common cases are the fairest. Where models overlap little, the other choice keeps more of each.",
            ),
        )


def deciding(card: Scorecard) -> None:
    result = card.result
    with st.container(horizontal=True):
        site, threshold = pick_any_site(result, "Site"), pick_threshold(result.kind, "Threshold", 160)
        run = result.latest if site is None else wording.latest_at(result, site)
        leads = {
            f"{lead:g}": wording.ahead(lead, result.lead_unit).capitalize()
            for lead in np.unique(result.lead[run.index])
        }
        lead = controls.choice("at_lead", "Forecast for", {"likeliest": "The likeliest time", **leads}, width=220)
    rows = [row for row in run.index if lead in ("likeliest", f"{result.lead[row]:g}")]
    is_model = card.entrant(card.baseline).kind == "model" and f"Model: {card.baseline}" in result.comparisons
    decisions(result, site, rows, threshold, card.baseline if is_model else None)
