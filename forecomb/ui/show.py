"""Putting text, charts and tables on a page. Any text that may hold a user's words goes through `plain`."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.charts.spec import Chart
from forecomb.core.errors import InputError
from forecomb.core.notes import Note, Severity
from forecomb.core.options.naming import as_labels

_CHART_CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "displayModeBar": "hover",
    "modeBarButtonsToRemove": ["select2d", "lasso2d"],
}
# The columns of scores, by how they are written.
_IN_UNITS = ("rmse", "mae", "bias", "crps", "wis", "pinball")
_UNITLESS = ("scaled_rmse", "scaled_wis", "brier", "rps", "log", "p_value")
_PERCENTS = {"gain": "%+.1f", "change": "%+.1f", "cover90": "%.0f", "won": "%.0f"}


def plain(text: object) -> str:
    """Text that Markdown shows as it is, with controls for flags.

    An invisible joiner also stops links, emoji and colour codes from forming.
    """
    text = as_labels(" ".join((text.text if isinstance(text, InputError) else str(text)).split()))
    unlinked = re.sub(r"(?i)(:(?=[a-z/+])|www(?=\.)|(?<=\w)@|-(?=[->])|<(?=[-=]))", "\\1\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unlinked)


def sentences(*texts: str | None) -> None:
    st.markdown(" ".join(plain(text) for text in texts if text))


def caption(text: str) -> None:
    st.caption(plain(text))


def bullets(texts: Iterable[object]) -> None:
    st.markdown("\n".join(f"- {plain(text)}" for text in texts))


def notes(remarks: Iterable[Note]) -> None:
    for note in remarks:
        if note.severity is Severity.ROUTINE:
            caption(note.text)
        else:
            st.warning(plain(note), icon=":material/info:")


def link_problems(problems: list[str]) -> None:
    for problem in problems:
        st.warning(plain(problem), icon=":material/link_off:")


def heading(text: str, explanation: str | None = None) -> None:
    st.markdown(f"**{plain(text)}**")
    if explanation:
        caption(explanation)


def chart(
    figure: Chart,
    title: str | None = None,
    explanation: str | None = None,
    *,
    key: str | None = None,
    clicked: Callable[[], None] | None = None,
) -> None:
    """`clicked` finds the point under `key` in the session's state."""
    if title:
        heading(title)
    st.session_state["charts drawn"] = count = st.session_state.get("charts drawn", 0) + 1
    picking: dict[str, Any] = {"on_select": clicked, "selection_mode": "points"} if clicked else {}
    alt = title or explanation
    st.plotly_chart(
        figure.to_dict(), config=_CHART_CONFIG, key=key or f"chart {count}", alt=alt and plain(alt), **picking
    )
    if explanation:
        caption(explanation)


def charts(panels: Sequence[tuple[Any, ...]], across: int = 2) -> None:
    """A grid. Each panel holds the arguments of `chart`."""
    for panel, cell in zip(panels, cells(len(panels), across), strict=False):
        with cell:
            chart(*panel)


def cells(count: int, across: int, **options: Any) -> list[Any]:
    return [column for _ in range(0, count, across) for column in st.columns(across, **options)]


def table(frame: pd.DataFrame, formats: dict[str, str] | None = None, special: Any = None, **options: Any) -> None:
    """`formats` maps columns to printf formats, and `special` to whole configurations."""
    columns: dict[str, Any] = {
        name: st.column_config.NumberColumn(format=form) for name, form in (formats or {}).items()
    }
    for name in frame.select_dtypes("datetime"):
        whole_days = (frame[name].dropna().dt.normalize() == frame[name].dropna()).all()
        columns[name] = st.column_config.DatetimeColumn(format="YYYY-MM-DD" if whole_days else "YYYY-MM-DD HH:mm")
    st.dataframe(frame, column_config=columns | (special or {}), placeholder="–", **{"hide_index": True, **options})


def scores(frame: pd.DataFrame, titles: dict[str, str], **options: Any) -> None:
    """A table of the index, and of those columns in `titles` that it has."""
    keys = [name for name in frame.index.names if name not in titles]
    shown = frame.reset_index().filter([*keys, *titles])
    shown = shown.assign(**{name: 100 * shown[name] for name in _PERCENTS if name in shown})
    sizes = dict.fromkeys(_IN_UNITS, size_format(frame.get("rmse", pd.Series(dtype=float))))
    formats = sizes | _PERCENTS | dict.fromkeys(_UNITLESS, "%.3f")
    table(shown.rename(columns=titles), {titles[name]: formats[name] for name in titles if name in formats}, **options)


def size_format(errors: pd.Series) -> str:
    """The same decimals for a whole table: three figures of a typical error."""
    typical = float(errors.median()) if errors.count() else 0.0
    return f"%.{int(np.clip(2 - np.floor(np.log10(typical)), 0, 12)) if typical > 0 else 2}f"


def figures(*metrics: tuple[str, str, str]) -> None:
    """A row of (label, value, help) that wraps on a phone."""
    with st.container(horizontal=True):
        for label, value, explanation in metrics:
            st.metric(plain(label), plain(value), help=explanation, border=True, width="stretch")
