"""What is extreme but real comes through whole."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.core.archive import Archive
from forecomb.screening.screen import screen_archive, screen_series, screening_notes
from tests import support
from tests.screening import cases


def both(rows):
    given = Archive.from_frame(cases.standard(rows))
    return given, screen_archive(given)


@pytest.mark.parametrize(("seed", "models"), [(0, 1), (0, 2), (1, 4)])
def test_an_event_comes_through_whoever_foresaw_it(seed, models):
    for name, rows in cases.extremes(seed, models=models):
        given, screened = both(rows)
        event = slice(2 * 190, None)
        np.testing.assert_array_equal(screened.archive.forecasts[event, 0], given.forecasts[event, 0], name)
        # With no warning and no long tail in the record, the first day looks just like a typing error.
        lost = (screened.archive.observed != given.observed)[event].sum()
        assert lost <= 2 * (name == "heat wave seen by none"), name


@pytest.mark.parametrize("models", [1, 4])
@pytest.mark.parametrize("seed", range(2))
def test_quiet_spells_and_outbreaks_raise_no_alarm(seed, models):
    for name, rows in cases.quiet_spells(seed, models=models):
        assert [note.text for note in both(rows)[1].notes if note.last > "2021-02"] == [], name


@pytest.mark.parametrize("models", [1, 3])
def test_nights_without_sun(models):
    def sunshine(rng, hours):
        height = np.sin((np.arange(hours) % 24 - 6) * np.pi / 12).round(6).clip(0)
        return 100 * height * rng.uniform(0.2, 1, hours // 24 + 1).repeat(24)[:hours]

    rows = cases.archive(sunshine, days=1500, models=models, step="h", leads=(1, 4), relative=True)
    assert [note.text for note in both(rows)[1].notes if note.last > "2021-01-03"] == []


def test_a_lone_spike_far_outside_the_range_is_kept_as_a_suspect():
    rows = cases.archive(lambda rng, days: rng.normal(40, 5, days), leads=(1,))
    spike = rows["day"] == 200
    rows = rows.assign(
        forecast=rows["forecast"].mask(spike & (rows["model"] == "A"), 230), observed=rows["observed"].mask(spike, 250)
    )
    given, screened = both(rows)
    assert np.flatnonzero(np.isfinite(screened.suspect)).tolist() == [199] and screened.suspect[199] == 230
    np.testing.assert_array_equal(screened.archive.observed, given.observed)


def test_a_large_error_at_several_sites_is_real():
    rows = cases.spoil(cases.archive(sites=3), lambda x: x + 25, 200, 200)
    assert both(rows)[1].notes == []
    assert len(both(cases.spoil(cases.archive(sites=3), lambda x: x + 25, 200, 200, site="s0"))[1].notes) == 1


def test_a_steady_bias_is_normal():
    rows = cases.spoil(cases.archive(sites=5), lambda x: x - 30, 0, model="A")
    given, screened = both(rows)
    assert screened.archive is given


def test_series_keep_their_extremes():
    for name, rows in (*cases.extremes(models=1, leads=(1,)), *cases.quiet_spells(models=1, leads=(1,))):
        series = cases.series(rows["observed"].to_numpy())
        assert (screen_series(series).values != series.values).sum() <= (name == "weeks at 100%"), name


@pytest.mark.parametrize("name", ["boe_unemployment", "boe_inflation", "boe_wages", "nino3", "soi", "lorenz", "henon"])
def test_the_examples_keep_their_shocks(name):
    notes = screening_notes(forecomb.read(f"example:{name}"))
    assert all(note.model for note in notes) and sum(len(note.rows) for note in notes) <= 3


@pytest.mark.parametrize("name", ["archives/narmada_flow.csv", "archives/german_power_price.csv"])
def test_real_floods_and_price_spikes(real_data, name):
    assert screening_notes(forecomb.read(real_data / name)) == []


def test_screening_can_be_turned_off():
    rows = cases.standard(cases.spoil(cases.archive(days=40), cases.CHANGES["2500"], 39, model="A"))
    for result in (forecomb.best_forecast(rows, screen=False), support.run("lagged paper", rows)):
        assert not result.screened_today and result.latest["forecast"].max() > 100


def test_the_first_weeks_of_a_rain_network_raise_no_alarm():
    assert screening_notes(forecomb.read("example:station_rain")) == []


def shortening_days(seed):
    """Solar power until autumn, forecast at each noon for 24 hours. One evening hour after another goes dark."""
    rng, init = np.random.default_rng(seed), pd.date_range("2021-04-01 12:00", periods=240).repeat(24)
    valid = init + pd.to_timedelta(np.tile(np.arange(1, 25), 240), "h")
    sun = np.clip(0.3 * np.sin((valid.day_of_year - 80) / 58) - np.cos(valid.hour * np.pi / 12), 0, None)
    power = 100 * np.asarray(sun) * rng.uniform(0.7, 1, 240).repeat(24)
    forecast = power * np.exp(0.1 * rng.standard_normal(len(power)))
    values = {"forecast": forecast.round(1), "observed": power.round(1)}
    return pd.DataFrame({"init_time": init, "valid_time": valid, **values})


@pytest.mark.parametrize("seed", range(3))
def test_an_hour_that_goes_dark_is_not_stuck(seed):
    assert screen_archive(Archive.from_frame(shortening_days(seed))).notes == []


def test_the_fallback_observation_is_the_last_at_that_hour():
    rows, day = shortening_days(0), pd.Timestamp("2021-07-01 12:00")
    wrong = (rows["init_time"] == day) & (rows["valid_time"].dt.hour == 18)
    rows.loc[wrong, "forecast"] = -999
    evening_before = rows.loc[rows["valid_time"] == "2021-06-30 18:00", "observed"]
    for given in (rows, support.as_of(rows, day)):
        screened = screen_archive(Archive.from_frame(given)).archive
        assert screened.forecasts[np.flatnonzero(wrong), 0].tolist() == evening_before.tolist()
