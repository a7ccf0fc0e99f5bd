"""Whole distributions, for every kind of quantity and of input."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.calibration.pooling import pooled
from forecomb.core.distribution import GRID_ODDS, pinball
from forecomb.core.spread import GRID
from tests import support
from tests.calibration import simulate

INPUTS = {"single numbers": {}, "members": {"members": 8}, "quantiles": {"levels": (0.1, 0.5, 0.9)}}


def level_error(result, since=100):
    rows = result.table[since:]
    quantiles = result.quantiles(GRID, rows).to_numpy()
    observed = result.distribution.near(result.table["observed"].to_numpy())[since:, None]
    return np.maximum((observed < quantiles).mean(axis=0) - GRID, GRID - (observed <= quantiles).mean(axis=0)).max()


@pytest.mark.parametrize("given", INPUTS)
@pytest.mark.parametrize("kind", simulate.KINDS)
def test_the_kind_is_told_from_the_values_and_every_level_holds(kind, given):
    result = forecomb.best_forecast(simulate.archive(kind, runs=700, **INPUTS[given]))
    assert result.quantity.kind == kind and (kind == "plain" or result.quantity.sentence in result.notes)
    assert level_error(result) < 0.06
    assert result.verdict_distribution.label == "better"
    quantiles = result.quantiles([0.001, 0.5, 0.999], result.table[100:]).to_numpy()
    assert kind in ("plain", "direction") or quantiles.min() >= 0
    assert kind != "count" or (quantiles % 1 == 0).all()
    assert kind != "share" or quantiles.max() == 100


@pytest.mark.parametrize("method", ["lagged", "regimes", "correct", "regimes paper"])
@pytest.mark.parametrize("given", ["members", "quantiles"])
def test_each_method_moves_the_whole_distribution_and_keeps_the_spread(method, given):
    rows = simulate.archive(leads=(1, 2), **INPUTS[given])
    result = support.run(method, rows.assign(forecast=rows["forecast"] + 3))
    later = result.table[200:]
    assert level_error(result, 200) < 0.06
    assert np.corrcoef(later["q95"] - later["q05"], (later["forecast"] - later["observed"]).abs())[0, 1] > 0.25


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("amount", "members"),
        ("count", "quantiles"),
        ("skewed", "single numbers"),
        ("share", "members"),
        ("direction", "members"),
    ],
)
@pytest.mark.parametrize("day", ["2020-01-03", "2020-01-25", "2020-03-10"])
def test_replay_with_spread_that_starts_late(kind, given, day):
    rows, day = simulate.archive(kind, runs=80, leads=(1, 2), sites=2, **INPUTS[given]), pd.Timestamp(day)
    first = ~rows.duplicated(["site", "model", "init_time", "valid_time"])
    rows = rows[first | (rows["init_time"] > "2020-01-10")]
    whole, cut = (forecomb.best_forecast(each) for each in (rows, support.as_of(rows, day)))
    np.testing.assert_allclose(support.issued_on(cut, day), support.issued_on(whole, day), rtol=0, atol=1e-7)
    pd.testing.assert_frame_equal(forecomb.best_forecast(rows, as_of=day).table, cut.table)


def test_the_chance_of_a_dry_day_is_reliable():
    result = forecomb.best_forecast(simulate.archive("amount", runs=900, members=8))
    later = result.table[200:]
    dry = pd.DataFrame({"chance": result.chance_between(0, 0, later), "happened": later["observed"] == 0})
    groups = dry.groupby(pd.cut(dry["chance"], [-1, 0.2, 0.8, 1]), observed=True).mean()
    assert len(groups) == 3 and (groups["chance"] - groups["happened"]).abs().max() < 0.08
    assert (result.chance_above(2 * later["observed"].max(), later) > 0).all()


@pytest.mark.parametrize("method", ["best", "lagged", "regimes", "correct"])
def test_directions_are_combined_round_north(method):
    rows = simulate.archive("direction", leads=(1, 2), runs=150).rename(columns={"forecast": "wind_direction"})
    result = support.run(method, rows, mapping={"forecast": "wind_direction"})
    assert result.table["forecast"].between(0, 360).all() and result.scores["rmse"].iloc[0] < 23
    assert result.table["observed"].isin(rows["observed"]).all()


@pytest.mark.parametrize(
    ("name", "units", "kind"),
    [
        ("wind_from_direction", "degrees", "direction"),
        ("RelativeHumidity", "%", "share"),
        ("wk inc flu hosp", "", "count"),
        ("total_precipitation", "m", "amount"),
        ("precipitation anomaly", "mm", None),
        ("CPI inflation", "%", None),
        ("direct_radiation", "W/m²", None),
    ],
)
def test_names_and_units_suggest_the_kind(name, units, kind):
    from forecomb.core.quantity import kind_by_name

    assert kind_by_name(name, units) == kind


def test_the_user_overrules_the_kind():
    rows = simulate.archive("amount", runs=100)
    assert forecomb.lagged_forecast(rows, quantity="plain").table["q05"].min() < 0
    assert (forecomb.lagged_forecast(rows, quantity="count").table["q95"] % 1 == 0).all()
    with pytest.raises(forecomb.InputError, match="amount, count"):
        forecomb.lagged_forecast(rows, quantity="rain")
    with pytest.raises(forecomb.InputError, match="cannot serve directions"):
        forecomb.chaos_forecast(np.arange(100.0), quantity="direction")


def test_asked_quantiles_become_columns():
    result = forecomb.lagged_forecast(support.archive(), quantiles="0.975,0.5,0.1,0.05")
    assert list(result.table)[-3:] == ["q10", "q50", "q975"] and result.latest["q50"].equals(
        result.median().rename("q50")
    )
    for levels in ("0.5,1", [50], "half", []):
        with pytest.raises(forecomb.InputError, match="between 0 and 1"):
            result.quantiles(levels)


def test_ranges_change_smoothly_with_the_lead():
    rows = simulate.archive(leads=range(1, 16), runs=120)
    rows["forecast"] += np.random.default_rng(1).normal(0, 2, len(rows))
    table = forecomb.correction.corrected_forecast(rows).table[900:]
    widths = np.log(table["q95"] - table["q05"]).to_numpy().reshape(-1, 15)
    assert np.abs(np.diff(widths, 2)).mean() < 0.1


def test_a_model_that_is_set_aside_but_may_be_right_widens_that_tail():
    from forecomb.calibration.ranges import _widened
    from forecomb.core.distribution import GRID_ODDS, Distribution

    widened = _widened(Distribution.of(np.tile(GRID_ODDS, (2, 1))), np.array([9.0, np.nan])).knots()
    assert widened[0, -1] == pytest.approx(9) and (widened[:, :12] == GRID_ODDS[:12]).all()
    assert (widened[1] == GRID_ODDS).all()


def test_the_pool_is_the_mean_of_models_that_agree_and_holds_a_wild_one_within_reach():
    law, weights = GRID_ODDS[None, None], np.ones((1, 3))
    assert pooled(law + np.array([0, 0.1, 1.1])[:, None], weights)[0] == pytest.approx(GRID_ODDS + 0.4)
    wild = pooled(law + np.array([0, 0, 1e6])[:, None], np.array([[2, 2, 1.0]]))[0] - GRID_ODDS
    assert wild == pytest.approx(0.2 * 0.4 * (GRID_ODDS[-3] - GRID_ODDS[2]))


@pytest.mark.parametrize("seed", range(3))
def test_a_range_learned_in_a_quiet_season_does_not_run_away_in_an_outbreak(seed):
    result = forecomb.best_forecast(simulate.outbreaks(seed))
    table = result.table
    score = 2 * pinball(result.quantiles(GRID, table).to_numpy(), table["observed"].to_numpy()).mean()
    # The score of a single number is its absolute error, and a sound range takes well over a third off that.
    assert score < 0.62 * (table["baseline"] - table["observed"]).abs().mean()
