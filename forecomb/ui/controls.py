"""Widgets whose values live in the link. `scope` says who shares a value; by default it is the page's own."""

import json
import math
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import streamlit as st

from forecomb.core.options.option import Option
from forecomb.ui.links import DATA_SCOPE, SWITCH, Parser, settings

Value = TypeVar("Value")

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


def _text(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, bool | float) else str(value)


def _bound(
    name: str, scope: str | None, parse: Parser[Value], default: Value, then: Callable[[], None] | None = None
) -> tuple[Value, dict[str, Any]]:
    """The current value, and the arguments that tie a widget to it."""
    value, owner = settings().value(name, scope, parse, default, _text), scope or settings().page
    key = f"{owner}.{name}"
    st.session_state[key] = value

    def changed() -> None:
        if key in st.session_state:
            settings().store(name, owner, _text(st.session_state[key]))
            if then:
                then()

    return value, {"key": key, "on_change": changed}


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
        if text and not math.fabs(float(text)) < 1e15:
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
        "help": f"{option.help} On the command line: `{option.flag}`.",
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


def items(name: str, default: list[str] | None = None, allowed: Container[str] | None = None) -> list[str]:
    """A list that belongs to the chosen data. In a link it is JSON, as in map=["observed=Actual"], or one bare item."""

    def parse(text: str) -> list[str]:
        found = json.loads(text) if text.startswith("[") else [text] * bool(text)
        if not all(isinstance(item, str) and (allowed is None or item in allowed) for item in found):
            raise ValueError(text)
        return found

    return settings().value(
        name, DATA_SCOPE, parse, default or [], lambda found: json.dumps(found) if found or default else ""
    )


def store_items(name: str, found: list[str]) -> None:
    settings().store(name, DATA_SCOPE, json.dumps(found))


def several(name: str, label: str, options: Mapping[str, str], default: list[str], **more: Any) -> list[str]:
    st.session_state[name] = chosen = items(name, default, options)
    if options:
        draw(
            st.multiselect,
            label,
            list(options),
            format_func=lambda key: options.get(key, key),
            key=name,
            on_change=lambda: store_items(name, st.session_state[name]),
            **more,
        )
    return chosen


def download(label: str, content: Any, name: str, kind: str | None = "text/csv", **more: Any) -> None:
    st.download_button(label, content, name, kind, icon=":material/download:", on_click="ignore", **more)


def tabs(labels: Mapping[str, str]) -> tuple[str, Any]:
    """The key of the open tab, and its container. The other tabs stay empty, so they cost nothing."""
    page, keys = settings().page, {label: key for key, label in labels.items()}
    current = settings().value("tab", None, lambda key: keys[labels[key]], next(iter(labels)), str)
    widget = f"{page}.tab.{'.'.join(labels)}"
    st.session_state[widget] = labels[current]

    def changed() -> None:
        settings().store("tab", page, keys.get(st.session_state.get(widget, ""), current))

    return current, st.tabs(list(keys), key=widget, on_change=changed)[list(labels).index(current)]
