"""The top of every method's page: what to issue, how sure it is, and the verdict."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.charts import forecast as charts
from forecomb.core import wording
from forecomb.core.arrays import Floats
from forecomb.core.clock import time_label
from forecomb.core.notes import Severity
from forecomb.core.result import QUANTILES, Result
from forecomb.ui import controls, show
from forecomb.ui.links import DATA_SCOPE

_MOST_SITES_LISTED = 3000
_BASELINE_HELP = (
    "The simple average of the newest run's models: what you would issue without forecomb.",
    "The standard linear forecast from the series' own past (autoregression).",
)
_VERDICT_BOXES = {"better": (st.success, "check_circle"), "worse": (st.warning, "warning")}


@dataclass(frozen=True)
class View:
    """The run, site and lead that the visitor is looking at."""

    site: str | None
    run: pd.DataFrame
    row: int
    lead: float
    threshold: float | None


def answer(
    result: Result,
    *,
    movable_start: bool = False,
    with_threshold: bool = False,
    remark: Callable[[Result, int], str] | None = None,
    interest: Floats | None = None,
) -> View:
    """`remark` gives a page's own sentence on the chosen row. It opens on the row of most `interest`."""
    top, row_of_controls = st.container(), st.container(horizontal=True)
    with row_of_controls:
        site = pick_site(result)
        run = _pick_start(result) if movable_start else wording.latest_at(result, site)
        leads = {
            float(result.lead[row]): f"{wording.lead_label(result.lead[row], result.lead_unit)}: {time_label(time)}"
            for row, time in run["valid_time"].items()
        }
        lead = float(result.lead[run.index[0 if interest is None else interest[run.index].argmax()]])
        if len(leads) > 1:
            lead = controls.choice("at_lead", "Forecast for", leads, lead, width=250)
        threshold = pick_threshold() if with_threshold else None
    view = View(site, run, int(run.index[result.lead[run.index] == lead][0]), lead, threshold)
    with top:
        st.markdown(f"#### {show.plain(wording.headline(result, view.row))}", anchors=False)
        if remark:
            show.sentences(remark(result, view.row))
        verdict(result)
        _figures(result, view)
    show.chart(charts.fan(result, run, threshold))
    return view


def verdict(result: Result) -> None:
    box, icon = _VERDICT_BOXES.get(result.verdict.label, (st.info, "balance"))
    box(show.plain(result.verdict.sentence), icon=f":material/{icon}:")


def findings(result: Result) -> None:
    """What the method learned, then what to be wary of. Routine remarks fold away."""
    show.sentences(*result.findings)
    for note in result.remarks:
        if note.severity is not Severity.ROUTINE:
            st.warning(show.plain(note), icon=":material/info:")
    if routine := [note.text for note in result.remarks if note.severity is Severity.ROUTINE]:
        show.caption(" ".join(routine))


def pick_site(result: Result) -> str | None:
    if "site" not in result.table:
        return None
    sites = result.scores_by_site.index
    newest = str(wording.latest_at(result)["site"].iloc[0])
    if len(sites) == 1:
        return newest
    listed = {newest: newest} | {site: site for site in sites[:: -(-len(sites) // _MOST_SITES_LISTED)]}
    return controls.choice("site", "Site", listed, newest, scope=DATA_SCOPE, width=200)


def pick_threshold() -> float | None:
    return controls.number(
        "threshold", "Chance of a value above", scope=DATA_SCOPE, placeholder="Type a threshold", width=220
    )


def _pick_start(result: Result) -> pd.DataFrame:
    starts = result.table["init_time"].drop_duplicates()
    labels = {label.removeprefix("step "): label for label in map(time_label, starts)}
    if len(labels) == 1:
        return result.latest
    chosen = controls.choice(
        "from",
        "Start of the forecast",
        labels,
        list(labels)[-1],
        scope=DATA_SCOPE,
        widget=st.select_slider,
        help="Move it back to see a past forecast beside what happened.",
    )
    return result.table[result.table["init_time"] == starts.iloc[list(labels).index(chosen)]]


def _figures(result: Result, view: View) -> None:
    case, write, overall = result.table.loc[view.row], wording.amounts(result), result.scores.iloc[0]
    baseline = result.verdict.baseline.removeprefix("the ")
    metrics = [
        ("Forecast", write(case["forecast"]), "The number to issue."),
        (baseline[0].upper() + baseline[1:], write(case["baseline"]), _BASELINE_HELP[result.method == "chaos"]),
        (
            "Gain so far",
            f"{result.verdict.gain:+.1%}" if np.isfinite(result.verdict.gain) else "–",
            "How much smaller the typical error (RMSE) was than the baseline's, over all past forecasts.",
        ),
        (
            "90% range held",
            f"{overall['cover90']:.0%}" if overall["cases"] else "–",
            "How often past outcomes fell inside the 90% range.",
        ),
    ]
    if view.threshold is not None:
        chance = result.chance_above(view.threshold, result.table.loc[[view.row]]).iloc[0]
        metrics.insert(1, (f"Chance above {view.threshold:g}", wording.chance(chance), "From the forecast's range."))
    show.figures(*metrics)


def forecast_table(result: Result, rows: pd.DataFrame, threshold: float | None) -> None:
    latest = rows.head(5000)
    table = latest.drop(columns="observed").assign(lead=result.lead[latest.index])
    titles = {"site": "Site", "valid_time": "For", "lead": f"Lead ({result.lead_unit}s)", "forecast": "Forecast"}
    titles |= {name: f"{int(name[1:])}%" for name in QUANTILES} | {"baseline": "Baseline"}
    formats = {titles[name]: f"%.{wording.decimals(result)}f" for name in ("forecast", *QUANTILES, "baseline")}
    table = table[[name for name in titles if name in table]].rename(columns=titles)
    if threshold is not None:
        table["Chance above"] = result.chance_above(threshold, latest).map(wording.chance)
    show.table(table, formats)
    rest = " These are the first 5,000 rows; the download has all." if len(rows) > len(latest) else ""
    show.caption(
        f"The columns from 5% to 95% are the values that the outcome should stay below with that chance.{rest}"
    )
