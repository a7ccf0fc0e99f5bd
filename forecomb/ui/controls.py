"""Widgets whose values live in the link. `scope` says who shares a value; by default it is the page's own."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from forecomb.core.options.naming import as_labels
from forecomb.core.options.option import Option
from forecomb.ui.links import DATA_SCOPE, SWITCH, Parser, settings

Value = TypeVar("Value")
Tab = tuple[str, Callable[[], object]]  # its label, and what draws it

_drawn = ContextVar("drawn", default=True)


@contextmanager
def folded(label: str, icon: str) -> Iterator[None]:
    """While it is shut, its controls have their values and cost the browser nothing."""
    with (box := st.expander(label, icon=f":material/{icon}:", key=label, on_change="rerun")):
        before = _drawn.set(bool(box.open))
        try:
            yield
        finally:
            _drawn.reset(before)


def draw(widget: Callable[..., Any], *arguments: Any, **options: Any) -> None:
    if _drawn.get():
        widget(*arguments, **options)


def usable(number: float) -> bool:
    """Not NaN, and small enough for a number field."""
    return abs(number) < 1e15


def _text(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, bool | float) else str(value)


def tied(key: str, value: Any, changed: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and pass on the visitor's change to it."""
    st.session_state[key] = value

    def on_change() -> None:
        if key in st.session_state:
            changed(st.session_state[key])

    return {"key": key, "on_change": on_change}


def _bound(
    name: str, scope: str | None, parse: Parser[Value], default: Value, then: Callable[[], None] | None = None
) -> tuple[Value, dict[str, Any]]:
    """The current value, and the arguments that tie a widget to it."""
    value, owner = settings().value(name, scope, parse, default, _text), scope or settings().page

    def changed(new: Value) -> None:
        settings().store(name, owner, _text(new))
        if then:
            then()

    return value, tied(f"{owner}.{name}", value, changed)


def choice(
    name: str,
    label: str,
    options: Mapping[Value, str],
    default: Value | None = None,
    *,
    scope: str | None = None,
    then: Callable[[], None] | None = None,
    widget: Callable[..., Any] = st.selectbox,
    **more: Any,
) -> Value:
    """One of `options`, which maps values to labels. The default is the first."""
    by_text = {_text(option): option for option in options}
    value, tie = _bound(name, scope, by_text, next(iter(options)) if default is None else default, then)
    draw(widget, label, list(options), format_func=lambda option: options.get(option, option), **tie, **more)
    return value


def slider(name: str, label: str, low: Any, high: Any, default: Any, *, scope: str | None = None, **more: Any) -> Any:
    """An int or a float, as `default` is."""

    def parse(text: str) -> Any:
        if not low <= (value := type(default)(text)) <= high:
            raise ValueError(text)
        return value

    value, tie = _bound(name, scope, parse, default)
    if low < high:
        draw(st.slider, label, low, high, **tie, **more)
    return value


def number(
    name: str, label: str, default: float | None = None, *, scope: str | None = None, **more: Any
) -> float | None:
    def parse(text: str) -> float | None:
        if text and not usable(float(text)):
            raise ValueError(text)
        return float(text) if text else None

    value, tie = _bound(name, scope, parse, default)
    draw(st.number_input, label, value=None, format="%g", **tie, **more)
    return value


def switch(name: str, label: str, *, scope: str | None = None, **more: Any) -> bool:
    value, tie = _bound(name, scope, SWITCH, False)
    draw(st.toggle, label, **tie, **more)
    return value


def words(
    name: str, label: str, *, scope: str | None = None, widget: Callable[..., Any] = st.text_input, **more: Any
) -> str | None:
    value, tie = _bound(name, scope, str, "")
    draw(widget, label, **tie, **more)
    return value or None


def declared(option: Option, scope: str, *, paper: bool = False, **more: Any) -> Any:
    """The control that suits an option. `scope` is that of an option which belongs to one method."""
    assert not option.is_input or option.name == "at", "a link must not name a file; `at` is checked to hold points"
    name, label, default = option.name, option.label, option.default_for(paper)
    more |= {
        "scope": scope if option.scope == "method" else option.scope,
        "help": f"{as_labels(option.help)} On the command line: `{option.flag}`.",
    }
    if option.type is bool:
        return switch(name, label, **more)
    if option.slider:
        low, high, start = (*option.slider, default)[:3]
        return slider(name, label, low, high, start, **more)
    if option.choices:
        unset = {"": "As published" if paper else option.unset} if option.unset else {}
        offered = {value: text for value, text in option.choices.items() if text != option.unset}
        return choice(name, label, unset | offered, default if default in offered else None, **more)
    if option.type is not str and not option.is_list:
        value = number(name, label, default, **more)
        return int(value) if option.type is int and value is not None and value.is_integer() else value
    return words(name, label, placeholder=option.example and f"as in {option.example}", **more)


def items(name: str, default: list[str] | None = None, allowed: Callable[[str], bool] = lambda _: True) -> list[str]:
    """A list that belongs to the chosen data. In a link it is JSON, as in map=["observed=Actual"], or one bare item."""

    def parse(text: str) -> list[str]:
        found = json.loads(text) if text.startswith("[") else [text] * bool(text)
        if not all(isinstance(item, str) and allowed(item) for item in found):
            raise ValueError(text)
        return found

    return settings().value(
        name, DATA_SCOPE, parse, default or [], lambda found: json.dumps(found) if found or default else ""
    )


def store_items(name: str, found: list[str]) -> None:
    settings().store(name, DATA_SCOPE, json.dumps(found))


def several(name: str, label: str, options: Mapping[str, str], default: list[str], **more: Any) -> list[str]:
    chosen = items(name, default, lambda item: item in options)
    tie = tied(name, chosen, partial(store_items, name))
    if options:
        draw(st.multiselect, label, list(options), format_func=lambda key: options.get(key, key), **tie, **more)
    return chosen


def download(label: str, content: Any, name: str, kind: str | None = "text/csv", **more: Any) -> None:
    st.download_button(label, content, name, kind, icon=":material/download:", on_click="ignore", **more)


def tabs(**given: Tab | None) -> None:
    """Each goes by its key in a link, and None leaves one out. Only the open tab is drawn."""
    page, offered = settings().page, {key: tab for key, tab in given.items() if tab}
    keys = {label: key for key, (label, _) in offered.items()}
    current = settings().value("tab", None, lambda key: keys[offered[key][0]], next(iter(offered)), str)
    label, draw_body = offered[current]
    widget = f"{page}.tab.{'.'.join(offered)}"
    tie = tied(widget, label, lambda new: settings().store("tab", page, keys.get(new, current)))
    with st.tabs(list(keys), **tie)[list(offered).index(current)]:
        draw_body()
