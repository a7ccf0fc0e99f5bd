"""Which models are any good, where and when."""

from functools import partial
from typing import Any

import streamlit as st

import forecomb
from forecomb.api.evidence import Scorecard
from forecomb.core.export.tables import csv_bytes
from forecomb.ui import controls, fragments, method_settings, sharing, shell
from forecomb.ui.cache import cached
from forecomb.ui.views import scorecard, scorecard_controls


def details(card: Scorecard, key: tuple[Any, ...], terms: dict[str, str]) -> None:
    def by(group: str) -> None:
        scorecard.by_group(card, group, cached((*key, terms, group), lambda: getattr(card, f"by_{group}"), "Scoring"))

    def without() -> None:
        dropped = cached((*key, "without"), card.dropped, "Dropping each model", bulky=True)
        scorecard.without(card, card.cost_of(dropped))

    controls.tabs(
        scores=("All scores", lambda: scorecard.all_scores(card)),
        **{group: (f"By {group}", partial(by, group)) for group in ("lead", "site", "season")},
        without=("Drop a model", without),
        reliability=("Reliability", lambda: scorecard.reliability(card)),
        decisions=("Decisions", lambda: scorecard_controls.deciding(card)),
    )


with shell.page("scorecard", "archive") as data:
    chosen = method_settings.for_method("best", data)
    key = ("scorecard", data.key, sorted(chosen.items()))
    given: dict[str, Any] = chosen | {"predictors": [each.content for each in chosen.get("predictors", [])]}
    archive = data.data_for("best")
    everyone = cached(key, lambda: forecomb.scorecard(archive, **given), "Scoring", bulky=True)
    top = st.container()
    card = scorecard_controls.pick_terms(everyone)
    terms = {"baseline": card.baseline, "score": card.score, "cases": card.cases}
    card = card.with_table(cached((*key, terms), lambda: card.table, "Ranking"))
    with top:
        scorecard.headline(card)
    scorecard.ranking(card)
    fragments.draw_alone(partial(details, card, key, terms))
    scorecard.notes(card)
    st.divider()
    controls.download("Download the scorecard (CSV)", lambda: csv_bytes(card.to_frame()), "forecomb-scorecard.csv")
    sharing.reproduce(data, "verify", "scorecard", chosen | terms)
