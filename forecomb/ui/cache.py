"""The one cached way into forecomb, by `st.cache_data`, with progress shown meanwhile."""

import hashlib
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import add_script_run_ctx, get_script_run_ctx

import forecomb
from forecomb.compute.progress import listening
from forecomb.core.errors import InputError
from forecomb.core.home import DATA
from forecomb.ui import demo, show
from forecomb.ui.links import settings

Value = TypeVar("Value")

_REDRAW = 0.3  # seconds; work that ends sooner shows no bar
_MOST_BULKY, _MOST_SMALL = 16, 96  # entries; a page needs up to half a dozen of each
_LIFE = "6h"
_WORKER = "cached work"


class _AbandonedError(Exception):
    """Nobody waits for this work any more."""


# Streamlit leaves arguments that begin with an underscore out of the key.
@st.cache_data(max_entries=_MOST_BULKY, ttl=_LIFE, show_spinner=False)
def _bulky(key: str, _compute: Callable[[], Any]) -> Any:
    return _compute()


@st.cache_data(max_entries=_MOST_SMALL, ttl=_LIFE, show_spinner=False)
def _small(key: str, _compute: Callable[[], Any]) -> Any:
    return _compute()


@st.cache_data(persist="disk", max_entries=_MOST_BULKY, show_spinner=False)
def _on_disk(key: str, installation: str, _compute: Callable[[], Any]) -> Any:
    return _compute()


def cached(
    key: tuple[Any, ...],
    compute: Callable[[], Value],
    doing: str = "Working",
    *,
    bulky: bool = False,
    cancellable: bool = False,
) -> Value:
    """`key` must hold everything that the value depends on, with data as its full digest.

    Streamlit's own hashing only samples large tables, and would miss an edit to one cell. `compute` runs in another
    thread, so it cannot use Streamlit or `cached`. A `bulky` value grows with the data, and fewer of those are kept.
    Work that is `cancellable` is dropped when the visitor asks for something else.
    """
    assert not threading.current_thread().name.startswith(_WORKER), "a demo would wait for its own turn"
    state, name = settings(), repr(key)
    place = st.empty()  # also on a hit, so that what follows keeps its position and is not drawn anew
    if name not in state.fetched:  # each look-up makes a copy, so a run of the page asks only once
        if state.is_opening:  # a built-in example as it opens: a visitor's data never reaches the disk
            compute = partial(_kept_on_disk, name, compute)
        state.fetched[name] = _with_progress(
            partial(_bulky if bulky else _small, name, compute), place, doing, cancellable
        )
        state.finished.add(name)
    return state.fetched[name]


def was_computed(key: tuple[Any, ...]) -> bool:
    """For this visitor, so that it is most likely still in the cache."""
    return repr(key) in settings().finished


def _kept_on_disk(name: str, compute: Callable[[], Value]) -> Value:
    """A home folder that cannot be written, or a damaged file, only means that the page computes as usual."""
    once = cache(compute)
    try:
        if _on_disk("installation", "", _installation) != _installation():  # what older code kept is never read again
            _on_disk.clear()
            _on_disk("installation", "", _installation)
        return _on_disk(name, _installation(), once)
    except (InputError, _AbandonedError):
        raise
    except Exception:  # unpickling can raise anything, and a failure of the work itself comes again below
        with suppress(OSError):
            _on_disk.clear()
        return once()


def _with_progress(work: Callable[[], Value], place: Any, doing: str, cancellable: bool) -> Value:
    """The page's own thread draws the bar, because `st.cache_data` would replay one drawn by the work."""
    bar, abandoned = dict[str, Any](text=doing, value=0.0), threading.Event()

    def listen(text: str, fraction: float | None) -> None:
        bar.update(text=doing if cancellable else text, value=bar["value"] if fraction is None else fraction)
        check_time()
        if cancellable and abandoned.is_set():
            raise _AbandonedError

    def listened_to() -> Value:
        with listening(listen):
            return work()

    worker = ThreadPoolExecutor(1, _WORKER, initializer=partial(add_script_run_ctx, ctx=get_script_run_ctx()))
    with demo.turn() as check_time, worker:
        future = worker.submit(listened_to)
        try:
            while wait([future], _REDRAW).not_done:
                place.progress(bar["value"], show.plain(bar["text"]))  # Streamlit ends an outdated run of the page here
        finally:
            abandoned.set()
    place.empty()
    return future.result()


@cache
def _installation() -> str:
    """Changes with any file of the code or the examples, and with the libraries whose objects are kept."""
    paths = sorted([*Path(forecomb.__file__).parent.rglob("*.py"), *DATA.glob("*.*")])
    files = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths]
    return hashlib.sha256(repr((files, sys.version, version("numpy"), version("pandas"))).encode()).hexdigest()
