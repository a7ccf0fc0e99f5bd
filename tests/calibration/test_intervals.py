import numpy as np
import pytest

import forecomb
from tests import support


def covered(table):
    return table["observed"].between(table["q05"], table["q95"]).mean()


@pytest.mark.parametrize("tails", [None, 3])
def test_coverage_at_every_lead(tails):
    scores = forecomb.lagged_forecast(support.archive(runs=1000, leads=(1, 5), tails=tails)).scores_by_lead
    assert scores["cover90"].tolist() == pytest.approx([0.9, 0.9], abs=0.03)
    assert scores["cover50"].tolist() == pytest.approx([0.5, 0.5], abs=0.05)


@pytest.mark.parametrize("factor", [4, 0.25])
def test_the_range_follows_a_change_in_error_size(factor):
    rows = support.archive(runs=700, leads=(1,), models=1)
    rows.loc[300:, "forecast"] = rows["observed"] + factor * (rows["forecast"] - rows["observed"])
    assert covered(forecomb.lagged_forecast(rows).table[380:]) == pytest.approx(0.9, abs=0.05)


def test_one_shock_hardly_widens_the_next_months_ranges():
    rows = support.archive(runs=300, leads=(1,), models=1)
    shocked = rows.assign(observed=rows["observed"] + 100 * (rows.index == 200))
    calm, after = (forecomb.lagged_forecast(each, screen=False).table[210:240] for each in (rows, shocked))
    assert ((after["q75"] - after["q25"]) / (calm["q75"] - calm["q25"])).mean() < 1.1


def test_rain_stays_at_or_above_zero():
    rows = support.archive(runs=300, bias=1.0)
    rows[["forecast", "observed"]] = (rows[["forecast", "observed"]] - 11).clip(lower=0)
    assert forecomb.best_forecast(rows).table[support.OUTPUTS].min(axis=None) == 0


def test_a_percentage_that_saturates_stays_at_or_below_100():
    rows = support.archive(runs=300)
    rows[["forecast", "observed"]] = (rows[["forecast", "observed"]] + 89).clip(upper=100)
    assert forecomb.best_forecast(rows).table[support.OUTPUTS][400:].max(axis=None) == 100


def test_a_first_negative_forecast_lifts_the_inferred_bound_and_stated_bounds_hold():
    rows = support.archive(runs=100, models=1, leads=(1,))
    rows[["forecast", "observed"]] += np.linspace(10, -25, 100)[:, None]
    assert forecomb.lagged_forecast(rows).latest["q95"].iloc[0] < 0
    assert forecomb.lagged_forecast(rows, bounds="2:12").table[support.OUTPUTS].stack().agg(
        ["min", "max"]
    ).tolist() == [2, 12]
