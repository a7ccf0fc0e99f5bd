"""The one cached way into forecomb, with progress shown meanwhile."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import add_script_run_ctx

from forecomb.core.progress import listening
from forecomb.ui import demo, show, store
from forecomb.ui.links import settings

Value = TypeVar("Value")

_REDRAW = 0.3  # seconds; work that ends sooner shows no bar


def cached(
    key: tuple[Any, ...], compute: Callable[[], Value], doing: str = "Working", *, passing: bool = False
) -> Value:
    """`key` must hold everything that the value depends on, with data as its full digest. Never change the value.

    Streamlit's own hashing only samples large tables, and would miss an edit to one cell. Work that is `passing`
    is dropped as soon as the visitor asks for something else.
    """
    settings().used.add(repr(key))
    place = st.empty()  # also on a hit, so that what follows keeps its position and is not drawn anew
    if entry := store.find(repr(key)):
        return entry.value
    with demo.turn() as check, _progress(place, doing, check, passing):
        return store.obtain(repr(key), compute)


def pause(seconds: float) -> None:
    """Ends this run of the page if the visitor asks for something else meanwhile."""
    time.sleep(seconds)
    st.session_state.get("settings")  # Streamlit ends an outdated run of a page when it touches this


def is_cached(key: tuple[Any, ...]) -> bool:
    return store.find(repr(key)) is not None


@contextmanager
def _progress(place: Any, doing: str, check: Callable[[], None], passing: bool) -> Iterator[None]:
    """A second thread draws the bar, so that quick work shows none and silent work still does."""
    finished, state = threading.Event(), dict[str, Any](text=doing, value=0.0)

    def listen(text: str, fraction: float | None) -> None:
        state.update(text=doing if passing else text, value=state["value"] if fraction is None else fraction)
        check()
        if passing:
            pause(0)

    def draw() -> None:
        while not finished.wait(_REDRAW):
            show.progress(place, **state)

    drawing = add_script_run_ctx(threading.Thread(target=draw, daemon=True))
    drawing.start()
    try:
        with listening(listen):
            yield
    finally:
        finished.set()
        drawing.join()
        place.empty()
