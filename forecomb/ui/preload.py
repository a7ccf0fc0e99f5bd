"""Has the browser load plotly while the server computes, and not only once the first chart arrives."""

from functools import cache
from pathlib import Path

import streamlit as st


def fetch_chart_library() -> None:
    if script := _chart_script():
        st.html(
            f'<script>import(new URL("static/js/{script}", document.baseURI))</script>', unsafe_allow_javascript=True
        )


@cache
def _chart_script() -> str | None:
    return next((path.name for path in Path(st.__file__).parent.glob("static/static/js/PlotlyChart.*.js")), None)
