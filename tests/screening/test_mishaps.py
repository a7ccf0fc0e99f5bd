"""Each kind of fault is caught, named, and kept from the methods."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.core.archive import Archive
from forecomb.core.notes import Kind
from forecomb.core.spread import GRID_WEIGHTS, MIDDLE
from forecomb.screening.actions import MOST_NOTES
from forecomb.screening.screen import screen_archive, screen_series, screening_notes, with_rows
from tests import support
from tests.screening import cases
from tests.screening.cases import CHANGES, spoil

DAY_200 = "2021-07-20"


def read(rows):
    return Archive.from_frame(cases.standard(rows))


def harm(clean, screened, first):
    """The error of the screened mean from run `first` on, over that of the clean mean."""
    late = clean.init >= np.unique(clean.init)[first]
    return np.sqrt(
        np.mean((screened.baseline - clean.observed)[late] ** 2) / np.mean((clean.baseline - clean.observed)[late] ** 2)
    )


@pytest.mark.parametrize("models", [1, 2, 4])
@pytest.mark.parametrize("change", ["2500", "-999", "kelvin", "°F", "sign", "times 10"])
def test_one_outlying_run(change, models):
    rows = cases.archive(lambda rng, days: 6 + cases.temperature(rng, days), models=models, sites=2, days=201)
    clean, spoiled = read(rows), read(spoil(rows, CHANGES[change], 200, model="A", site="s1"))
    screened = screen_archive(spoiled)
    assert np.abs(screened.archive.baseline - clean.baseline).max() < 6
    assert {(note.model, note.site, note.first, note.last) for note in screened.notes} == {
        ("A", "s1", DAY_200, DAY_200)
    }
    assert sorted(row for note in screened.notes for row in note.rows) == [len(clean) - 2, len(clean) - 1]
    assert all(DAY_200 in note.text and "s1" in note.text for note in screened.notes)


@pytest.mark.parametrize(("models", "at_fault"), [(4, "B"), (2, "A"), (4, "AB"), (1, "A")])
@pytest.mark.parametrize("change", ["kelvin", "°F", "sign", "times 10", "over 1000", "times 2", "plus 6", "minus 40"])
def test_a_lasting_change_is_undone_until_the_model_recovers(change, models, at_fault):
    rows = cases.archive(models=models, seed=3)
    clean, spoiled = read(rows), read(spoil(rows, CHANGES[change], 100, 249, model=at_fault))
    screened = screen_archive(spoiled)
    error = (screened.archive.forecasts - clean.forecasts)[:, clean.models.index(at_fault[0])].reshape(300, 2)
    assert np.sqrt(np.mean(error[120:250] ** 2)) < 1
    assert (error[:100] == 0).all() and (error[265:] == 0).all()
    assert any("undone" in note.text and note.model == at_fault[0] for note in screened.notes)


def test_all_models_turn_to_kelvin_together():
    rows = cases.archive()
    screened = screen_archive(read(spoil(rows, CHANGES["kelvin"], 200, model="ABCD")))
    assert harm(read(rows), screened.archive, 200) < 1.1
    np.testing.assert_array_equal(screened.archive.observed, read(rows).observed)


@pytest.mark.parametrize("change", ["stuck at 21.3", "stuck at 0", "-999"])
def test_a_frozen_feed_is_set_aside_until_it_moves(change):
    rows = cases.archive()
    screened = screen_archive(read(spoil(rows, CHANGES[change], 200, 249, model="A")))
    own = screened.archive.forecasts[:, 0].reshape(300, 2)
    assert np.isnan(own[206:250]).all() and np.isfinite(own[:200]).all() and np.isfinite(own[253:]).all()
    assert any("stuck" in note.text and note.model == "A" for note in screened.notes)


@pytest.mark.parametrize("models", [1, 4])
@pytest.mark.parametrize("last", [200, 224])
@pytest.mark.parametrize("change", ["2500", "-999", "kelvin", "°F", "sign", "times 10", "over 1000"])
def test_false_observations_are_set_aside_or_converted(change, last, models):
    rows = cases.archive(models=models)
    clean, screened = read(rows), screen_archive(read(spoil(rows, CHANGES[change], 200, last)))
    assert np.nanmax(np.abs(screened.archive.observed - clean.observed)) < 1e-9
    assert np.isnan(screened.archive.observed).sum() <= 2 * (25 if change in ("2500", "-999") else 6)
    np.testing.assert_array_equal(screened.archive.forecasts, clean.forecasts)
    assert any(note.first == DAY_200 and note.model is None for note in screened.notes)


def test_a_rain_gauge_can_stick_though_dry_days_repeat():
    rows = cases.archive(cases.rain, relative=True, leads=(1,))
    observed = screen_archive(read(spoil(rows, lambda x: 0 * x + 3.2, 200, 224))).archive.observed
    assert np.isnan(observed[205:224]).all() and np.isfinite(observed[:199]).all()


@pytest.mark.parametrize(("day", "today"), [(99, True), (98, False)])
def test_the_newest_run_is_touched_by_the_observation_that_it_starts_from(day, today):
    rows = spoil(cases.archive(days=100), CHANGES["2500"], day, day)
    result = forecomb.best_forecast(support.as_of(cases.standard(rows), rows["init_time"].max()))
    assert bool(result.screened_today) == today
    assert result.table["observed"].max() == 2500


def test_the_only_model_falls_back_on_its_previous_run():
    rows = cases.archive(models=1, days=201)
    clean, screened = read(rows), screen_archive(read(spoil(rows, CHANGES["2500"], 200, model="A")))
    assert screened.archive.forecasts[-2:, 0].tolist() == [clean.forecasts[-3, 0], clean.observed[-4]]
    assert {"earlier run" in note.text for note in screened.notes} == {True, False}


def test_a_fault_in_the_first_runs_is_caught_and_does_not_hide_the_next():
    rows = spoil(
        spoil(cases.archive(days=60), CHANGES["2500"], 2, 2, model="A"), CHANGES["times 10"], 50, 50, model="A"
    )
    assert screen_archive(read(rows)).archive.baseline.max() < 30


@pytest.mark.parametrize("method", ["best", "lagged", "regimes", "correct"])
def test_every_method_is_protected_on_monthly_data(method):
    rows = cases.archive(days=120, step="MS")
    spoiled = cases.standard(spoil(spoil(rows, CHANGES["kelvin"], 80, model="B"), CHANGES["times 10"], 90, 90))
    truth = read(rows).observed
    clean, on, off = (
        np.sqrt(np.mean((support.run(method, each, screen=screen).table["forecast"] - truth)[160:] ** 2))
        for each, screen in ((cases.standard(rows), True), (spoiled, True), (spoiled, False))
    )
    assert on < 1.1 * clean and off > 5 * clean


def test_quantiles_follow_the_forecasts():
    rows = cases.archive(days=120, models=3)
    rows = pd.concat(
        rows.assign(quantile=level, forecast=rows["forecast"] + 3 * (level - 0.5)) for level in (0.1, 0.5, 0.9)
    )
    rows = rows.reset_index(drop=True)
    spoiled = spoil(spoil(rows, CHANGES["times 10"], 60, model="A"), CHANGES["kelvin"], 100, 100, model="B")
    screened = screen_archive(read(spoiled)).archive
    assert np.isnan(screened.forecasts).any() and not screened.spread.stated[np.isnan(screened.forecasts)].any()
    np.testing.assert_allclose(screened.spread.quantiles @ GRID_WEIGHTS, screened.forecasts)
    assert np.abs(screened.spread.raw - read(rows).spread.raw).max() < 4


def test_one_outlying_member_leaves_the_median_of_the_rest():
    rows = cases.archive(days=100, models=6).rename(columns={"model": "member"})
    spoiled = rows.assign(forecast=rows["forecast"].mask((rows["member"] == "A") & (rows["run"] == 99), 25000))
    screened = screen_archive(read(spoiled)).archive
    assert np.abs(screened.baseline - read(rows).baseline).max() < 2 and screened.spread.raw.max() < 40
    np.testing.assert_array_equal(screened.forecasts[-2:], screened.spread.quantiles[-2:, :, MIDDLE])


def test_many_actions_make_few_notes_and_none_is_lost():
    rows = cases.archive(days=60, sites=160, models=3, leads=(1,))
    hit = (rows["model"] == "B") & (rows["run"] == 59 - rows["site"].str[1:].astype(int) % 40)
    spoiled = read(rows.assign(forecast=rows["forecast"].mask(hit, 25000)))
    notes = screening_notes(spoiled)
    assert len(notes) <= MOST_NOTES + 2
    assert {row for note in notes for row in note.rows} >= set(np.flatnonzero(spoiled.forecasts[:, 1] == 25000))
    assert notes[0].last == "2021-03-01" and notes[0].site == "s0, s40"


@pytest.mark.parametrize("last", [400, 430, 499])
@pytest.mark.parametrize("change", ["2500", "-999", "kelvin", "°F", "times 10", "over 1000"])
def test_a_series(change, last):
    clean = cases.temperature(np.random.default_rng(0), 500)
    values = clean.copy()
    values[400 : last + 1] = CHANGES[change](clean[400 : last + 1])
    screened = screen_series(cases.series(values))
    error = np.abs(screened.values - clean)
    assert error.max() < 15 and not error[:400].any() and not error[last + 2 :].any()
    assert change in ("2500", "-999") or error[402:].max() < 1e-9
    assert any("2022-02-05" in note for note in screened.notes)


def test_a_series_that_sticks():
    values = cases.temperature(np.random.default_rng(0), 500)
    values[400:425] = values[399]
    (note,) = screening_notes(cases.series(values))
    assert "stuck" in note.text and (note.first, note.last) == ("2022-02-08", "2022-03-01")


def test_chaos_starts_from_an_imputed_value_where_the_last_is_an_outlier():
    values = cases.temperature(np.random.default_rng(0), 150)
    clean, result = (
        forecomb.chaos_forecast(cases.series(each), horizon=2) for each in (values, np.append(values[:-1], 2500))
    )
    assert np.abs(result.latest["forecast"] - clean.latest["forecast"]).max() < 4
    hindcast = Archive.from_frame(result.table[["init_time", "valid_time", "forecast", "observed"]])
    (note,) = with_rows(hindcast.noting(note for note in result.remarks if note.kind is Kind.SCREENING)).remarks
    assert list(note.rows) == result.latest.index.tolist()
