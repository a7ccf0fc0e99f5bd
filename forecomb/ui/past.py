"""Choosing an earlier day, and the shortcuts to the days most worth a second look."""

import datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.core import wording
from forecomb.core.errors import InputError
from forecomb.core.times.clock import to_ticks
from forecomb.core.times.grain import PERIODS, grain_of, in_grain
from forecomb.desk.past import as_of_texts, misses_and_wins, run_times
from forecomb.ui import controls, show
from forecomb.ui.cache import cached
from forecomb.ui.links import DATA_SCOPE, settings
from forecomb.ui.selection import Run, Selection

_DAY_WIDTH = 150  # pixels; with both arrows it fits the sidebar
_HELP = "See what would have been issued then, from only what was known then. On the command line: `--as-of`."


def pick_day(data: Selection, method: str) -> str | None:
    """The `as_of` of the chosen day; None for the newest run."""
    times, texts = cached(("runs", data.key, method), partial(_runs, data.judged_for(method)))

    def usable(text: str) -> str:
        try:
            data.judged_for(method, text or None)
        except InputError:
            raise ValueError(text) from None
        return text

    as_of = settings().value("as_of", DATA_SCOPE, usable, "", str) or None
    if as_of:  # a day means nothing in another page's default data
        settings().store("data", "all", data.source.key)
    if len(times) > 1:
        newest = run_times(data.judged_for(method, as_of))[-1] if as_of else times[-1]
        _controls(times, texts, int(times.searchsorted(newest)))
    return as_of


def _runs(data: Any) -> tuple[pd.Index, list[str]]:
    return (times := run_times(data)), as_of_texts(times)


def _controls(times: pd.Index, texts: list[str], place: int) -> None:
    last, dated = len(times) - 1, isinstance(times, pd.DatetimeIndex)
    grain = grain_of(to_ticks(times)[0]) if dated else "step"

    def move_to(new: int) -> None:
        settings().store("as_of", DATA_SCOPE, "" if new >= last else texts[max(new, 0)])

    def picked(value: Any) -> None:
        if isinstance(value, datetime.date):
            value = pd.Timestamp(datetime.datetime.combine(value, datetime.time.max))
        move_to(last if value is None else value if listed else int(times.searchsorted(value, side="right")) - 1)

    listed = grain in PERIODS
    shown = place if listed else times[place].date() if dated else int(times[place])
    tie: dict[str, Any] = controls.tied(f"as_of {grain}", shown, picked) | {"help": _HELP, "width": _DAY_WIDTH}
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xxsmall", width="content"):
        if listed:
            labels = [in_grain(time, grain) for time in times]
            st.selectbox("Issued", range(last, -1, -1), format_func=labels.__getitem__, **tie)
        elif dated:
            label = "Issued" + f" at {times[place]:%H:%M}" * (grain == "minute")
            st.date_input(label, "today", times[0].date(), times[-1].date(), format="YYYY-MM-DD", **tie)
        else:
            st.number_input("Issued at step", int(times[0]), int(times[-1]), None, **tie)
        for label, icon, new in (("Earlier run", "chevron_left", place - 1), ("Later run", "chevron_right", place + 1)):
            off = not 0 <= new <= last
            st.button(f":material/{icon}:", label, label, move_to, (new,), disabled=off)


def banner(as_of: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        st.markdown(f":orange-badge[:material/history: Past day] As known on {show.plain(as_of)}.", width="content")
        st.button("Back to the newest run", on_click=lambda: settings().store("as_of", DATA_SCOPE, ""))


def shortcuts(whole: Run) -> None:
    """`whole` has every day, so that the list stays the same as one goes through it."""
    result, write = whole.result, wording.amounts(whole.result)
    found = cached(("misses", whole.key), lambda: misses_and_wins(result))
    starts = pd.Index(result.table["init_time"].unique())

    def open_case(row: int) -> None:
        text = as_of_texts(starts)[starts.get_loc(result.table["init_time"].loc[row])]
        settings().store("as_of", DATA_SCOPE, text)
        settings().store("outcome", DATA_SCOPE, "1")
        if "site" in result.table:
            settings().store("site", DATA_SCOPE, result.table["site"].loc[row])
        settings().store("at_lead", None, f"{result.lead[row]:.12g}")

    titles = (
        ("Largest misses", "Where the forecast was furthest from what happened."),
        ("Largest wins", f"Where it was most ahead of {result.verdict.baseline}."),
    )
    for column, (title, about), rows in zip(st.columns(2), titles, found, strict=True):
        with column, st.container(gap="xsmall"):
            show.heading(title, f"{about} From the whole record." if len(rows) else "There are none yet.")
            for row in rows.index:
                case = result.table.loc[row]
                place = f"{case['site']}, " if len(result.scores_by_site) > 1 else ""
                label = (
                    f"{place}{wording.when(result, result.table['valid_time'].loc[row])}, "
                    f"{wording.ahead(result.lead[row], result.lead_unit)}: said {write(case['forecast'], bare=True)} "
                    f"(baseline {write(case['baseline'], bare=True)}), was {wording.outcome(result, case['observed'])}"
                )
                st.button(show.plain(label), f"{title} {row}", on_click=open_case, args=(row,), wrap=True)


def outcome_of(whole: Run, run: pd.DataFrame) -> pd.Series:
    """What later happened, as last revised. An earlier run's rows have the same numbers in the whole record."""
    return pd.Series(whole.result.table["observed"].to_numpy(np.float64)[run.index], run.index)
