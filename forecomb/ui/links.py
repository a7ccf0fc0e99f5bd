"""The visitor's settings: kept across pages, and written in full to the address so that a link reproduces the view.

Values are stored as the text that the link shows. Defaults are written too, and options have fixed keys apart from
their labels, so a link keeps its meaning when a default or a label changes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar
from urllib.parse import urlencode

import streamlit as st

from forecomb.core.errors import did_you_mean
from forecomb.core.options.declared import OPTIONS

Value = TypeVar("Value")
Parser = Callable[[str], Value] | Mapping[str, Value]  # from a link's text

DATA_SCOPE = "data"  # settings that belong to the chosen data, and go when it changes
SWITCH = {"0": False, "1": True}
# The link parameters that choose what is shown. The others are options.
VIEW_PARAMETERS = """data noise tab method at_lead from category side rank also_above outcome forecast paths field wave
split_clusters split_rules lab_correlation lab_rho lab_growth lab_rise lab_runs lab_worse lab_pair lab_near lab_far"""


@dataclass
class Settings:
    stored: dict[tuple[str, str], str] = field(default_factory=dict)  # (scope, name) -> text
    arriving: dict[str, str] = field(default_factory=dict)  # from the link, not yet taken by a control
    shown: dict[str, str] = field(default_factory=dict)  # on this run of the page
    problems: list[str] = field(default_factory=list)
    page: str = ""
    running: bool = False  # the whole page, as against one part of it
    from_link: bool = False  # the data was chosen by a link, whose missing settings keep their first defaults
    is_opening: bool = False  # the visitor has just come to a bare address
    fetched: dict[str, Any] = field(default_factory=dict)  # from the cache, on this run of the page
    finished: set[str] = field(default_factory=set)  # the keys of all that this visitor has had from it

    def begin(self, page: str) -> None:
        if self.page not in ("", page):
            self.arriving.clear()
        self.is_opening = not (self.page or self.from_link)
        self.page, self.shown, self.problems, self.fetched = page, {}, [], {}
        self.running = True

    def end(self) -> None:
        self.running, self.is_opening, self.fetched = False, False, {}

    def value(
        self, name: str, scope: str | None, parse: Parser[Value], default: Value, write: Callable[[Value], str]
    ) -> Value:
        """The stored or linked value, or the default if `parse` raises a ValueError or KeyError."""
        key, linked = (scope or self.page, name), name in self.arriving
        if linked:
            self.stored[key] = self.arriving.pop(name)
        try:
            value = parse(self.stored[key]) if callable(parse) else parse[self.stored[key]]
        except (KeyError, ValueError):
            value = default
            if linked:
                asked = self.stored.pop(key)[:80]
                self.problems.append(
                    f"The link sets {name} to “{asked}”, which cannot be used here, so the default is shown."
                    + did_you_mean(asked, () if callable(parse) else parse)
                )
        if text := write(value):
            self.shown[name] = text
        elif not self.running:  # only a part is redrawn, so what was shown before is still here
            self.shown.pop(name, None)
        return value

    def report_misspelt(self) -> None:
        """A name that is like none of ours is left alone: mail programs add their own."""
        known = [*("map" if name == "mapping" else name for name in OPTIONS), *VIEW_PARAMETERS.split()]
        for name in [name for name in self.arriving if name not in known]:
            if advice := did_you_mean("map" if name == "mapping" else name, known):
                del self.arriving[name]
                self.problems.append(f"The link sets “{name[:80]}”, which is not a setting.{advice}")

    def asked(self, name: str, scope: str) -> str:
        """The text that `value` would parse."""
        return self.arriving.get(name, self.stored.get((scope, name), ""))

    def store(self, name: str, scope: str | None, text: str) -> None:
        self.stored[scope or self.page, name] = text

    def forget(self, scope: str) -> None:
        self.stored = {key: text for key, text in self.stored.items() if key[0] != scope}

    @property
    def query(self) -> dict[str, str]:
        """Includes the page's settings in tabs that are closed just now."""
        resting = {name: text for (scope, name), text in self.stored.items() if scope == self.page and text}
        return self.shown | {name: text for name, text in (resting | self.arriving).items() if name not in self.shown}


def settings() -> Settings:
    if "settings" not in st.session_state:
        st.session_state["settings"] = Settings(arriving=st.query_params.to_dict(), from_link=bool(st.query_params))
    return st.session_state["settings"]


def write_address() -> None:
    if st.query_params.to_dict() != settings().query:
        st.query_params.from_dict(settings().query)


def link() -> str:
    return f"{st.context.url or ''}?{urlencode(settings().query, safe=':')}"
