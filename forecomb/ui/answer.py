"""The top of every method's page: what to issue, how sure it is, and the verdict."""

from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.charts import forecast as charts
from forecomb.charts.chances import category_bars
from forecomb.charts.spec import Trace
from forecomb.compute.arrays import Floats
from forecomb.core import wording
from forecomb.core.errors import counted
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.result import QUANTILES, Result
from forecomb.desk.sites import Thresholds
from forecomb.ui import show
from forecomb.ui.view import View, pick_view, with_thresholds

_BASELINE_HELP = (
    "Your one model, or the simple average of the models' latest runs: what you would issue without forecomb.",
    "The standard linear forecast from the series' own past (autoregression).",
)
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
        headline(result, view)
        if remark:
            show.sentences(remark(result, view.row))
        figures(result, view)
        verdict(result)
    if result.categories:
        show.chart(category_bars(result, view.row))
    else:
        show.chart(charts.fan(result, view.run, view.threshold, view.thresholds.below, beneath=beneath(view)))
    return view


def headline(result: Result, view: View) -> None:
    st.markdown(f"#### {show.plain(wording.what_to_issue(result, view.row))}", anchors=False)


def verdict(result: Result, opening: str = "") -> None:
    box, icon = _VERDICT_BOXES.get(result.headline.label, (st.info, "balance"))
    box(show.plain(opening + result.headline.sentence), icon=f":material/{icon}:")


def findings(result: Result, told: Collection[Note] = ()) -> None:
    """What the method learned, then what to be wary of, but for what was `told` already. The routine folds away."""
    show.sentences(*result.findings)
    notes = [note for note in result.remarks if note not in told]
    earlier = [note for note in notes if note.kind is Kind.SCREENING and note not in result.screened_today]
    for note in notes:
        if note.severity is not Severity.ROUTINE and note not in earlier:
            st.warning(show.plain(note), icon=":material/info:")
    if earlier:
        with st.expander(f"Screening of earlier runs: {counted(len(earlier), 'finding')}", icon=":material/report:"):
            st.markdown("\n".join(f"- {show.plain(note)}" for note in earlier))
    if routine := [note.text for note in notes if note.severity is Severity.ROUTINE and note not in earlier]:
        show.caption(" ".join(routine))


def figures(result: Result, view: View, outcome: float | None = None) -> None:
    case, write, overall = result.table.loc[view.row], wording.amounts(result), result.scores.iloc[0]
    baseline, judged = result.verdict.baseline.removeprefix("the "), result.headline
    metrics = [
        ("Forecast", write(case["forecast"]), "The number to issue."),
        (
            baseline if baseline == result.verdict.baseline else baseline[0].upper() + baseline[1:],
            write(case["baseline"]),
            _BASELINE_HELP[result.method == "chaos"],
        ),
        (
            "Gain so far",
            f"{judged.gain:+.1%}" if np.isfinite(judged.gain) else "–",
            f"How much smaller the {judged.measure} were than those of {judged.baseline}, over all past forecasts."
            + _INTERVAL_HELP * judged.score.endswith("wis"),
        ),
        (
            "90% range held",
            f"{overall['cover90']:.0%}" if overall["cases"] > 0 else "–",
            "How often past outcomes fell inside the 90% range.",
        ),
    ]
    if result.quantity.kind == "direction":
        metrics[0] = (f"Forecast: {wording.compass_point(case['forecast'])}", *metrics[0][1:])
    chances = [(label, wording.chance(share), "From the forecast's range.") for label, share in _chances(result, view)]
    metrics[1:1] = chances
    if result.quantity.is_chance:
        what = (
            f"Chance of “{wording.category_run(result, view.row)['category'][view.row]}”"
            if result.categories
            else "Chance"
        )
        metrics = [(what, *metrics[0][1:]), *metrics[2:-1]]
    if result.quantity.kind == "amount":
        any_at_all = wording.chance(wording.chance_of_any(result, view.row))
        metrics.insert(0, ("Chance of any", any_at_all, "That the outcome is above zero."))
    if outcome is not None:
        metrics.append(
            ("What happened", wording.outcome(result, outcome), "As last revised. It was not known on the day.")
        )
    show.figures(*metrics)


def _chances(result: Result, view: View) -> Iterator[tuple[str, float]]:
    case, above, below = result.table.loc[[view.row]], view.threshold, view.thresholds.below
    if result.quantity.kind == "direction" and below is not None:
        yield f"Chance of {above or 0:g}° to {below:g}°", result.chance_between(above or 0, below, case).iloc[0]
        return
    if above is not None:
        yield f"Chance above {above:g}", result.chance_above(above, case).iloc[0]
    if below is not None:
        yield f"Chance below {below:g}", result.chance_below(below, case).iloc[0]


def _table_of_chances(result: Result, rows: pd.DataFrame) -> pd.DataFrame:
    rows = result.categories.folded(rows) if result.categories else rows
    titles = {"site": "Site", "valid_time": "For", "category": "Category"}
    table = rows.assign(valid_time=[wording.when(result, time) for time in rows["valid_time"]])
    table = table[[name for name in titles if name in rows]].rename(columns=titles)
    return table.assign(**{"Chance (%)": 100 * rows["forecast"], "Baseline (%)": 100 * rows["baseline"]})


def forecast_table(result: Result, rows: pd.DataFrame, thresholds: Thresholds) -> None:
    latest = rows.head(5000)
    if result.quantity.is_chance:
        show.table(_table_of_chances(result, latest), dict.fromkeys(["Chance (%)", "Baseline (%)"], "%.0f"))
        return
    table = latest.drop(columns="observed").assign(lead=result.lead[latest.index])
    titles = {"site": "Site", "valid_time": "For", "lead": f"Lead ({result.lead_unit}s)", "forecast": "Forecast"}
    titles |= {name: f"{int(name[1:])}%" for name in QUANTILES} | {"baseline": "Baseline"}
    formats = {titles[name]: f"%.{wording.decimals(result)}f" for name in ("forecast", *QUANTILES, "baseline")}
    table["valid_time"] = latest["valid_time"].map(
        {time: wording.when(result, time) for time in set(latest["valid_time"])}
    )
    table = table[[name for name in titles if name in table]].rename(columns=titles)
    if thresholds:
        table[thresholds.heading(result)] = pd.Series(thresholds.chances(result, latest), latest.index).map(
            wording.chance, na_action="ignore"
        )
    show.table(table, formats)
    rest = " These are the first 5,000 rows; the download has all." if len(rows) > len(latest) else ""
    show.caption(
        f"The columns from 5% to 95% are the values that the outcome should stay below with that chance.{rest}"
    )
