"""The parts of the Scorecard page, and the checks of calibration that the home page shares."""

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.api import evidence
from forecomb.api.evidence import SCORES, Scorecard, standings
from forecomb.charts import verification as charts
from forecomb.core.result import Result
from forecomb.kinds.crossings import Crossing
from forecomb.ui import answer, controls, show
from forecomb.ui.links import DATA_SCOPE
from forecomb.ui.view import pick_threshold
from forecomb.ui.views import chances

_MOST_MODELS = 16  # in a chart
_MOST_COLUMNS = 60  # of a heat map
_MOST_ROWS = 20_000  # of a table; the download has all
_TITLES = {
    "rank": "Rank",
    "forecast": "Forecast",
    "gain": "Gain (%)",
    "change": "Change (%)",
    "verdict": "Verdict",
    "won": "Won (%)",
    "rmse": "RMSE",
    "mae": "MAE",
    "crps": "CRPS",
    "wis": "Interval score",
    "scaled_rmse": "Scaled RMSE",
    "scaled_wis": "Scaled interval score",
    "brier": "Brier score",
    "rps": "RPS",
    "log": "Log score",
    "bias": "Bias",
    "cover90": "In range (%)",
    "p_value": "Adj. p",
    "cases": "Cases",
    "record": "Own cases",
    "lost": "Cases lost",
}
_FAMILY = "“Clearly” allows for the number of comparisons made."


def calibration_checks(result: Result, threshold: float | None) -> None:
    """Do the ranges and the chances mean what they say?"""
    if not (cases := int(result.table["observed"].count())):
        st.info("No forecast has been checked against an observation yet.")
        return
    if not result.kind.has_range:
        chances.reliability(result)
        return
    left, right = st.columns(2)
    with left:
        shares = evidence.pit_histogram(result)
        show.chart(charts.pit(shares), "Are the ranges honest?")
        show.sentences(evidence.pit_sentence(shares, cases))
        show.caption("A PIT histogram. Level bars are honest; a U means too narrow, and a hump too wide.")
    with right:
        if threshold is None:
            show.heading("Are the chances honest?")
            st.info("Give a threshold, to check the past chances of a value above it.", icon=":material/rule:")
            return
        groups, brier = evidence.reliability(result, threshold), evidence.brier_score(result, threshold)
        show.chart(charts.reliability(groups), "Are the chances honest?")
        show.sentences(
            evidence.brier_sentence(brier, Crossing("above", threshold).words(result.units)),
            evidence.reliability_sentence(groups),
        )
        show.caption("A reliability diagram. Larger dots hold more cases; below the line, the chances were too high.")


def ranking(card: Scorecard) -> None:
    shown, ranked = card.table.loc[_leading(card)], int(card.table["rank"].count())
    rest = f" These are {len(shown)} of {ranked}; “All scores” has the rest." * (len(shown) < ranked)
    show.chart(
        charts.intervals(shown, "gain", f"Gain in {SCORES[card.score]} (%)"),
        f"How much better than {card.baseline}?",
        f"The lines are 95% intervals, each taken alone. {_FAMILY}{rest}",
    )


def _leading(card: Scorecard) -> pd.Index:
    """The ranked forecasts that a chart has room for: of the models, only the first."""
    ranked = card.table[card.table["rank"].notna()]
    is_model = ranked["kind"] == "model"
    return ranked.index[~is_model | (is_model.cumsum() <= _MOST_MODELS) | (ranked.index == card.baseline)]


def all_scores(card: Scorecard) -> None:
    _scores(card.table, height="content" if len(card.table) < 30 else "auto")
    show.caption(
        "RMSE and MAE are typical errors, and a positive bias is a forecast that runs high. CRPS scores the whole "
        "distribution; for a single number it equals MAE. “Won” is the share of cases in which it beat the baseline, "
        "and “in range” the share inside its 90% range. Models are scored as delivered, before any screening."
    )


def by_group(card: Scorecard, key: str, table: pd.DataFrame) -> None:
    groups = table.index.get_level_values(0).unique()
    if len(groups) < 2:
        st.info(f"All of the ranked cases belong to one {key}, so this would repeat the ranking.")
        return
    show.sentences(standings.by_group(table))
    title = f"Lead ({card.result.lead_unit}s)" if key == "lead" else key.capitalize()
    if len(groups) <= _MOST_COLUMNS or key == "lead":
        labels = [f"{group:g}" if key == "lead" else group for group in groups]
        show.chart(
            charts.gains_by_group(table, _leading(card).drop(card.baseline, errors="ignore"), labels, title),
            f"Gain in {SCORES[card.score]} over {card.baseline} (%)",
            f"Blue is better than the baseline, and orange worse. A star marks a clear difference. {_FAMILY}",
        )
    _scores(table.rename_axis([title, "forecast"]))


def without(card: Scorecard, table: pd.DataFrame) -> None:
    show.sentences(standings.dropping(table, card.score))
    if table["change"].isna().all():
        return
    names = table.index.get_level_values(0).unique()[::-1]
    rise = f"Rise in {SCORES[card.score]} without it (%)"
    panels = [(charts.intervals(_ends(table.xs(name)), "change", rise), f"{name} without each model") for name in names]
    show.charts(panels, len(panels))
    show.caption(
        f"Each model is judged on the cases that it forecast. Models that are alike cover for each other. {_FAMILY}"
    )
    _scores(table.rename_axis(["Combination", "Without"]), height="content" if len(table) < 30 else "auto")


def _ends(table: pd.DataFrame) -> pd.DataFrame:
    return table if len(table) <= _MOST_MODELS else table.iloc[np.r_[: _MOST_MODELS // 2, -_MOST_MODELS // 2 : 0]]


def reliability(card: Scorecard) -> None:
    names = [each.name for each in card.entrants if each.distribution is not None]
    with st.container(horizontal=True):
        name = controls.choice("forecast", "Forecast", {name: name for name in names}, scope=DATA_SCOPE, width=240)
        threshold = pick_threshold(card.result.kind, "Threshold", 160)
    if record := card.record_of(name):
        calibration_checks(record, threshold)
    if threshold is not None:
        brier = card.brier(threshold).sort_values("skill", ascending=False, kind="stable")
        show.heading(f"Everyone's chances {card.result.kind.crossing('above', threshold).clause(card.result.units)}")
        columns = {"Brier score": brier["brier"], "Skill (%)": 100 * brier["skill"], "Cases": brier["cases"]}
        show.table(
            pd.DataFrame(columns).rename_axis("Forecast").reset_index(), {"Brier score": "%.4f", "Skill (%)": "%+.0f"}
        )


def headline(card: Scorecard) -> None:
    first, *rest = card.sentences
    st.markdown(f"#### {show.plain(first)}", anchors=False)
    answer.verdict(card.result, f"{card.result.title}. ")
    show.sentences(*rest)


def notes(card: Scorecard) -> None:
    """A model that scores badly may only have had a faulty feed for a while."""
    if remarks := card.result.remarks:
        with st.expander(f"Notes on the data and its screening ({len(remarks)})", icon=":material/info:"):
            show.bullets(remarks)


def _scores(scores: pd.DataFrame, **options: object) -> None:
    show.scores(scores.head(_MOST_ROWS), _TITLES, **options)
    if len(scores) > _MOST_ROWS:
        show.caption(f"These are the first {_MOST_ROWS:,} rows; the download has all.")
