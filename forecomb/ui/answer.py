"""The top of every method's page: what to issue, how sure it is, and the verdict."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.charts import forecast as charts
from forecomb.charts.spec import Trace
from forecomb.compute.arrays import Floats
from forecomb.core import wording
from forecomb.core.errors import counted
from forecomb.core.judged import Judged
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.result import Result
from forecomb.desk.sites import Thresholds
from forecomb.ui import show
from forecomb.ui.view import View, pick_view, with_thresholds

_BASELINE_HELP = (
    "Your one model, or the simple average of the models' latest runs: what you would issue without forecomb.",
    "The standard linear forecast from the series' own past (autoregression).",
)
_MOST_ROWS = 5000
_INTERVAL_HELP = " That score rewards a range for being narrow, and for holding the outcome."
_VERDICT_BOXES = {"better": (st.success, "check_circle"), "worse": (st.warning, "warning")}


def answer(
    result: Result,
    *,
    movable_start: bool = False,
    remark: Callable[[Result, int], str] | None = None,
    interest: Floats | None = None,
    beneath: Callable[[View], Sequence[Trace]] = lambda _: (),
) -> View:
    """`remark` gives a page's own sentence on the chosen row. It opens on the row of most `interest`.

    `beneath` gives the traces to draw under the forecast, in place of the baseline.
    """
    top = st.container()
    with st.container(horizontal=True):
        view = with_thresholds(result, pick_view(result, movable_start=movable_start, interest=interest))
    with top:
        headline(result, view.row)
        if remark:
            show.sentences(remark(result, view.row))
        figures(result, view)
        verdict(result)
    show.chart(charts.fan(result, view.run, *view.thresholds.marks(result, view.site), beneath=beneath(view)))
    return view


def headline(result: Result, row: int) -> None:
    st.markdown(f"#### {show.plain(wording.what_to_issue(result, row))}", anchors=False)


def verdict(result: Judged, opening: str = "") -> None:
    box, icon = _VERDICT_BOXES.get(result.headline.label, (st.info, "balance"))
    box(show.plain(opening + result.headline.sentence), icon=f":material/{icon}:")


def findings(result: Result, told: Collection[Note] = ()) -> None:
    """What the method learned, then the caveats, but for what was `told` already. The routine folds away."""
    show.sentences(*result.findings)
    notes = [note for note in result.remarks if note not in told]
    earlier = [note for note in notes if note.kind is Kind.SCREENING and note not in result.screened_today]
    show.notes(note for note in notes if note.severity is not Severity.ROUTINE and note not in earlier)
    if earlier:
        with st.expander(f"Screening of earlier runs: {counted(len(earlier), 'finding')}", icon=":material/report:"):
            show.bullets(earlier)
    if routine := [note.text for note in notes if note.severity is Severity.ROUTINE and note not in earlier]:
        show.caption(" ".join(routine))


def figures(result: Result, view: View, outcome: float | None = None) -> None:
    case, write, overall = result.table.loc[view.row], wording.amounts(result), result.scores.iloc[0]
    judged, standing = result.headline, wording.standing_chances(result, view.row)
    chances = [
        (each.title(view.site), result.chance_of_crossing(each, result.table.loc[[view.row]]).iloc[0])
        for each in view.thresholds.crossings(result)
        if each.marks(view.site)
    ]
    metrics = [
        *((title, said, "That the outcome is above zero.") for title, said in standing.items()),
        (result.kind.forecast_title(case), write(case["forecast"]), "The number to issue."),
        *((title, wording.chance(share), "From the forecast's range.") for title, share in chances),
        (result.verdict.baseline_title, write(case["baseline"]), _BASELINE_HELP[result.method == "chaos"]),
        (
            "Gain so far",
            f"{judged.gain:+.1%}" if np.isfinite(judged.gain) else "–",
            f"How much smaller the {judged.measure} were than those of {judged.baseline}, over all past forecasts."
            + _INTERVAL_HELP * judged.score.endswith("wis"),
        ),
    ]
    for widest in result.kind.intervals[:1]:
        held = f"{overall[widest.coverage]:.0%}" if overall["cases"] > 0 else "–"
        metrics.append((f"{widest.title} held", held, f"How often past outcomes fell inside the {widest.title}."))
    if outcome is not None:
        about = "As last revised. It was not known on the day."
        metrics.append(("What happened", wording.outcome(result, outcome), about))
    show.figures(*metrics)


def forecast_table(result: Result, rows: pd.DataFrame, thresholds: Thresholds) -> None:
    latest = result.kind.folded(rows.head(_MOST_ROWS))
    titles = {"site": "Site", "valid_time": "For", "category": "Category", "lead": f"Lead ({result.lead_unit}s)"}
    times = latest["valid_time"].map({time: wording.when(result, time) for time in set(latest["valid_time"])})
    keys = latest.assign(lead=result.lead[latest.index], valid_time=times).filter(titles).rename(columns=titles)
    values, places = result.kind.tabled(latest, wording.decimals(result))
    table = keys.join(values)
    if any(each.is_threshold for each in thresholds.crossings(result)):
        table[thresholds.heading(result)] = thresholds.chances(result, latest).map(wording.chance, na_action="ignore")
    show.table(table, dict.fromkeys(values, f"%.{places}f"))
    about = "The columns from 5% to 95% are the values that the outcome should stay below with that chance."
    rest = f"These are the first {_MOST_ROWS:,} rows; the download has all."
    if said := [about] * ("5%" in table) + [rest] * (len(rows) > len(latest)):
        show.caption(" ".join(said))
