"""Each page's opening results, kept on disk beside the compiled code, so that a new server need not fit them again."""

import pickle
import threading
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from forecomb.ui import glance, store

SENT = threading.Event()  # a page, by this server
_lock, _tried, _saved = threading.Lock(), set[str](), set[str]()


def _name(page: str) -> str:
    return f"opening-{page}-{np.__version__}-{pd.__version__}.pickle"


def restore(page: str) -> None:
    """A file that is missing, outdated or damaged only means that the page computes as usual."""
    with _lock, suppress(Exception):  # unpickling can raise anything
        if page in _tried:
            return
        _tried.add(page)
        if content := glance.read(_name(page)):
            for key, value in pickle.loads(content).items():
                if not store.find(key):
                    store.keep(key, value)
            _saved.add(page)


def save(page: str, keys: Iterable[str]) -> None:
    """`keys` are those that the page used for its own example, so no visitor's data reaches the disk."""
    with _lock:
        if page not in _saved:
            _saved.add(page)
            values = {key: entry.value for key in keys if (entry := store.find(key))}
            glance.write(_name(page), pickle.dumps(values, 5))
