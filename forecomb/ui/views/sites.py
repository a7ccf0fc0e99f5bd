"""All sites at once: a map and a table, either of which opens a site."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from forecomb.charts.sites import place_of, site_map
from forecomb.core import wording
from forecomb.core.errors import counted
from forecomb.core.result import Result
from forecomb.desk.sites import Thresholds, most_urgent, ranked
from forecomb.desk.unusual import unusual
from forecomb.kinds import Feature
from forecomb.ui import controls, show
from forecomb.ui.cache import cached
from forecomb.ui.controls import usable
from forecomb.ui.links import DATA_SCOPE, settings
from forecomb.ui.selection import Run
from forecomb.ui.view import View, pick_numbers

_MOST_ROWS = 10_000  # more would take the browser seconds


def _ranking(result: Result, thresholds: Thresholds) -> dict[str, str]:
    return {key: label for key, label in result.kind.rankings.items() if key != "total" or thresholds.above is not None}


def standings(run: Run, view: View) -> tuple[pd.DataFrame, str]:
    """The sites in order, and what their chance is the chance of."""
    result, limits, write = run.result, view.thresholds, wording.amounts(run.result)
    by = settings().value("rank", None, {key: key for key in _ranking(result, limits)}.__getitem__, "lead", str)
    if by == "total" and (above := limits.above) is not None:
        totals = cached(("totals", run.key, above), lambda: result.chance_of_total(above), "Adding up the run")
        rows = ranked(result, Thresholds(above))
        rows = rows.assign(chance=rows["site"].map(totals)).sort_values("chance", ascending=False, kind="stable")
        return rows, f"Chance that the whole run adds up to more than {write(above)}."
    marks = None if limits else _seasonal(run)
    time = wording.when(result, view.run["valid_time"].loc[view.row]) if by == "lead" else "each site's likeliest time"
    return ranked(result, limits, view.lead if by == "lead" else None, marks), f"{_event(result, limits)}, for {time}."


def _seasonal(run: Run) -> pd.DataFrame:
    return cached(("unusual", run.key), lambda: unusual(run.result))


def opens_on(run: Run) -> tuple[str, float] | None:
    """The most urgent site and lead. It ignores the thresholds, so that typing one does not move the page."""
    if settings().from_link or len(run.result.scores_by_site) < 2:
        return None
    seasonal = _seasonal(run)
    return cached(("urgent", run.key), lambda: most_urgent(run.result, seasonal))


def _event(result: Result, limits: Thresholds) -> str:
    if crossings := limits.crossings(result):
        first, *others = crossings
        return " or ".join([f"Chance {first.clause(result.units)}", *(each.words(result.units) for each in others)])
    unusual = "Chance of a value that is unusual for the site and season (in the top or bottom tenth)"
    return result.kind.refusals.get(Feature.UNUSUAL, unusual).removesuffix(".")


def has_map(result: Result) -> bool:
    return result.coordinates is not None and len(result.coordinates.dropna()) > 1


def _open(site: str) -> None:
    settings().store("site", DATA_SCOPE, site)


def map_of(result: Result, view: View, rows: pd.DataFrame, event: str) -> None:
    assert result.coordinates is not None
    rows = rows[result.kind.alike(rows["site"], view.site or "")]  # a map has room for one category
    placed = rows.join(result.coordinates, on="site").dropna(subset=["latitude", "longitude"])
    if placed.empty:
        return
    drawn = placed.head(_MOST_ROWS)
    unplaced = f" Without coordinates: {counted(len(rows) - len(placed), 'site')}." * (len(placed) < len(rows))
    unplaced += f" These are the {_MOST_ROWS:,} likeliest." * (len(placed) > _MOST_ROWS)

    def clicked() -> None:
        for point in st.session_state["site map"]["selection"]["points"]:
            if (place := place_of(point, len(drawn))) is not None:
                _open(drawn["site"].iloc[place])

    about = f"{event} The ring marks {view.site}; click another to open it.{unplaced}"
    show.chart(site_map(drawn, view.site), None, about, key="site map", clicked=clicked)


def table_of(result: Result, view: View, rows: pd.DataFrame, event: str, outcomes: pd.Series | None) -> None:
    shown = rows.head(_MOST_ROWS)
    times = shown["valid_time"].map({time: wording.when(result, time) for time in shown["valid_time"].unique()})
    table = pd.DataFrame({"Site": shown["site"], "Chance": _percent(shown["chance"]), "For": times})
    outcomes, formats = None if outcomes is None else outcomes[shown.index], dict[str, str]()
    with st.container(horizontal=True):
        controls.choice("rank", "Rank for", _ranking(result, view.thresholds), width=230)
        if result.kind.serves(Feature.THRESHOLDS):
            _own_threshold(view)
            table, formats = _with_values(
                result, table, shown, outcomes, pick_numbers("also_above", "More thresholds", 230)
            )
        elif outcomes is not None:
            table["Outcome"] = [wording.outcome(result, each) for each in outcomes]

    def clicked() -> None:
        if cells := st.session_state["site table"]["selection"]["cells"]:
            _open(table["Site"].iloc[cells[0][0]])

    bar = st.column_config.ProgressColumn(format="%.0f%%", min_value=0, max_value=100, color="orange")
    picking: dict[str, Any] = {"key": "site table", "on_select": clicked, "selection_mode": "single-cell"}
    height = "content" if len(table) <= 15 else 480
    show.table(table.dropna(axis=1, how="all"), formats, {"Chance": bar}, height=height, **picking)
    rest = f" These are the {_MOST_ROWS:,} likeliest; the download has all." * (len(rows) > len(shown))
    show.caption(f"{event} Click a row to open its site, or a heading to sort.{rest}")


def _with_values(
    result: Result, table: pd.DataFrame, rows: pd.DataFrame, outcomes: pd.Series | None, further: list[float]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table with each site's threshold, forecast, range and further chances, and the formats of those."""
    low, high = (result.kind.wrapped(rows[name]) for name in ("q05", "q95"))
    values = {"Forecast": rows["forecast"], "Low (5%)": low, "High (95%)": high, "Outcome": outcomes}
    thresholds = {**result.kind.standing_chances, **{f"Above {each:g}": each for each in further}}
    chances = {title: _percent(result.chance_above(each, rows)) for title, each in thresholds.items()}
    table = table.assign(**values, **chances)
    table.insert(2, "Threshold", rows["threshold"])
    table.insert(2, "Unusually", rows.get("side"))
    formats = dict.fromkeys(["Threshold", *values], f"%.{wording.decimals(result)}f")
    return table, formats | dict.fromkeys(chances, "%.0f%%")


