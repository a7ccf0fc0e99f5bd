"""The Scorecard and Briefing pages, without a browser."""

import shlex

import pandas as pd
import pytest
from streamlit.delta_generator import DeltaGenerator

import forecomb
from forecomb.charts.verification import intervals
from forecomb.cli import app as command
from forecomb.ui.show import plain
from tests import support
from tests.api.awkward import awkward
from tests.browser.dashboard import MARKUP
from tests.ui import desks
from tests.ui.support import check_charts, said, shared, visit

TABS = ["scores", "lead", "site", "season", "without", "reliability", "decisions"]


@pytest.mark.parametrize("kind", ["joins and retires", "one row"])
def test_every_tab(folder, kind):
    awkward(kind).to_csv(folder / "a.csv", index=False)
    for tab in TABS:
        app = visit("scorecard", data="file:a.csv", tab=tab, threshold="10")
        assert not app.error and "The link sets" not in said(app.warning)
        check_charts(app)


def test_the_link_holds_the_terms_and_the_shown_python_reproduces_them(folder, monkeypatch):
    monkeypatch.chdir(folder)
    support.archive(sites=2, bias=1.0).to_csv("a.csv", index=False)
    link = {"baseline": "m1", "score": "crps", "cases": "pairwise", "tab": "decisions", "threshold": "9", "cost": "2"}
    link |= {"loss": "7", "side": "below", "site": "s1", "at_lead": "2"}
    app = visit("scorecard", data="file:a.csv", **link)
    assert link.items() <= app.session_state["settings"].shown.items()
    exec(shared(app).code[2].value, names := {})
    card = names["result"]
    decision = forecomb.decide(
        card.result, 9, cost=2, loss=7, side="below", row=card.result.latest.index[4], baseline="m1"
    )
    assert all(sentence in said(app.markdown) for sentence in (*card.sentences, decision.record_sentence))


def test_a_name_stays_text_in_the_progress_bar(folder, monkeypatch):
    drawn = []
    monkeypatch.setattr("forecomb.ui.cache._REDRAW", 0.002)
    monkeypatch.setattr(DeltaGenerator, "progress", lambda _, value, text: drawn.append(text))
    support.archive().replace({"m0": MARKUP}).to_csv(folder / "a.csv", index=False)
    visit("scorecard", data="file:a.csv", tab="without")
    assert {text for text in drawn if "onerror" in text} == {plain(f"Trying without {MARKUP}")}


def test_a_series_is_offered_data_that_suits():
    assert "This page needs" in said(visit("scorecard", data="example:soi").error)


def test_the_shown_command_and_python_reproduce_a_briefing_of_two_variables(folder, monkeypatch):
    monkeypatch.chdir(folder)
    desks.two_variables().to_csv("a.csv", index=False)
    link = {"select": "variable=temperature", "also": "pressure", "below.pressure": "1005 1010", "threshold": "12"}
    app = shared(visit("briefing", data="file:a.csv", tab="text", also_above="15", cost="1", loss="3", **link))
    shown, _, line, python = (each.value for each in app.code)
    assert "below 1,010" in shown and "above 15" in shown
    command(shlex.split(line.replace("briefing.html", "command.txt"))[1:], standalone_mode=False)
    exec(python.replace("briefing.html", "python.txt"), {})
    assert (folder / "command.txt").read_text().strip() == (folder / "python.txt").read_text().strip() == shown.strip()


def test_an_interval_that_runs_off_the_scale_ends_in_an_arrow():
    table = pd.DataFrame({"gain": [-0.9, -0.2], "low": [-1.3, -0.3], "high": [-0.6, -0.1], "verdict": "worse"})
    (arrow,) = (each for each in intervals(table, "gain", "").data if each["name"] == "Runs off the scale")
    assert (list(arrow["x"]), list(arrow["y"]), arrow["hovertext"]) == ([-100], [0], ["The interval runs on to -130%"])
