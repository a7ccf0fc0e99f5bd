"""When one answer would make a file readable, ask for it."""

import streamlit as st

from forecomb.core.errors import InputError
from forecomb.ui import controls, selection, sources
from forecomb.ui.links import DATA_SCOPE, settings

_QUESTIONS = {
    "column": "Which column, variable or target should be used?",
    "lead": "How far ahead were the forecasts made? With numbered leads: how long is a lead of 1?",
    "date_order": "In what order do the dates give day, month and year?",
    "decimal": "Which sign marks decimals?",
    "sheet": "Which sheet holds the data?",
    "table": "Which table holds the data?",
    "resample": "Average the readings over what step?",
    "encoding": "What is the file's encoding?",
    "timezone": "In what time zone are the times?",
    "time_format": "What do the numbers in the time column count?",
    "period": "What does a value stand for, as in total:6h?",
    "mapping": "What does the time column hold?",
    "mapping:observed": "Which column holds the observations?",
}
_ANSWERS = {
    "date_order": {"dmy": "Day first: 31/12/2024", "mdy": "Month first: 12/31/2024", "ymd": "Year first: 24/12/31"},
    "column": {"*": "All of them, each as a series"},
}


def ask(error: InputError) -> None:
    option = error.option or ""

    def answered() -> None:
        if answer := st.session_state.pop(f"question {option}", None):
            name, _, role = option.partition(":")
            if name == "mapping":
                kept = [pair for pair in controls.items("map") if not (role and pair.startswith(f"{role}="))]
                controls.store_items("map", [*kept, f"{role}={answer}" if role else answer])
            else:
                settings().store(name, DATA_SCOPE, answer)

    if option in _QUESTIONS:
        st.selectbox(
            _QUESTIONS[option],
            error.choices,
            index=None,
            key=f"question {option}",
            on_change=answered,
            format_func=lambda choice: _ANSWERS.get(option, {}).get(choice, choice),
            accept_new_options=option in ("period", "lead", "resample", "encoding", "timezone"),
            width=520,
        )
    if option == "skip_bad":
        st.button("Go on without unreadable files", on_click=lambda: settings().store("skip_bad", DATA_SCOPE, "1"))
    if option in ("obs", "mapping:observed") and settings().page != "data":
        observations()


def observations() -> None:
    """Controls for a second file."""
    if files := sources.labels("upload-obs"):
        controls.choice("obs", "Observations in a second file", {"": "None", **files}, scope=DATA_SCOPE, width=520)
    selection.uploader("upload-obs", "Upload a file of observations", width=520)


def site_table() -> None:
    about = "A row for each site, with any of latitude, longitude, elevation, low, high, threshold and parent."
    if files := sources.labels("upload-sites"):
        controls.choice("sites", "A table of the sites", {"": "None", **files}, scope=DATA_SCOPE, width=520, help=about)
    selection.uploader("upload-sites", "Upload a table of the sites", width=520, help=about)
