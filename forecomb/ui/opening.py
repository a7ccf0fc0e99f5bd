"""The opening example's result, kept on disk beside the compiled code, so that a new server need not fit it again."""

import pickle
import threading
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from forecomb.api.data import EXAMPLES
from forecomb.api.models import models_of
from forecomb.charts.models import fan_with_models
from forecomb.core import wording
from forecomb.ui import glance, sources, store
from forecomb.ui.selection import Selection
from forecomb.ui.shell import PAGES

_EXAMPLE = PAGES["best"].examples[0]
_NAME = f"opening-{np.__version__}-{pd.__version__}.pickle"
_lock, _saved = threading.Lock(), threading.Event()


def _keys() -> list[str]:
    data = Selection(sources.example_source(f"example:{_EXAMPLE}"), {}, None)
    return [repr(data.read_key("archive")), repr(data.run_key("best", {}))]


def restore() -> None:
    """A file that is missing, outdated or damaged only means that the page computes as usual."""
    with _lock, suppress(Exception):  # unpickling can raise anything
        if not _saved.is_set() and (content := glance.read(_NAME)):
            for key, value in zip(_keys(), pickle.loads(content), strict=True):
                store.keep(key, value)
            _saved.set()


def save() -> None:
    """Once the page has computed it."""
    with _lock:
        values = [entry.value for entry in map(store.find, _keys()) if entry]
        if len(values) == len(_keys()) and not _saved.is_set():
            _saved.set()
            glance.write(_NAME, pickle.dumps(values, 5))
            _save_picture(*values)


def _save_picture(reading: Any, result: Any) -> None:
    from forecomb.charts.svg import as_svg

    run = wording.latest_at(result)
    figure = fan_with_models(result, run, models_of(result, reading.data, run))
    figure.data = [trace for trace in figure.data if trace.showlegend is not False]  # members lie between the dates
    svg = as_svg(figure, 760, 320, title=result.title, when=lambda time: wording.when(result, time))
    glance.save(EXAMPLES[_EXAMPLE].title, wording.headline(result), str(svg))
