"""Simulated archives of kinds that the real ones do not cover."""

import numpy as np
import pandas as pd
import pytest

from forecomb import InputError, best_forecast
from forecomb.sources.examples import EXAMPLES
from tests import support


def ratios(seeds=12, later_half=False, **kind):
    return np.array(
        [support.relative_rmse(best_forecast(support.archive(seed, **kind)), later_half) for seed in range(seeds)]
    )


@pytest.mark.parametrize("runs", [10, 30, 100])
@pytest.mark.slow
def test_it_loses_little_on_a_short_archive_with_nothing_to_gain(runs):
    found = ratios(20, runs=runs)
    assert found.mean() < 1.015 and found.max() < 1.15


def test_heavy_tails_do_not_mislead_it():
    assert ratios(runs=150, tails=2.5).max() < 1.03


def test_it_follows_a_drifting_bias():
    found = ratios(later_half=True, runs=150, drift=0.5)
    assert found.mean() < 0.7 and found.max() < 1


def test_it_gains_quickly_from_a_plain_bias():
    assert ratios(later_half=True, runs=30, bias=3.0).mean() < 0.6


def one_model(forecast, observed):
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(len(forecast)), "D")
    return pd.DataFrame(
        {"init_time": day, "valid_time": day + pd.Timedelta("1D"), "forecast": forecast, "observed": observed}
    )


def test_a_slope_learned_in_calm_times_holds_when_the_level_and_the_errors_grow():
    found = []
    for rng in map(np.random.default_rng, range(8)):
        level = np.where(np.arange(90) < 60, 8.0, 20.0) + 2 * support.red_noise(rng, (90,), 0.9)
        ideal = 8 + 0.6 * (level - 8)
        table = best_forecast(one_model(level, ideal + 0.5 * rng.standard_normal(90)), screen=False).table
        found.append(np.sqrt(np.mean((table["forecast"] - ideal)[60:] ** 2)))
    assert np.mean(found) < 0.4


@pytest.mark.parametrize(
    "holiday", ["day == 25 and month % 3 == 0", "day_of_week == 3 and 21 < day <= 28 and month % 3 == 2"]
)
def test_it_learns_the_holidays_that_the_models_miss(holiday):
    rng = np.random.default_rng(0)
    rows = one_model(level := 100 + support.red_noise(rng, (1500,), 0.7), level + rng.standard_normal(1500))
    calendar = pd.DataFrame({name: getattr(rows["valid_time"].dt, name) for name in ("day", "month", "day_of_week")})
    rows["observed"] -= 10 * (off := calendar.eval(holiday))
    errors = best_forecast(rows, screen=False).table.eval("abs(forecast - observed)")[1100:]
    assert errors[off].mean() < 6 and errors[~off].mean() < 0.9


def test_the_steps_add_up_to_the_forecast_and_to_the_gain():
    result = best_forecast("example:chaotic_forecasts")
    change = result.table["forecast"] - result.table["baseline"]
    assert result.evidence.adjustments.sum(axis=1)[24:] == pytest.approx(change[24:], abs=1e-5)
    assert result.evidence.contributions(result).sum() == pytest.approx(result.verdict.gain)
    assert result.evidence.weights.min() >= 0 and result.evidence.weights.sum(axis=1).max() <= 1 + 1e-6
    assert result.verdict.gain > result.scores["gain"].max() - 0.005


def test_it_learns_a_nonlinear_error():
    rows = support.archive(runs=500, leads=(1,), models=1)
    rows["observed"] += 0.15 * (rows["forecast"] - 10) ** 2 - 2.4
    scores = best_forecast(rows).scores["gain"]
    assert scores["Nonlinear regression alone"] > scores["Regression alone"] + 0.03 and scores.iloc[0] > 0.4


def test_a_far_better_model_takes_over_within_a_month_of_joining():
    rows = support.archive(runs=200, leads=(1,), models=3)
    better = rows[(rows["model"] == "m0") & (rows["init_time"] > "2020-05-01")].assign(model="new")
    better["forecast"] = better["observed"] + np.random.default_rng(0).normal(0, 0.2, len(better))
    table = best_forecast(pd.concat([rows, better])).table.query("init_time > '2020-06-01'")
    assert (table["forecast"] - table["observed"]).std() < 0.26


@pytest.mark.parametrize(("method", "leads", "most"), [("best", 10, 1.1), ("lagged", 10, 1.05), ("lagged", 15, 1.05)])
def test_an_odd_spell_before_a_break_is_soon_forgotten(method, leads, most):
    rows = support.archive(3, runs=130, leads=range(1, leads + 1), models=1)
    rows["forecast"] += np.random.default_rng(3).normal(0, 3, len(rows))
    day = (rows["init_time"] - rows["init_time"].min()).dt.days
    spell, late = rows.assign(forecast=rows["forecast"] + 3 * (9 - day))[day < 9], rows[day >= 60]
    errors = [
        support.run(method, each).table.query("init_time > '2020-04-05'").eval("(forecast - observed) ** 2").mean()
        for each in (pd.concat([spell, late]), late)
    ]
    assert np.sqrt(errors[0] / errors[1]) < most


def test_a_spell_of_errors_is_followed_before_the_long_leads_have_a_record():
    rows = support.archive(runs=30, leads=range(1, 25), models=1)
    rows["forecast"] += 2
    table = best_forecast(rows).table
    waiting = table[(table["valid_time"] - table["init_time"]).dt.days > 16].query("init_time > '2020-01-10'")
    assert (waiting["baseline"] - waiting["forecast"]).mean() > 0.35


def test_a_users_regressor_competes_and_replays():
    from sklearn.tree import ExtraTreeRegressor

    rows, day = support.archive(runs=120, bias=1.0), pd.Timestamp("2020-03-20")
    own = {"Tree": ExtraTreeRegressor(min_samples_leaf=20)}
    whole, cut = (best_forecast(each, candidates=own) for each in (rows, support.as_of(rows, day)))
    assert whole.scores.loc["Tree alone", "gain"] > 0 and whole.evidence.steps[-1] == "Tree"
    np.testing.assert_allclose(support.issued_on(cut, day), support.issued_on(whole, day), rtol=0, atol=1e-8)
    with pytest.raises(InputError, match="not a scikit-learn regressor"):
        best_forecast(rows, candidates=[np.mean])


@pytest.mark.parametrize("name", [name for name, each in EXAMPLES.items() if each.kind == "archive"])
def test_no_example_is_behind_the_plain_mean_and_each_range_holds(name):
    result = best_forecast(f"example:{name}")
    assert result.verdict.gain > -0.01
    assert result.quantity.kind in ("event", "category") or 0.86 <= result.scores["cover90"].iloc[0] <= 0.94
