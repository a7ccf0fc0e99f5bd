"""Switching between the variables of one file."""

import streamlit as st

from forecomb.core.errors import InputError
from forecomb.desk.variables import Variables, variables_of
from forecomb.ui import controls
from forecomb.ui.cache import cached
from forecomb.ui.links import DATA_SCOPE, settings
from forecomb.ui.selection import Selection

_IN_OLD_UNITS = ("threshold", "below", "also_above", "site_thresholds", "bounds", "quantity")


def variables_in(data: Selection) -> Variables:
    """A file that cannot be read yet has none: the page then asks what it needs."""
    if data.example:
        return Variables()
    try:
        log = data.read().log
    except InputError:
        return Variables()
    return cached(("variables", data.key), lambda: variables_of(data.source.content, data.read_options(), log))


def pick_variable(data: Selection) -> None:
    found = variables_in(data)
    if len(found.names) < 2:
        return
    prefix = f"{found.column}="
    selected = [each.removeprefix(prefix) for each in data.options.get("select", []) if each.startswith(prefix)]
    current = "".join(selected[:1]) if found.column else data.options.get("column", "")

    def changed(name: str) -> None:
        for each in _IN_OLD_UNITS:
            settings().stored.pop((DATA_SCOPE, each), None)
        if found.column:
            others = [each for each in controls.items("select") if not each.startswith(prefix)]
            controls.store_items("select", others + [prefix + name] * bool(name))
        else:
            settings().store("column", DATA_SCOPE, name)

    names = dict.fromkeys([*[""] * bool(found.column), *found.names, current])
    tie = controls.tied("variable", current, changed)
    st.selectbox("Variable", list(names), format_func=lambda name: name or "All together", width=260, **tie)
