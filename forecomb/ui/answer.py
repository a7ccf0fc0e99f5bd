"""The top of every method's page: what to issue, how sure it is, and the verdict."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.charts import forecast as charts
from forecomb.charts.chances import category_bars
from forecomb.charts.spec import Trace
from forecomb.compute.arrays import Floats
from forecomb.core import wording
from forecomb.core.categories import Categories
from forecomb.core.errors import counted
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.result import QUANTILES, Result
from forecomb.core.times.clock import time_label
from forecomb.desk.sites import HAPPENS, Thresholds
from forecomb.ui import controls, show
from forecomb.ui.links import DATA_SCOPE, settings

_MOST_SITES_LISTED = 3000
_BASELINE_HELP = (
    "Your one model, or the simple average of the models' latest runs: what you would issue without forecomb.",
    "The standard linear forecast from the series' own past (autoregression).",
)
_INTERVAL_HELP = " That score rewards a range for being narrow, and for holding the outcome."
_VERDICT_BOXES = {"better": (st.success, "check_circle"), "worse": (st.warning, "warning")}


@dataclass(frozen=True)
class View:
    """The run, site and lead that the visitor is looking at."""

    site: str | None
    run: pd.DataFrame
    row: int
    lead: float
    thresholds: Thresholds = field(default_factory=Thresholds)

    @property
    def threshold(self) -> float | None:
        """The upper one at this site."""
        return self.thresholds.own.get(self.site or "", self.thresholds.above)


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


def pick_view(
    result: Result,
    *,
    movable_start: bool = False,
    interest: Floats | None = None,
    opens_on: tuple[str, float] | None = None,
) -> View:
    """`opens_on` is the site and the lead to show until the visitor chooses."""
    site = pick_site(result, opens_on and opens_on[0])
    run = _pick_start(result, site) if movable_start else wording.latest_at(result, site)
    leads = {
        float(result.lead[row]): f"{wording.when(result, time)}, {wording.ahead(result.lead[row], result.lead_unit)}"
        for row, time in run["valid_time"].items()
    }
    lead = float(result.lead[run.index[0 if interest is None else interest[run.index].argmax()]])
    if opens_on and opens_on[1] in leads:
        lead = opens_on[1]
    if len(leads) > 1:
        lead = controls.choice("at_lead", "Forecast for", leads, lead, width=_fitting(leads.values()))
    return View(site, run, int(run.index[result.lead[run.index] == lead][0]), lead)


def _fitting(labels: Iterable[str]) -> int:
    """The width of a list that cuts none of them off, as far as a phone allows."""
    return int(np.clip(58 + 7.2 * max(map(len, labels)), 130, 355))


def with_thresholds(result: Result, view: View) -> View:
    if result.quantity.is_chance:
        return replace(view, thresholds=Thresholds(HAPPENS))
    labels = (
        ("Sector from", "Clockwise to") if result.quantity.kind == "direction" else ("Chance above", "Chance below")
    )
    above, below = (
        controls.number(name, label, scope=DATA_SCOPE, placeholder="Threshold", width=115)
        for name, label in zip(("threshold", "below"), labels, strict=True)
    )
    return replace(view, thresholds=Thresholds(above, below))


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


def pick_site(result: Result, default: str | None = None) -> str | None:
    if "site" not in result.table:
        return None
    if result.categories:
        return _pick_category(result, result.categories, default)
    sites = result.scores_by_site.index
    newest = str(default if default in sites else wording.latest_at(result)["site"].iloc[0])
    if len(sites) == 1:
        return newest
    listed = sites[:: -(-len(sites) // _MOST_SITES_LISTED)].tolist()
    asked = settings().asked("site", DATA_SCOPE)  # a link or a click may name one that a long list leaves out
    options = {site: site for site in (newest, *listed, *[asked] * (asked in sites))}
    return controls.choice("site", "Site", options, newest, scope=DATA_SCOPE, width=_fitting(options))


def _pick_category(result: Result, categories: Categories, default: str | None) -> str:
    """The site, and the category to look into. A link's site may also be the label of both."""
    asked, labels = settings().asked("site", DATA_SCOPE), result.scores_by_site.index
    site, category = (
        int(each[0])
        for each in categories.parts([next((each for each in (asked, default) if each in labels), labels[0])])
    )
    if asked in labels:
        settings().store("site", DATA_SCOPE, categories.sites[site])
        settings().store("category", DATA_SCOPE, categories.names[category])
    options = {categories.sites[each]: categories.sites[each] for each in np.unique(categories.parts(list(labels))[0])}
    chosen = categories.sites[site]
    if len(options) > 1 or asked in options:
        chosen = controls.choice("site", "Site", options, chosen, scope=DATA_SCOPE, width=_fitting(options))
    likeliest = categories.names[categories.parts(wording.latest_at(result, chosen)["site"])[1][0]]
    names = {name: name for name in categories.names}
    name = controls.choice("category", "Look into", names, likeliest, scope=DATA_SCOPE, width=_fitting(names))
    return categories.label(chosen, name)


def pick_threshold() -> float | None:
    return controls.number(
        "threshold", "Chance of a value above", scope=DATA_SCOPE, placeholder="Type a threshold", width=220
    )


def _pick_start(result: Result, site: str | None) -> pd.DataFrame:
    rows = result.table if site is None else result.table[result.table["site"] == site]
    starts = rows["init_time"].drop_duplicates()
    labels = {time_label(start).removeprefix("step "): wording.issued_at(result, start) for start in starts}
    if len(labels) == 1:
        return rows
    chosen = controls.choice(
        "from",
        "Start of the forecast",
        labels,
        list(labels)[-1],
        scope=DATA_SCOPE,
        widget=st.select_slider,
        help="Move it back to see a past forecast beside what happened.",
    )
    return rows[rows["init_time"] == starts.iloc[list(labels).index(chosen)]]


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
