"""A part of a page whose controls redraw it alone."""

from collections.abc import Callable

import streamlit as st

from forecomb.core.errors import InputError
from forecomb.ui import links, show

SHARE = "share"  # the key of the box that shows the link and the command


def draw_alone(draw: Callable[[], None]) -> None:
    """Nothing outside the part may depend on its controls. The shared link does, so with it all is redrawn."""
    if st.session_state.get(SHARE):
        draw()
        return
    charts_above = st.session_state["charts drawn"]

    @st.fragment
    def part() -> None:
        st.session_state["charts drawn"] = charts_above  # its charts keep their keys, and are not built anew
        known = len(links.settings().problems)
        try:
            draw()
        except InputError as error:
            st.error(show.plain(error), icon=":material/error:")
        if not links.settings().running:  # or else the page does both as it ends
            show.link_problems(links.settings().problems[known:])
            links.write_address()

    part()
