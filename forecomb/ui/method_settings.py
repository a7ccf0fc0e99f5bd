"""Each method's advanced settings, folded away in the sidebar. Its own page and the Briefing page share them."""

from dataclasses import replace
from typing import Any

import streamlit as st

from forecomb.api.register import METHODS
from forecomb.core.options.declared import PREDICTORS, RUN
from forecomb.ui import controls, past, sources
from forecomb.ui.selection import Selection
from forecomb.ui.sources import Source


def for_method(method: str, data: Selection, day_in: Any = None, banner_in: Any = None) -> dict[str, Any]:
    """The keywords for the method's library function. The date control goes in the sidebar unless given a place."""
    chosen: dict[str, Any] = {}
    with st.sidebar, controls.folded("Settings", "settings"):
        for option in (*METHODS[method].options, *RUN):
            if not option.label or option.name == "as_of" or (option.shown and not option.shown(chosen)):
                continue
            if option.name == "horizon" and data.example and data.example.horizon:
                option = replace(option, default=data.example.horizon)
            chosen[option.name] = (
                _predictors(data)
                if option.name == PREDICTORS.name
                else controls.declared(option, method, paper=chosen.get("paper", False))
            )
    with day_in or st.sidebar:
        chosen["as_of"] = past.pick_day(data, method)
    with banner_in or st.container():
        if chosen["as_of"]:
            past.banner(chosen["as_of"])
    return {name: value for name, value in chosen.items() if value and (name, value) != ("screen", "on")}


def _predictors(data: Selection) -> list[Source]:
    """Files that describe the situation: from the data folder, uploaded, or an example's own."""
    own = [f"example:{data.example.predictors}"] if data.example and data.example.predictors else []
    uploaded = [key for key in sources.uploads() if key.startswith("upload-predictors")]
    options = sources.labels(*uploaded, kinds=("predictors",) if own else ())
    options.pop(data.source.key, None)
    chosen = controls.several(PREDICTORS.name, PREDICTORS.label, options, own, help=PREDICTORS.help)

    def received() -> None:
        for key in uploaded:
            del sources.uploads()[key]
        files = st.session_state.get("predictor files") or []
        for number, file in enumerate(files):
            sources.keep_upload(f"upload-predictors-{number}", file.name, file.getvalue())
        controls.store_items(
            "predictors",
            [key for key in chosen if key not in uploaded]
            + [f"upload-predictors-{number}" for number in range(len(files))],
        )

    controls.draw(
        st.file_uploader,
        "Upload predictors",
        accept_multiple_files=True,
        key="predictor files",
        on_change=received,
        help="Tables by time, or NetCDF fields.",
    )
    return [sources.source(key) for key in chosen]
