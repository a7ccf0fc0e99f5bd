"""Has the browser load plotly while the server computes, and not only once the first chart arrives."""

from functools import cache
from pathlib import Path

import streamlit as st

# The grey boxes that stand for loading widgets would pulse, and drawing that delays the chart.
_STILL = "<style>[data-testid=stSkeleton] {animation: none}</style>"
# Charts in the tabs below would all be drawn before the browser showed the first.
_FIRST_CHART_FIRST = """<style>.stMain:has(.st-key-chart-1):not(:has(.st-key-chart-1 .main-svg))
[role=tabpanel]:not(:has(.st-key-chart-1)) {display: none}</style>"""


def chart_library() -> None:
    """Comes before a page's imports, which take a new server as long as plotly takes the browser."""
    if script := _chart_script():
        loading = f'<script>import(new URL("static/js/{script}", document.baseURI))</script>'
        has_just_come = "settings" not in st.session_state
        st.sidebar.html(loading + _STILL + _FIRST_CHART_FIRST * has_just_come, unsafe_allow_javascript=True)


@cache
def _chart_script() -> str | None:
    return next((path.name for path in Path(st.__file__).parent.glob("static/static/js/PlotlyChart.*.js")), None)
