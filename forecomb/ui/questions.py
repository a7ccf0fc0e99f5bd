"""When one answer would make a file readable, ask for it."""

import streamlit as st

from forecomb.core.errors import InputError
from forecomb.core.options.declared import OPTIONS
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
_UPLOADS = {"obs": "Upload a file of observations", "sites": "Upload a table of the sites"}
_ANSWERS = {"date_order": OPTIONS["date_order"].choices, "column": {"*": "All of them, each as a series"}}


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
        second_file("obs")


def second_file(name: str) -> None:
    """Controls for a reading option that names a file."""
    option, upload = OPTIONS[name], f"upload-{name}"
    if files := sources.labels(upload):
        controls.choice(name, option.label, {"": "None", **files}, scope=DATA_SCOPE, width=520, help=option.help)
    selection.uploader(upload, _UPLOADS[name], width=520, help=option.help)