def _percent(shares: pd.Series) -> pd.Series:
    """Compressed above 99%, so that it never rounds to 100% and still sorts."""
    return (100 * shares).where(shares < 0.99, 99 + 40 * (shares - 0.99))


def with_own(result: Result, view: View) -> View:
    """The view with the thresholds that single sites have. In a link: site_thresholds=["Fenland=12"]."""
    own = {site: float(value) for site, _, value in (each.rpartition("=") for each in _own_items())}
    return replace(view, thresholds=replace(view.thresholds, own=result.site_thresholds | own))


def _own_items() -> list[str]:
    return controls.items("site_thresholds", allowed=lambda each: "=" in each and usable(float(each.split("=")[-1])))


def _own_threshold(view: View) -> None:
    def changed(value: float | None) -> None:
        others = [each for each in _own_items() if each.rpartition("=")[0] != view.site]
        own = [f"{view.site}={value:.12g}"] if value is not None and usable(value) else []
        controls.store_items("site_thresholds", others + own)

    st.number_input(
        "Threshold for the open site",
        value=None,
        format="%g",
        **controls.tied("own threshold", view.thresholds.own.get(view.site or ""), changed),
        placeholder="As for all",
        help="Such as one gauge's flood level. It replaces the common threshold at that site.",
        width=230,
    )
