"""The home page for an archive: today's forecast beside its models, every site, and any past day."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from forecomb.charts import models as charts
from forecomb.core import wording
from forecomb.desk import models as said
from forecomb.desk.past import as_it_stood, is_judged
from forecomb.desk.sites import parts_of
from forecomb.kinds import Direction, Event
from forecomb.ui import answer, controls, fragments, method_settings, past, record, sharing, show
from forecomb.ui.cache import cached
from forecomb.ui.links import DATA_SCOPE
from forecomb.ui.selection import Run, Selection
from forecomb.ui.view import View, pick_view, with_thresholds
from forecomb.ui.views import best, chances, sites
from forecomb.ui.views.decisions import decisions


@dataclass(frozen=True)
class Today:
    """`run` is for the chosen day, and `whole` for the newest."""

    whole: Run
    run: Run
    view: View
    models: list[said.ModelRun]
    change: said.Change | None
    outcomes: pd.Series | None  # by row, if they were asked for
    waiting: bool  # for the record as it stood on the chosen day

    @property
    def outcome(self) -> float:
        return np.nan if self.outcomes is None else float(self.outcomes[self.view.row])


def page(data: Selection) -> None:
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
        key = ("then", whole.key, as_of)
        run = Run(data, chosen, key, cached(key, lambda: as_it_stood(whole.result, archive), bulky=True))
    else:
        run = data.run("best", chosen) if as_of else whole
    opens_on = sites.opens_on(whole)
    with picks:
        view = pick_view(run.result, opens_on=opens_on)
    with row:
        view = sites.with_own(run.result, with_thresholds(run.result, view))
    with banner:
        overlaid = as_of and controls.switch("outcome", "Show what happened", scope=DATA_SCOPE)
    result, outcomes = run.result, past.outcome_of(whole, run.result.latest) if overlaid else None
    alerts = said.alerts_of(result, view.run)
    with top:
        answer.headline(result, view.row)
        with st.container():
            for note in alerts:
                st.warning(show.plain(note), icon=":material/report:")
        answer.figures(result, view, None if outcomes is None else float(outcomes[view.row]))
    models, change = said.models_of(result, archive, view.run), said.change_of(result, archive, view.row)
    verdicts = _body(Today(whole, run, view, models, change, outcomes, waiting))
    if waiting:
        with verdicts:
            data.run("best", chosen, cancellable="Checking the feeds and the record as they stood then")
        st.rerun()
    answer.findings(result, told=alerts)
    sharing.page_foot(run)


def _body(here: Today) -> DeltaGenerator:
    """Gives the place of the verdict."""
    result, view, models = here.run.result, here.view, here.models
    standings = sites.standings(here.run, view) if len(result.scores_by_site) > 1 else None
    panels = _own_panels(here)
    if standings and sites.has_map(result):
        panels.append(partial(sites.map_of, result, view, *standings))
    left, right = st.columns([3, 2]) if panels else (st.container(), st.container())
    show.sentences(said.disagreement(result, models, view.row), said.change_in_words(result, here.change))
    with (verdicts := st.container()):  # sent before the charts above it, which keep the browser busy
        if here.waiting and not is_judged(result):
            st.info("The verdict as it stood then follows in a moment.", icon=":material/hourglass_top:")
        else:
            answer.verdict(result)
    with left:
        fan = charts.fan_with_models(result, view.run, models, view.thresholds.marks(result, view.site), here.outcomes)
        show.chart(fan, None, result.kind.chart_key + _more_key(models))
    with right:
        for panel in panels[:1]:
            panel()
    _tabs(here, standings, panels[1:])
    return verdicts


def _tabs(here: Today, standings: tuple[pd.DataFrame, str] | None, panels: list[Callable[[], None]]) -> None:
    """`panels` had no room beside the main chart."""
    result, view = here.run.result, here.view
    own_parts = parts_of(result, view.row)
    lower = next((each.value for each in view.thresholds.crossings(result) if each.side == "below"), None)
    decide: Callable[[], Any] = partial(decisions, result, view.site, view.row, view.threshold, lower=lower)
    for reason in filter(None, (each.no_decision for each in view.thresholds.crossings(result))):
        decide = partial(st.info, f"{reason} Clear “{result.kind.threshold_labels[1]}” to decide on its start alone.")

    def all_sites(rows: pd.DataFrame, event: str) -> None:
        sites.table_of(result, view, rows, event, here.outcomes)
        for panel in panels:
            panel()

    def with_record(draw: Callable[[], None]) -> Callable[[], None]:
        later = "This needs the record as it stood then, and follows in a moment."
        return partial(show.caption, later) if here.waiting else draw

    controls.tabs(
        parts=None if own_parts.empty else ("Its parts", lambda: chances.parts(result, view.row, own_parts)),
        sites=None if standings is None else ("All sites", partial(all_sites, *standings)),
        models=("Models and changes", lambda: _models(here)),
        decide=("Act or not", with_record(lambda: fragments.draw_alone(decide))),
        days=("Misses and wins", lambda: past.shortcuts(here.whole)),
        steps=None if result.evidence is None else ("What helped", with_record(lambda: best.steps(here.run))),
        latest=("All leads", lambda: answer.forecast_table(result, result.latest, view.thresholds)),
        record=("Track record", with_record(lambda: record.track_record(result, view))),
    )


def _own_panels(here: Today) -> list[Callable[[], None]]:
    """What this kind of forecast shows beside the main chart."""
    result = here.run.result

    def compass() -> None:
        about = "The chance of each direction. The marks on the rim are the models."
        show.chart(charts.compass(result, here.view.row, here.models, here.outcome), None, about)

    panels: dict[type, Callable[[], None]] = {Direction: compass, Event: partial(chances.reliability, result)}
    return [panel for family, panel in panels.items() if isinstance(result.kind, family)]


def _more_key(models: list[said.ModelRun]) -> str:
    members = " Dots are their members." * any(len(each.members) for each in models)
    ranges = " Whiskers are their own 90% ranges." * any(len(each.ranges) for each in models)
    return members + ranges


def _models(here: Today) -> None:
    result, row, models, change = here.run.result, here.view.row, here.models, here.change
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
