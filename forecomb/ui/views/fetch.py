"""Building an archive from Open-Meteo. Only the button sends a request: no field is read from a link."""

import datetime
from typing import Any

import streamlit as st

from forecomb.api import fetching
from forecomb.api.data import Upload
from forecomb.compute.progress import listening
from forecomb.core.errors import InputError
from forecomb.core.export.tables import csv_bytes
from forecomb.core.notes import Severity
from forecomb.core.options.declared import FETCH
from forecomb.core.options.naming import as_labels
from forecomb.ui import controls, selection, show, sources

_FORM = {option.name: option for option in FETCH}
_LABEL = "No forecasts of your own? Fetch some from Open-Meteo"
_TERMS = (
    "[Weather data by Open-Meteo.com](https://open-meteo.com/), under "
    "[CC BY 4.0](https://creativecommons.org/licenses/by/4.0/). The free service is for non-commercial use only."
)


def open_meteo(data: selection.Selection, *, ready: bool = False) -> None:
    """The folded form. What it fetches becomes this visitor's chosen data, as an upload would.

    Unless it is to be `ready`, it is sent only once it is opened.
    """
    digest, added, notes = st.session_state.get("fetched", ("", "", ()))
    with (box := st.expander(_LABEL, icon=":material/cloud_download:", key="fetch", on_change="rerun")):
        if (ready or box.open) and (asked := _form()):
            try:
                _fetch(**asked)
            except InputError as error:
                st.error(show.plain(as_labels(error.text, FETCH)), icon=":material/error:")
            else:
                st.rerun()
    if data.source.is_upload and data.source.digest == digest:
        with st.container(border=True):
            show.sentences(added, *notes)
            controls.download(
                "Download the fetched archive",
                data.source.content.content,
                data.source.argument,
                help="It is kept only for this visit. Upload it another day and fetch again to add what is new.",
            )
            st.caption(_TERMS)


def _form() -> dict[str, Any] | None:
    today = datetime.datetime.now(datetime.UTC).date()
    with st.form("open-meteo", border=False, enter_to_submit=False):
        place, quantity, first = st.columns(3)
        at = place.text_input(_FORM["at"].label, placeholder=f"as in {_FORM['at'].example}", help=_FORM["at"].help)
        variable = quantity.selectbox(_FORM["variable"].label, fetching.VARIABLES, accept_new_options=True)
        start = first.date_input(
            _FORM["start"].label,
            today - datetime.timedelta(fetching.DEFAULT_DAYS),
            datetime.date(2018, 1, 1),
            today,
            help="Most models are kept from January 2024.",
        )
        models = st.multiselect(_FORM["models"].label, fetching.MODELS, fetching.MODELS, accept_new_options=True)
        file = st.file_uploader(
            f"{_FORM['obs'].label} (optional)",
            help="Times in UTC or with an offset, in the service's units. Otherwise the truth is the ERA5 reanalysis.",
        )
        st.caption(
            f"Fetching sends the place and these choices to Open-Meteo; your observations stay here. "
            f"The archive takes the place of your upload. {_TERMS}"
        )
        if not st.form_submit_button("Fetch", type="primary"):
            return None
    obs = file and Upload(file.name, file.getvalue())
    return {"at": at, "variable": variable, "start": start, "models": models, "obs": obs}


def _fetch(at: str, variable: str, **settings: Any) -> None:
    place, upload = fetching.place_of(at), sources.uploads().get("upload")
    held = fetching.stored_in(upload.content.content) if upload and isinstance(upload.content, Upload) else None
    if held and (held.place, held.variable) != (place, variable):
        held = None
    bar = st.empty()

    def draw(text: str, fraction: float | None) -> None:
        bar.progress(1.0 if fraction is None else fraction, show.plain(text))

    try:
        with listening(draw):
            fetched = fetching.fetch(held, place, variable, **settings)
    finally:
        bar.empty()
    sources.keep_upload("upload", f"open-meteo-{variable}.csv", csv_bytes(fetched.table))
    selection.choose("upload")
    notes = [as_labels(note.text, FETCH) for note in fetched.archive.remarks if note.severity is Severity.WARNING]
    st.session_state["fetched"] = (sources.uploads()["upload"].digest, fetched.added, notes)
