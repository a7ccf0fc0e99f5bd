"""Opening pages without a browser, and reading what they show."""

import json

import plotly.graph_objects as go
from streamlit.testing.v1 import AppTest

from forecomb.ui.shell import PAGES
from tests import support


def shared(app):
    app.session_state["share"] = True
    return app.run()


def visit(page, **query):
    app = AppTest.from_file(str(support.ROOT / "app.py"), default_timeout=300).switch_page(PAGES[page].script)
    app.query_params.update({name: value for name, value in query.items() if value})
    app.run()
    assert not app.exception
    return app


def check_charts(app):
    """plotly raises on any property that it does not know."""
    for chart in app.get("plotly_chart"):
        go.Figure(json.loads(chart.proto.spec))


def said(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")
