"""Which models are any good, where and when."""

from functools import partial
from typing import Any

import streamlit as st

import forecomb
from forecomb.api.evidence import Scorecard
from forecomb.core.export.tables import csv_bytes
from forecomb.ui import controls, method_settings, parts, sharing, shell
from forecomb.ui.cache import cached
from forecomb.ui.views import scorecard, scorecard_controls

TABS = {
    "scores": "All scores",
    "lead": "By lead",
    "site": "By site",
    "season": "By season",
    "without": "Drop a model",
    "reliability": "Reliability",
    "decisions": "Decisions",
}


def details(card: Scorecard, key: tuple[Any, ...], terms: dict[str, str]) -> None:
    tab, body = controls.tabs(TABS)
    with body:
        if tab == "scores":
            scorecard.all_scores(card)
        elif tab == "without":
            scorecard.without(card, card.cost_of(cached((*key, tab), card.dropped, "Dropping each model", bulky=True)))
        elif tab == "reliability":
            scorecard.reliability(card)
        elif tab == "decisions":
            scorecard_controls.deciding(card)
        else:
            scorecard.by_group(card, tab, cached((*key, terms, tab), lambda: getattr(card, f"by_{tab}"), "Scoring"))


with shell.page("scorecard") as page:
    page.require("archive")
    chosen = method_settings.for_method("best", page.data)
    key = ("scorecard", page.data.key, sorted(chosen.items()))
    given = {**chosen}
    given["predictors"] = [each.content for each in chosen.get("predictors", [])]
    archive = page.data.data_for("best")
    everyone = cached(key, lambda: forecomb.scorecard(archive, **given), "Scoring", bulky=True)
    top = st.container()
    card = scorecard_controls.pick_terms(everyone)
    terms = {"baseline": card.baseline, "score": card.score, "cases": card.cases}
    card = card.with_table(cached((*key, terms), lambda: card.table, "Ranking"))
    with top:
        scorecard.headline(card)
    scorecard.ranking(card)
    parts.apart(partial(details, card, key, terms))
    scorecard.notes(card)
    st.divider()
    controls.download("Download the scorecard (CSV)", lambda: csv_bytes(card.to_frame()), "forecomb-scorecard.csv")
    sharing.reproduce(page.data, "verify", "scorecard", chosen | terms)
