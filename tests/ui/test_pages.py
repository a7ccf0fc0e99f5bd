"""Every tab of every page, without a browser."""

import pytest

from tests import support
from tests.api.awkward import awkward
from tests.ui.support import check_charts, said, shared, visit

TABS = {
    "best": ["sites", "models", "decide", "days", "steps", "latest", "record"],
    "lagged": ["weights", "record", "runs", "lab", "figures"],
    "chaos": ["chances", "record", "spread", "dynamics", "members"],
    "regimes": ["today", "maps", "record", "splits", "tuning"],
    "correct": ["series", "record", "equation", "steps", "methods"],
    "briefing": [None],
    "data": [None],
}


@pytest.mark.parametrize(("page", "tab"), [(page, tab) for page, tabs in TABS.items() for tab in tabs])
def test_each_tab_on_its_default_example(page, tab):
    app = visit(page, tab=tab)
    assert not app.error and "The link sets" not in said(app.warning)
    check_charts(app)


@pytest.mark.parametrize("page", TABS)
@pytest.mark.parametrize("example", ["boe_unemployment", "soi", "barotropic"])
def test_a_page_works_or_offers_data_that_suits(page, example):
    app = visit(page, data=f"example:{example}")
    if app.error:
        assert "This page needs" in said(app.error)
        assert not app.button[0].click().run().error
    check_charts(app)


@pytest.mark.parametrize("kind", ["one row", "three days", "nothing observed", "all zero", "joins and retires"])
@pytest.mark.parametrize("paper", ["0", "1"])
@pytest.mark.slow
def test_awkward_archives_break_no_tab(folder, kind, paper):
    awkward(kind).to_csv(folder / "a.csv", index=False)
    for page in ("lagged", "regimes", "correct", *["best", "briefing", "data"] * (paper == "0")):  # those have no paper
        for tab in (tab for tab in TABS[page] if tab not in ("lab", "figures", "methods", "tuning")):
            assert not visit(page, data="file:a.csv", tab=tab, paper=paper).error


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.drop(columns="observed"), "no observed column"),
        (lambda rows: rows.astype({"forecast": object}).replace({rows["forecast"][3]: "oops"}), "'oops'"),
    ],
)
def test_bad_input_is_a_message(folder, change, message):
    change(support.archive()).to_csv(folder / "a.csv", index=False)
    assert message in said(visit("lagged", data="file:a.csv").error)


def test_an_ambiguous_file_gets_a_question_whose_answer_goes_into_the_link(folder):
    (folder / "a.csv").write_text("time,forecast,observed\n2020-01-01,1,2\n2020-01-02,2,3\n")
    app = visit("best", data="file:a.csv")
    app.selectbox(key="question lead").select("24h").run()
    assert not app.error and "lead=24h" in shared(app).code[0].value


def test_a_changed_file_shows_fresh_results(folder):
    rows = support.archive()
    rows.to_csv(folder / "a.csv", index=False)
    app = visit("lagged", data="file:a.csv", at_lead="1")
    before = app.metric[0].value
    rows.assign(forecast=rows["forecast"] + 100, observed=rows["observed"] + 100).to_csv(folder / "a.csv", index=False)
    assert float(said([app.run().metric[0]])) == pytest.approx(float(before.replace("\\", "")) + 100, abs=0.2)


@pytest.mark.parametrize("parameter", ["data", "obs", "predictors"])
def test_a_link_cannot_name_a_file_outside_the_folder(folder, parameter):
    support.archive().replace({"s0": "secret"}).to_csv(outside := folder.parent / "outside.csv", index=False)
    (folder / "link.csv").symlink_to(outside)
    for name in ("file:../outside.csv", f"file:{outside}", str(outside), "file:link.csv"):
        app = visit("best", **{parameter: name})
        assert "cannot be used" in said(app.warning) and "Rain at" in said(app.markdown)


def test_a_link_says_what_it_cannot_use():
    assert "lags to “99”" in said(visit("lagged", lags="99").warning)
    assert "a link does not include" in said(visit("lagged", data="upload").warning)


def test_the_shown_command_and_python_reproduce_the_page():
    app = visit("lagged", data="example:chaotic_forecasts", lags="3", non_negative="1", obs_delay="6h")
    command = "forecomb lagged example:chaotic_forecasts --obs-delay 6h --lags 3 --non-negative"
    assert shared(app).code[1].value.startswith(command)
    exec(app.code[2].value, names := {})
    assert names["result"].verdict.sentence == said(app.success)


def test_moving_the_start_does_not_repeat_the_search(monkeypatch):
    app = visit("chaos")
    before = said(app.markdown)
    monkeypatch.setattr("forecomb.series.stacked.search", None)
    app.select_slider[0].set_value(app.select_slider[0].options[0]).run()
    assert not app.exception and said(app.markdown) != before


def test_shut_settings_keep_their_values_and_are_drawn_once_opened():
    app = visit("lagged", lags="3")
    assert not app.sidebar.slider and "--lags 3" in shared(app).code[1].value
    app.session_state["Settings"] = True
    assert app.run().slider(key="lagged.lags").value == 3
