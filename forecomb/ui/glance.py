"""The opening forecast as a saved picture, shown while the server and the browser load. It needs no heavy library."""

import hashlib
import sys
import threading
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from html import escape
from pathlib import Path
from tempfile import NamedTemporaryFile

import streamlit as st

from forecomb.core.home import DATA

_PACKAGE = Path(__file__).parent.parent
FOLDER = _PACKAGE / "__pycache__"  # whoever can write here can change the code too
_NAME = "opening.html"
_UNTIL_DRAWN = "<div></div><style>body:has(.xtick) .stElementContainer:has(.glance) {display: none}</style>"
_loaded = threading.Event()


@cache
def _stamp() -> bytes:
    """Changes with any file of the code or the examples."""
    states = [(str(path), path.stat()) for path in sorted([*_PACKAGE.rglob("*.py"), *DATA.glob("*.*")])]
    files = [(name, state.st_size, int(state.st_mtime)) for name, state in states]
    return hashlib.sha256(repr((files, sys.version)).encode()).digest()


def read(name: str) -> bytes | None:
    """What this very code and data saved."""
    with suppress(OSError), (FOLDER / name).open("rb") as stream:
        if stream.read(len(_stamp())) == _stamp():
            return stream.read()
    return None


def write(name: str, content: bytes) -> None:
    """Whole, or not at all where the folder cannot be written."""
    with suppress(OSError):
        FOLDER.mkdir(exist_ok=True)
        with NamedTemporaryFile(dir=FOLDER, delete=False) as stream:
            stream.write(_stamp() + content)
        Path(stream.name).replace(FOLDER / name)


def is_saved() -> bool:
    return read(_NAME) is not None


def save(title: str, headline: str, svg: str) -> None:
    style = '<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="11" fill="#7d8591" '
    picture = b64encode(svg.replace("<svg ", style, 1).encode()).decode()
    html = (
        f'<div style="max-width: 60rem; margin: 1rem auto"><p>{escape(title)}. The controls follow in a moment.</p>'
        f'<h3>{escape(headline)}</h3><img class="glance" width="100%" alt="The forecast and its models" '
        f'src="data:image/svg+xml;base64,{picture}"></div>'
    )
    write(_NAME, html.encode())


@contextmanager
def while_loading() -> Iterator[None]:
    """Only for a server's first visit, without settings. The browser hides it once the real chart is drawn."""
    place = st.empty()
    if not _loaded.is_set() and not st.query_params and (html := read(_NAME)):
        st.set_page_config(layout="wide")
        place.html(_UNTIL_DRAWN + html.decode())
    yield
    _loaded.set()
