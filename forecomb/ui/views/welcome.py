"""From the opening example to real data, or to the visitor's own town."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from forecomb.api.data import SIMULATED
from forecomb.ui import selection
from forecomb.ui.selection import Selection
from forecomb.ui.views import fetch

_REAL = "example:boe_inflation"


@contextmanager
def offers(data: Selection) -> Iterator[None]:
    """They stand above the page's body, but the form is sent after it, so as not to hold up the first chart."""
    with st.container(horizontal=True):
        if data.example and data.example.credit == SIMULATED:
            with st.container(horizontal=True, vertical_alignment="center", width="content"):
                st.badge("Simulated data", icon=":material/science:", color="orange")
                st.button("Real data: UK inflation", on_click=selection.choose, args=(_REAL,))
        town = st.container(horizontal=True, key="town")
    yield
    if data.example or "fetched" in st.session_state:
        with town:
            st.markdown("Your own town:", width="content")
            with st.container():
                fetch.open_meteo(data)
