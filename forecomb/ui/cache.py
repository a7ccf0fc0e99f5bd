"""The one cached way into forecomb, with progress shown meanwhile."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import add_script_run_ctx

from forecomb.core.progress import listening

Value = TypeVar("Value")


def cached(key: tuple[Any, ...], compute: Callable[[], Value], doing: str = "Working") -> Value:
    """`key` must hold everything that the value depends on, with data as its full digest.

    Streamlit's own hashing only samples large tables, and would miss an edit to one cell.
    """
    with _progress(doing):
        return _stored(repr(key), compute)


@st.cache_data(max_entries=48, max_size="600MB", ttl="6h", show_spinner=False)
def _stored(key: str, _compute: Callable[[], Any]) -> Any:
    return _compute()


@contextmanager
def _progress(doing: str) -> Iterator[None]:
    """A second thread draws the bar: anything drawn inside a cached function would be replayed on every hit."""
    place, finished = st.empty(), threading.Event()
    state: dict[str, Any] = {"text": doing, "value": 0.0}

    def listen(text: str, fraction: float | None) -> None:
        state.update(text=text, value=state["value"] if fraction is None else fraction)

    def draw() -> None:
        while not finished.wait(0.3):
            place.progress(**state)

    drawing = add_script_run_ctx(threading.Thread(target=draw, daemon=True))
    drawing.start()
    try:
        with listening(listen):
            yield
    finally:
        finished.set()
        drawing.join()
        place.empty()
