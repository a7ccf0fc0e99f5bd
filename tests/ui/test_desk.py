"""The home page without a browser: the models, all sites, past days, and the limits of a demo."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.api.data import suspect_values
from forecomb.briefing import briefing_text
from forecomb.charts.models import fan_with_models
from forecomb.charts.sites import site_map
from forecomb.core import limits, wording
from forecomb.core.home import DEMO_VARIABLE
from forecomb.desk import models, past, sites
from forecomb.replay.cutting import cut
from forecomb.screening.actions import MOST_NOTES, condensed
from forecomb.ui import demo
from tests import support
from tests.ui import desks
from tests.ui.support import check_charts, said, shared, visit

DAY = "2020-01-30"
pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def home(folder):
    def open_with(rows, page="best", name="a.csv", **query):
        rows.to_csv(folder / name, index=False)
        return visit(page, data=f"file:{name}", **query)

    return open_with


@pytest.fixture(scope="module")
def network():
    archive = forecomb.read(desks.with_wild_feed(desks.network()))
    return archive, forecomb.best_forecast(archive)


def seen(app):
    """All that the page says and draws about the forecast."""
    texts = [said(getattr(app.main, kind)) for kind in ("metric", "success", "info", "warning")]
    prose = [each.value for each in app.main.markdown if "Past day" not in each.value]
    charts = [json.loads(each.proto.spec)["data"] for each in app.get("plotly_chart")]
    return texts, prose, charts, [each.value.to_csv() for each in app.dataframe]


@pytest.mark.parametrize("tab", ["sites", "models", "record"])
def test_a_past_day_shows_what_the_archive_cut_at_that_day_shows(home, tab):
    rows = desks.network()
    stuck = (rows["model"] == "m2") & rows["init_time"].between("2020-01-25", "2020-02-05")
    rows.loc[stuck, "forecast"] = 7.25  # the fault outlasts the day, and its note must not say so
    then = seen(home(support.as_of(rows, pd.Timestamp(DAY)), name="cut.csv", tab=tab))
    assert "stuck" in then[0][3]
    assert seen(home(rows, as_of=DAY, tab=tab)) == then


def test_the_first_sight_of_a_past_day_has_its_forecasts_and_nothing_later():
    archive = forecomb.read("example:hub_admissions", select="site=Capital")
    day = archive.clock.label(np.unique(archive.init)[20])
    quick = past.unjudged(forecomb.best_forecast(archive), cut(archive, day))
    pd.testing.assert_frame_equal(quick.table, forecomb.best_forecast(archive, as_of=day).table)
    assert quick.scores.isna().all(axis=None) and np.isnan(quick.verdict.gain) and not quick.notes + quick.findings


@pytest.mark.parametrize("data", ["example:station_rain", "example:boe_wages", "example:hub_admissions", desks.winds])
def test_the_quick_verdict_of_a_past_day_is_that_of_a_run_on_that_day(data):
    archive = forecomb.read(data() if callable(data) else data)
    day = archive.clock.label(np.unique(archive.init)[-9])
    quick = past.as_it_stood(forecomb.best_forecast(archive), cut(archive, day))
    then = forecomb.best_forecast(archive, as_of=day)
    for name in ("verdict", "verdict_beyond_bias", "verdict_distribution"):
        found, wanted = (pd.Series(vars(getattr(each, name))) for each in (quick, then))
        pd.testing.assert_series_equal(found, wanted, rtol=1e-12, atol=0)  # a direction rounds as it wraps
    pd.testing.assert_series_equal(quick.scores.iloc[0], then.scores.iloc[0])


def test_a_new_visitor_starts_where_the_briefing_does_and_a_link_without_a_site_stays_where_it_was():
    result, app = forecomb.best_forecast("example:station_rain"), visit("best")
    urgent = next(line for line in briefing_text(result).splitlines() if line.startswith("Rain at"))
    assert urgent != wording.what_to_issue(result) and urgent in said(app.markdown)
    assert urgent in said(app.number_input(key="data.below").set_value(0.5).run().markdown)
    assert wording.what_to_issue(result) in said(visit("best", data="example:station_rain").markdown)


@pytest.mark.parametrize("more", [{}, {"threshold": "30", "side": "below"}])
def test_a_decision_heeds_a_lower_threshold(home, more):
    app = home(desks.network(), tab="decide", below="25", **more)
    assert "Act at s0 for 2020-02-10: the chance of a value below 25 is over 99%" in said(app.warning)
    check_charts(app)


def test_the_table_of_leads_heeds_a_lower_threshold_and_a_sites_own(home):
    table = home(desks.network(), tab="latest", below="-50", site_thresholds="s1=-40").dataframe[0].value
    assert (table["Chance above or below"] == np.where(table["Site"] == "s1", "over 99%", "under 1%")).all()


def test_screening_gives_quarters_as_quarters_and_keeps_the_dates_for_machines():
    notes = suspect_values(forecomb.read("example:boe_wages"))
    assert "in the run of 2020 Q2," in notes[0].text and notes[0].first == "2020-06-30"
    summary = condensed([replace(notes[0], rows=(row,)) for row in range(MOST_NOTES + 2)], np.zeros(99, bool))[-1]
    assert "dates that include 2020 Q2" in summary.text


def test_the_outcome_shows_only_on_request_and_the_command_has_the_day(home):
    rows = desks.network()
    app = home(rows, as_of=DAY)
    assert "What happened" not in [each.label for each in app.metric] and f"--as-of {DAY}" in shared(app).code[1].value
    truth = rows.query("site == 's0' and valid_time.dt.day_of_year == 31")["observed"].iloc[0]
    assert said([app.toggle(key="data.outcome").set_value(True).run().metric[-1]]) == f"{truth:.1f}"


@pytest.mark.parametrize("text", ["yesterday-ish", "1999-01-01"])
def test_a_day_that_cannot_be_used_is_named(home, text):
    assert f"as_of to “{text}”" in said(home(desks.network(), as_of=text).warning)


def test_stepping_back_goes_run_by_run_within_a_day():
    app = visit("lagged", data="example:chaotic_forecasts")
    starts = past.run_times(forecomb.read("example:chaotic_forecasts"))
    for back in (2, 3):
        app.button(key="Earlier run").click().run()
        assert pd.Timestamp(app.session_state["settings"].shown["as_of"]) == starts[-back]


def test_misses_and_wins_are_the_largest(network):
    table = network[1].table
    misses, wins = past.misses_and_wins(network[1])
    miss = (table["forecast"] - table["observed"]).abs()
    assert misses.index[0] == miss.idxmax() and misses["valid_time"].is_unique
    assert wins.index[0] == ((table["baseline"] - table["observed"]).abs() - miss).idxmax()


def test_sites_are_ranked_by_the_chance_of_crossing_their_thresholds(network):
    result = network[1]
    rows = sites.ranked(result, sites.Thresholds(12, 6, {"s3": 8}), 1.0)
    above = result.chance_above(12, rows).where(rows["site"] != "s3", result.chance_above(8, rows))
    np.testing.assert_allclose(rows["chance"], above + result.chance_below(6, rows), atol=1e-12)
    assert len(rows) == 6 and rows["chance"].is_monotonic_decreasing
    peaks = sites.ranked(result, sites.Thresholds(12)).set_index("site")["chance"]
    np.testing.assert_allclose(peaks.sort_index(), result.chance_above(12).groupby(result.latest["site"]).max())


def test_a_map_across_the_date_line_stays_in_one_piece():
    places = pd.DataFrame({"site": ["a", "b"], "latitude": -17.0, "longitude": [178.0, -179.0], "chance": 0.5})
    assert sorted(site_map(places, "a").data[1]["x"]) == [178, 181]


def test_a_change_is_put_down_to_the_model_that_moved():
    rows = desks.network()
    rows.loc[(rows["model"] == "m2") & (rows["init_time"] == rows["init_time"].max()), "forecast"] += 9
    archive = forecomb.read(rows)
    result = forecomb.best_forecast(archive, screen=False)
    run = wording.latest_at(result, "s0")
    change = models.change_of(result, archive, run.index[0])
    before, now = result.table.query("site == 's0' and valid_time.dt.day_of_year == 41")["forecast"].iloc[-2:]
    assert change.total == pytest.approx(now - before) and abs(change.parts.iloc[-1]) < 0.1 * abs(change.total)
    assert re.match(r"Up .* comes from m2, which moved by \+", models.change_in_words(result, change))
    assert "m2 stands apart, above" in models.disagreement(result, models.models_of(result, archive, run), run.index[0])
    assert models.change_of(result, archive, run.index[-1]) is None


def test_a_screened_feed_is_neither_blamed_nor_drawn(network):
    archive, result = network
    run = wording.latest_at(result, "s0")
    found = models.models_of(result, archive, run)
    assert "m1" not in models.disagreement(result, found, run.index[0])
    assert models.change_of(result, archive, run.index[0]).parts.abs().max() < 5
    hidden = {each["name"] for each in fan_with_models(result, run, found).data if each.get("visible") == "legendonly"}
    assert hidden == {"m1 (screened)"}


def test_directions_do_not_jump_at_north():
    archive = forecomb.read(desks.winds())
    result = forecomb.best_forecast(archive)
    for _, run in list(result.table.query("site == 's0'").groupby("init_time"))[20::4]:
        drawn = fan_with_models(result, run, models.models_of(result, archive, run)).data
        assert np.ptp(np.concatenate([each["y"] for each in drawn])) < 180
    said = wording.what_to_issue(result)
    assert re.search(r": north(-east|-west)? \(\d+°\), with a 90% range of \d+ clockwise", said)


def test_the_opening_page_leads_with_the_chance_of_rain_and_draws_every_member():
    app = visit("best")
    assert app.metric[0].label == "Chance of any" and said(app.success).startswith(
        "Better than the raw ensemble: interval"
    )
    archive = forecomb.read("example:station_rain")
    result = forecomb.best_forecast(archive)
    found = models.models_of(result, archive, wording.latest_at(result, "Fenland"))
    rows = archive.rows.query("site == 'Fenland' and init_time == init_time.max() and model == 'Regional'")
    assert sorted(next(each for each in found if each.name == "Regional").members) == sorted(rows["forecast"])


def test_the_charts_of_directions_and_outcomes_are_valid(home):
    check_charts(home(desks.winds(), as_of=DAY, outcome="1", tab="models", threshold="315", below="45"))


def test_no_advice_is_given_on_one_end_of_a_sector(home):
    app = home(desks.winds(), tab="decide", threshold="315", below="45")
    boxes = said([*app.info, *app.warning])
    assert "this is a sector" in boxes and "acting pays" not in boxes
    app = home(desks.winds(), tab="decide", threshold="315")
    boxes = said([*app.info, *app.warning])
    assert "this is a sector" not in boxes and "acting pays" in boxes


def test_variables_in_rows_can_be_switched(home):
    app = home(desks.two_variables(), threshold="9", select='["variable=temperature"]')
    assert float(said([app.metric[0]])) < 100
    app.selectbox(key="variable").select("pressure").run()
    assert said(app.metric).startswith(("1,0", "99")) and "threshold" not in app.session_state["settings"].shown


def test_variables_of_a_netcdf_file_can_be_switched(folder):
    time = pd.date_range("2000-01-01", periods=150, name="time")
    flow = 5 + np.sin(np.arange(150) / 3)
    pd.DataFrame({"flow": flow, "stage": flow + 100}, time).to_xarray().to_netcdf(folder / "a.nc")
    app = visit("data", data="file:a.nc", column="flow")
    assert app.selectbox(key="variable").select("stage").run().dataframe[0].value["value"].min() > 100


def test_the_data_page_shows_screening_and_takes_a_quantity(home):
    app = home(desks.with_wild_feed(desks.network()), "data")
    assert "Model m1 at s0" in said(app.markdown)
    assert "--quantity skewed" in shared(app.selectbox(key="data.quantity").select("skewed").run()).code[1].value


def test_a_demo_refuses_too_much_data_and_stops_long_work(home, monkeypatch):
    monkeypatch.setenv(DEMO_VARIABLE, "1")
    for name, limit in limits.LIMITS.items():
        monkeypatch.setitem(limits.LIMITS, name, limit)  # to be restored
    app = home(support.archive(models=51, runs=5))
    assert "limit of 50 models" in said(app.error) and demo.ADVICE in said(app.caption)
    assert not visit("data", data="example:era5_pressure").error
    monkeypatch.setattr(demo, "SECONDS", 0.0)
    assert "stopped at the limit" in said(home(support.archive(seed=77), name="b.csv").error)
