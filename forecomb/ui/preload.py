"""Has the browser load plotly while the server computes, and not only once the first chart arrives."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import streamlit as st


@contextmanager
def chart_library() -> Iterator[None]:
    """Goes round a page's imports, which take a new server as long as plotly takes the browser."""
    if script := _chart_script():
        st.sidebar.html(
            f'<script>import(new URL("static/js/{script}", document.baseURI))</script>', unsafe_allow_javascript=True
        )
    yield


@cache
def _chart_script() -> str | None:
    return next((path.name for path in Path(st.__file__).parent.glob("static/static/js/PlotlyChart.*.js")), None)
