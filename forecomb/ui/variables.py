"""Switching between the variables of one file."""

import streamlit as st

from forecomb.core.errors import InputError
from forecomb.desk.variables import variables_of
from forecomb.ui import controls
from forecomb.ui.cache import cached
from forecomb.ui.links import DATA_SCOPE, settings
from forecomb.ui.selection import Selection

_IN_OLD_UNITS = ("threshold", "below", "also_above", "site_thresholds", "bounds", "quantity")


def pick_variable(data: Selection) -> None:
    """A file that cannot be read yet gets no control: the page then asks what it needs."""
    if data.example:
        return
    try:
        log = data.read().log
    except InputError:
        return
    found = cached(("variables", data.key), lambda: variables_of(data.source.content, data.read_options(), log))
    if len(found.names) < 2:
        return
    prefix = f"{found.column}="
    selected = [each.removeprefix(prefix) for each in data.options.get("select", []) if each.startswith(prefix)]
    current = "".join(selected[:1]) if found.column else data.options.get("column", "")

    def changed() -> None:
        name = st.session_state["variable"]
        for each in _IN_OLD_UNITS:
            settings().stored.pop((DATA_SCOPE, each), None)
        if found.column:
            others = [each for each in controls.items("select") if not each.startswith(prefix)]
            controls.store_items("select", others + [prefix + name] * bool(name))
        else:
            settings().store("column", DATA_SCOPE, name)

    st.session_state["variable"] = current
    names = dict.fromkeys([*[""] * bool(found.column), *found.names, current])
    st.selectbox(
        "Variable",
        list(names),
        format_func=lambda name: name or "All together",
        key="variable",
        on_change=changed,
        width=260,
    )
