"""From the opening example to real data, or to the visitor's own town."""

import streamlit as st

from forecomb.api.data import SIMULATED
from forecomb.ui import selection
from forecomb.ui.selection import Selection
from forecomb.ui.views import fetch

_REAL = "example:boe_inflation"


def offers(data: Selection) -> None:
    with st.container():
        if data.example:
            with st.container(horizontal=True, vertical_alignment="center"):
                if data.example.credit == SIMULATED:
                    st.badge("Simulated data", icon=":material/science:", color="orange")
                    st.button("Real data: UK inflation", on_click=selection.choose, args=(_REAL,))
                st.button("Your own town", on_click=_toggle_form)
        if st.session_state.get("own town") if data.example else "fetched" in st.session_state:
            fetch.open_meteo(data)


def _toggle_form() -> None:
    st.session_state["own town"] = not st.session_state.get("own town")
