"""Models that arrive at different times, late, or not at all."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.briefing import briefing_html
from tests import support
from tests.stores import cases

HOUR, DAY, START = pd.Timedelta("1h"), pd.Timedelta("1D"), pd.Timestamp("2020-01-01")


def constant(model, value, days, hour=0, leads=range(1, 7)):
    rows = [(model, START + day * DAY + hour * HOUR, START + (day + lead) * DAY) for day in days for lead in leads]
    return pd.DataFrame(rows, columns=["model", "init_time", "valid_time"]).assign(forecast=value, observed=0.0)


def first_leads(rows):
    archive = forecomb.read(rows)
    return pd.Series(archive.baseline, archive.clock.times(archive.init)).groupby(level=0).first()


def test_the_plain_mean_takes_every_vendor_that_has_delivered():
    rows = pd.concat(constant(str(hour), hour, range(9), hour, [1]) for hour in (6, 8, 13))
    assert first_leads(rows).iloc[-3:].tolist() == [6, 7, 9]


def test_a_late_run_fades_and_a_model_that_has_left_stops_counting():
    rows = pd.concat([constant("stays", 0.0, range(14)), constant("leaves", 1.0, range(10))])
    np.testing.assert_allclose(first_leads(rows).iloc[9:], [1 / 2, 0.5 / 1.5, 0.125 / 1.125, 0, 0])


def test_members_and_quantiles_are_carried_but_an_overdue_run_stays_out_of_the_raw_distribution():
    rows = pd.concat([constant("stays", 0.0, range(11)), constant("late", 9.0, range(10))])
    rows = rows.merge(pd.DataFrame({"quantile": [0.1, 0.5, 0.9]}), how="cross")
    archive = forecomb.read(rows.assign(forecast=rows["forecast"] + rows["quantile"]))
    case = np.searchsorted(archive.init, archive.init[-1])
    assert archive.spread.quantiles[case, archive.models.index("late"), 11] == pytest.approx(9.5)
    assert archive.spread.raw[case, 11] == pytest.approx(0.5)
    assert len(archive.to_frame()) == len(rows)


def test_nothing_changes_where_the_models_arrive_together():
    archive = forecomb.read(support.archive())
    assert archive.freshness is None and archive.age is None and archive.published is None


def staggered(**options):
    rows = support.archive(models=3, bias=1.0, **options)
    rows["init_time"] += rows["model"].map({"m0": 0 * HOUR, "m1": 2 * HOUR, "m2": 7 * HOUR})
    return rows[(rows["model"] != "m1") | (rows["init_time"].dt.day % 5 > 0)]


@pytest.mark.parametrize("method", ["best", "lagged", "regimes", "correct"])
def test_replay(method):
    rows = staggered(runs=50)
    day = START + 39 * DAY + 7 * HOUR
    whole = support.issued_on(support.run(method, rows), day)
    np.testing.assert_allclose(support.issued_on(support.run(method, support.as_of(rows, day)), day), whole)
    np.testing.assert_allclose(support.issued_on(support.run(method, rows, as_of=day), day), whole)


def test_a_store_gives_the_same_numbers(tmp_path, small_pools):
    staggered(runs=25, sites=7).to_parquet(store := tmp_path / "runs.parquet")
    cases.assert_same(
        forecomb.forecast_store(store, tmp_path / "out", labels="start"), forecomb.best_forecast(store, labels="start")
    )


def one_good_model(missing, days=200, leads=(1,)):
    rng = np.random.default_rng(0)
    truth, parts = 10 + 4 * support.red_noise(rng, (days + 9,), 0.8), []
    for lead in leads:
        shared, day = rng.normal(0, 1.5, days), np.arange(days)
        residuals = {"good": rng.normal(0, 0.5, days), **{name: shared + rng.normal(0, 1, days) for name in "bc"}}
        times = {
            "init_time": START + day * DAY,
            "valid_time": START + (day + lead) * DAY,
            "observed": truth[day + lead],
        }
        for name, residual in residuals.items():
            own = pd.DataFrame({"model": name, **times, "forecast": truth[day + lead] + residual})
            parts.append(own[~np.isin(day, missing.get(name, []))])
    return pd.concat(parts)


def test_the_range_widens_the_first_time_that_the_good_model_is_missing_and_narrows_when_it_returns():
    table = forecomb.best_forecast(one_good_model({"good": [150, 151, 152], "b": [170]})).table
    width = (table["q95"] - table["q05"]).to_numpy()
    needed, usual = 2 * 1.645 * np.sqrt(1.5**2 + 0.5), width[140:150].mean()
    assert width[150] == pytest.approx(needed, rel=0.3) and usual < needed / 2.5
    assert width[153:160].mean() < 1.3 * usual and width[170] < 1.3 * width[165:170].mean()


@pytest.mark.parametrize(
    ("missing", "leads", "said"),
    [
        ({"good": [199]}, (1,), "Model good is missing from the newest run."),
        ({"good": [199]}, (1, 2), "Model good is late: its run of 2020-07-17 stands in"),
        ({"good": range(190, 200)}, (1,), "Model good is missing"),
        ({"good": range(150, 200)}, (1,), None),
        ({"b": [199]}, (1,), None),
    ],
)
def test_a_model_that_matters_is_named_when_it_is_absent_today(missing, leads, said):
    result = forecomb.best_forecast(one_good_model(missing, leads=leads))
    warnings = [each for each in result.summary()["warnings"] if "The range allows" in each]
    assert len(warnings) == bool(said)
    if said:
        assert warnings[0].startswith(said) and said in briefing_html(result).partition("Take care")[2]


@pytest.mark.parametrize("seed", range(3))
def test_an_outage_does_not_spoil_the_weeks_after_it(seed):
    rng, day = np.random.default_rng(seed), np.arange(240)
    power = 40 * np.clip(0.4 + 0.35 * support.red_noise(rng, (240,), 0.5), 0, 1)
    times = {"init_time": START + day * DAY, "valid_time": START + (day + 1) * DAY, "observed": power}
    rows = pd.concat(
        pd.DataFrame({"model": name, **times, "forecast": np.maximum(power + rng.normal(1, 4, 240), 0)})
        for name in "abc"
    )
    down = rows.assign(observed=rows["observed"].mask(np.tile((day >= 180) & (day < 201), 3), 0))
    after, clean = (forecomb.best_forecast(each).table[201:231].eval("forecast - observed") for each in (down, rows))
    assert np.sqrt((after**2).mean() / (clean**2).mean()) < 1.2
