"""The Chaotic ensembles page's tabs."""

from dataclasses import replace
from functools import partial
from itertools import repeat

import streamlit as st

from forecomb.api.papers import FEWEST_FOR_STATES, diagnose, evidence_at
from forecomb.charts import chaos as charts
from forecomb.charts.spec import Trace
from forecomb.core import wording
from forecomb.core.export.tables import csv_bytes
from forecomb.core.result import Result
from forecomb.ui import answer, controls, selection, shell, show, sources
from forecomb.ui.cache import cached
from forecomb.ui.selection import Run
from forecomb.ui.view import View
from forecomb.ui.views import sites


def opening(run: Run) -> View:
    """The answer, with the kind of series above the chart. What is said there is not said again below it."""
    result = run.result
    view = answer.answer(result, movable_start=True, remark=_character, beneath=partial(_paths, result))
    told = evidence_at(result, view.site).sentences
    answer.findings(replace(result, findings=tuple(each for each in result.findings if each not in told)))
    return view


def _character(result: Result, row: int) -> str:
    return " ".join(evidence_at(result, result.table["site"].loc[row] if "site" in result.table else None).sentences)


def _paths(result: Result, view: View) -> list[Trace]:
    if not controls.switch("paths", "Show the members' paths", scope="chaos"):
        return []
    if not (traces := charts.member_paths(result, view.run)):
        show.caption("The members' paths are kept only for the newest starts. Move the start forward to see them.")
    return traces


def all_sites(run: Run, view: View) -> None:
    view = sites.with_own(run.result, view)
    sites.table_of(run.result, view, *sites.standings(run, view), None)


def chances(run: Run, view: View) -> None:
    title = f"Where it may be {wording.lead_label(view.lead, run.result.lead_unit)} after the start"
    show.chart(
        charts.density(run.result, view.row, view.threshold),
        title,
        "Type a threshold above to get the chance of passing it.",
    )
    show.heading("Every step from this start")
    answer.forecast_table(run.result, view.run, view.thresholds)


def dynamics(run: Run, view: View) -> None:
    series = run.selection.judged_for("chaos", as_of := run.chosen.get("as_of")).by_site()[view.site or ""]
    if len(series) < FEWEST_FOR_STATES:
        st.info(
            f"Telling chaos from noise takes at least {FEWEST_FOR_STATES} values, and this series has {len(series)}."
        )
        return
    found = cached(("diagnose", run.selection.key, as_of, view.site), lambda: diagnose(series), "Examining the series")
    show.sentences(
        f"The series unfolds in {found.dimension} dimensions, as low-dimensional chaos does. Small errors double "
        f"about every {1 / found.lyapunov:.1f} steps."
        if found.unfolds and found.lyapunov > 0.005
        else (
            "Neighbouring states do not stay together as they would in low-dimensional chaos, or the series is "
            "regular. Read the dimension and the exponent below as rough, since noise inflates both."
        )
    )
    show.figures(
        ("Delay", wording.lead_label(found.delay, "step"), "After this long, a value brings new information."),
        ("Dimension", str(found.dimension), "How many delayed values pin down the state."),
        ("Correlation dimension", f"{found.correlation_dimension:.2f}", "The attractor's own, fractal, dimension."),
        ("Lyapunov exponent", f"{found.lyapunov:.2f} bits/step", "How fast nearby states part."),
    )
    show.chart(
        charts.attractor(run.result, series.on_axis(), found),
        "The attractor",
        "Chaos draws a thin, folded shape; noise fills a cloud.",
    )
    explanations = (
        "The delay is where the mutual information first stops falling.",
        "The dimension is where false neighbours vanish.",
        "The slope at small distances is the correlation dimension.",
        "The slope before it levels off is the Lyapunov exponent.",
    )
    show.charts(list(zip(charts.diagnostic_curves(found), repeat(None), explanations)))


def members(run: Run, view: View) -> None:
    found = evidence_at(run.result, view.site)
    search, weights = found.search, found.member_weights
    if weights is not None:
        show.chart(
            charts.member_weights(weights),
            "Who makes the forecast",
            "A short series starts with most weight on smoothing, and moves it to the members whose forecasts held."
            if search is None
            else "Members are weighted by how well they forecast held-back values at each lead. The AR model keeps "
            "what the others do not earn.",
        )
    if search is None:
        return
    left, right = st.columns([3, 2])
    with left:
        show.chart(
            charts.landscape(search),
            "The search for local polynomials",
            f"The best of {len(search):,} combinations for each dimension and delay. A lower GCV means a better "
            "one-step fit.",
        )
    with right:
        show.heading("The best combinations" if weights is not None else "The chosen members")
        show.table(
            search[search["chosen"]]
            .drop(columns=["chosen", "rows"])
            .rename(columns=str.capitalize)
            .rename(columns={"Gcv": "GCV"}),
            {"GCV": "%.3g"},
        )


def spread(run: Run) -> None:
    flat = "Flat is honest. A U means the range is too narrow, and a hump too wide."
    near = "Near the dashed line, a wide fan really did mean a large error."
    ranks, spreads = charts.rank_histogram(run.result), charts.spread_against_skill(run.result)
    show.charts([(ranks, "Rank histogram", flat), (spreads, "Spread against skill", near)])


def hand_over(run: Run) -> None:
    if st.button(
        "Open the past forecasts as an archive",
        icon=":material/layers:",
        help="The other pages can then try to improve on them.",
    ):
        sources.keep_upload("upload", "chaos-hindcast.csv", csv_bytes(run.result.table))
        selection.choose("upload")
        st.switch_page(shell.PAGES["lagged"].script)
