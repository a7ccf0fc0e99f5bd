"""The home page for an archive: today's forecast beside its models, every site, and any past day."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from forecomb.charts import models as charts
from forecomb.core import wording
from forecomb.core.archive import Archive
from forecomb.desk import models as said
from forecomb.desk.past import as_it_stood, is_judged
from forecomb.desk.sites import parts_of
from forecomb.kinds import Direction, Event
from forecomb.ui import answer, controls, method_settings, parts, past, record, sharing, show
from forecomb.ui.cache import cached
from forecomb.ui.links import DATA_SCOPE
from forecomb.ui.selection import Run, Selection
from forecomb.ui.view import View, pick_view, with_thresholds
from forecomb.ui.views import best, chances, sites
from forecomb.ui.views.decisions import decisions

TABS = {
    "parts": "Its parts",
    "sites": "All sites",
    "models": "Models and changes",
    "decide": "Act or not",
    "days": "Misses and wins",
    "steps": "What helped",
    "latest": "All leads",
    "record": "Track record",
}
_WITHOUT_RECORD = ("parts", "sites", "models", "days", "latest")


@dataclass(frozen=True)
class Desk:
    """`run` is for the chosen day, and `whole` for the newest. `outcomes` are by row, if they were asked for."""

    whole: Run
    run: Run
    archive: Archive
    view: View
    outcomes: pd.Series | None

    @property
    def outcome(self) -> float:
        return np.nan if self.outcomes is None else float(self.outcomes[self.view.row])


def desk(data: Selection) -> None:
    """A past day's forecasts and verdict are cut from the whole record's. Its notes need a run of their own."""
    top, row = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
    banner = st.container(horizontal=True, vertical_alignment="center")  # below the row, so that it never moves it
    with row:
        picks, day = st.container(horizontal=True, width="content"), st.container(width="content")
    chosen = method_settings.for_method("best", data, day, banner)
    as_of = chosen.get("as_of")
    whole = data.run("best", {name: value for name, value in chosen.items() if name != "as_of"})
    archive = data.judged_for("best", as_of)
    if waiting := not data.has_run("best", chosen):
        run = Run(
            data,
            chosen,
            key := ("then", whole.key, as_of),
            cached(key, lambda: as_it_stood(whole.result, archive), bulky=True),
        )
    else:
        run = data.run("best", chosen) if as_of else whole
    opens_on = sites.opens_on(whole)
    with picks:
        view = pick_view(run.result, opens_on=opens_on)
    with row:
        view = sites.with_own(run.result, with_thresholds(run.result, view))
    with banner:
        overlaid = as_of and controls.switch("outcome", "Show what happened", scope=DATA_SCOPE)
    here = Desk(whole, run, archive, view, past.outcome_of(whole, run.result.latest) if overlaid else None)
    with top:
        _answer(here)
    verdicts = _body(here, waiting)
    if waiting:
        with verdicts:
            data.run("best", chosen, passing="Checking the feeds and the record as they stood then")
        st.rerun()
    answer.findings(run.result, told=said.alerts_of(run.result, view.run))
    sharing.page_foot(run)


def _answer(here: Desk) -> None:
    result, view = here.run.result, here.view
    answer.headline(result, view)
    with st.container():
        for note in said.alerts_of(result, view.run):
            st.warning(show.plain(note), icon=":material/report:")
    answer.figures(result, view, None if here.outcomes is None else here.outcome)


def _body(here: Desk, waiting: bool) -> DeltaGenerator:
    """Gives the place of the verdict."""
    result, view = here.run.result, here.view
    models, change = said.models_of(result, here.archive, view.run), said.change_of(result, here.archive, view.row)
    many = len(result.scores_by_site) > 1
    standings = sites.standings(here.run, view) if many else (pd.DataFrame(), "")
    panels = _own_panels(here, models) + [partial(sites.map_of, result, view, *standings)] * sites.has_map(result)
    left, right = st.columns([3, 2]) if panels else (st.container(), st.container())
    show.sentences(said.disagreement(result, models, view.row), said.change_in_words(result, change))
    with (verdicts := st.container()):  # sent before the charts above it, which keep the browser busy
        if waiting and not is_judged(result):
            st.info("The verdict as it stood then follows in a moment.", icon=":material/hourglass_top:")
        else:
            answer.verdict(result)
    with left:
        key = result.kind.chart_key + _more_key(models)
        show.chart(
            charts.fan_with_models(result, view.run, models, view.thresholds.marks(result, view.site), here.outcomes),
            None,
            key,
        )
    with right:
        for panel in panels[:1]:
            panel()
    _tabs(here, waiting, standings, panels[1:], models, change)
    return verdicts


def _tabs(
    here: Desk,
    waiting: bool,
    standings: tuple[pd.DataFrame, str],
    panels: list[Callable[[], None]],
    models: list[said.ModelRun],
    change: said.Change | None,
) -> None:
    result, view, many = here.run.result, here.view, len(here.run.result.scores_by_site) > 1
    own_parts = parts_of(result, view.row)
    suits = {"parts": not own_parts.empty, "sites": many, "steps": result.evidence is not None}
    tab, body = controls.tabs({key: label for key, label in TABS.items() if suits.get(key, True)})
    with body:
        if waiting and tab not in _WITHOUT_RECORD:
            show.caption("This needs the record as it stood then, and follows in a moment.")
        elif tab == "parts":
            chances.parts(result, view.row, own_parts)
        elif tab == "sites":
            sites.table_of(result, view, *standings, here.outcomes)
            for panel in panels:  # that had no room beside the main chart
                panel()
        elif tab == "models":
            _models(here, models, change)
        elif tab == "decide":
            lower = next((each.value for each in view.thresholds.crossings(result) if each.side == "below"), None)
            parts.apart(partial(decisions, result, view.site, view.row, view.threshold, lower=lower))
        elif tab == "days":
            past.shortcuts(here.whole)
        elif tab == "steps":
            best.steps(here.run)
        elif tab == "latest":
            answer.forecast_table(result, result.latest, view.thresholds)
        else:
            record.track_record(result, view)


def _own_panels(here: Desk, models: list[said.ModelRun]) -> list[Callable[[], None]]:
    """What this kind of forecast shows beside the main chart."""
    result = here.run.result

    def compass() -> None:
        about = "The chance of each direction. The marks on the rim are the models."
        show.chart(charts.compass(result, here.view.row, models, here.outcome), None, about)

    panels: dict[type, Callable[[], None]] = {Direction: compass, Event: partial(chances.reliability, result)}
    return [panel for family, panel in panels.items() if isinstance(result.kind, family)]


def _more_key(models: list[said.ModelRun]) -> str:
    members = " Dots are their members." * any(len(each.members) for each in models)
    ranges = " Whiskers are their own 90% ranges." * any(len(each.ranges) for each in models)
    return members + ranges


def _models(here: Desk, models: list[said.ModelRun], change: said.Change | None) -> None:
    result, row = here.run.result, here.view.row
    left, right = st.columns(2)
    with left:
        show.chart(
            charts.models_at(result, row, models, here.outcome),
            f"The models for {wording.when(result, result.table['valid_time'].loc[row])}",
            "Diamonds are means, dots are members, and bars are 50% and 90% ranges."
            + f" These are {charts.MOST_LISTED} of {len(models):,}, from the highest to the lowest."
            * (len(models) > charts.MOST_LISTED),
        )
    with right:
        if change:
            about = "Each model's part of the move in the plain mean, and how far each adjustment to it moved."
            show.chart(charts.change(result, change), "Why it changed since the last run", about)
        else:
            show.heading("Why it changed since the last run", said.change_in_words(result, None))
