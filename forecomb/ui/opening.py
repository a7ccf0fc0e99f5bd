"""The opening example's result, kept on disk beside the compiled code, so that a new server need not fit it again."""

import hashlib
import pickle
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np
import pandas as pd

from forecomb.core.home import DATA
from forecomb.ui import sources, store
from forecomb.ui.selection import Selection
from forecomb.ui.shell import PAGES

_PACKAGE = Path(__file__).parent.parent
FILE = _PACKAGE / "__pycache__" / "opening.pickle"  # whoever can write here can change the code too
_lock = threading.Lock()


def _keys() -> list[str]:
    name = f"example:{PAGES['best'].examples[0]}"
    data = Selection(sources.example_source(name), {}, None)
    return [repr(data.read_key("archive")), repr(data.run_key("best", {}))]


@cache
def _stamp() -> bytes:
    """Changes with any file of the code or the examples, and with the libraries whose objects are kept."""
    states = [(str(path), path.stat()) for path in sorted([*_PACKAGE.rglob("*.py"), *DATA.glob("*.*")])]
    files = [(name, state.st_size, int(state.st_mtime)) for name, state in states]
    return hashlib.sha256(repr((files, sys.version, np.__version__, pd.__version__)).encode()).digest()


def _is_saved() -> bool:
    with suppress(OSError), FILE.open("rb") as stream:
        return stream.read(len(_stamp())) == _stamp()
    return False


def restore() -> None:
    """A file that is missing, outdated or damaged only means that the page computes as usual."""
    with _lock:
        if all(map(store.find, _keys())) or not _is_saved():
            return
        try:
            for key, value in zip(_keys(), pickle.loads(FILE.read_bytes()[len(_stamp()) :]), strict=True):
                store.keep(key, value)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                FILE.unlink()


def save() -> None:
    """Once the page has computed it, and where the folder can be written."""
    with _lock, suppress(OSError):
        values = [entry.value for entry in map(store.find, _keys()) if entry]
        if len(values) == len(_keys()) and not _is_saved():
            FILE.parent.mkdir(exist_ok=True)
            with NamedTemporaryFile(dir=FILE.parent, delete=False) as stream:
                stream.write(_stamp() + pickle.dumps(values, 5))
            Path(stream.name).replace(FILE)
