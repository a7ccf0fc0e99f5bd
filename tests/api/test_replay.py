"""Cut the data at any day: that day's forecast and quantiles stay the same. Every method is in this file."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import forecomb
from forecomb.sources.systems import lorenz
from tests import support


def ragged(seed, lead_zero):
    """Rows missing, a model and a site that join late, a model that retires, and something to learn."""
    rows = support.archive(
        seed, runs=70, leads=(0, 1, 3) if lead_zero else (1, 2, 4), models=3, sites=3, bias=1.0, drift=0.2
    )
    day = (rows["init_time"] - rows["init_time"].min()).dt.days
    absent = (
        ((rows["model"] == "m0") & (day < 40))
        | ((rows["model"] == "m2") & (day > 55))
        | ((rows["site"] == "s0") & (day < 25))
    )
    rows = rows[~absent & (day % 17 != 5)]
    return pd.concat([rows[day == 0], rows[day > 0].sample(frac=0.85, random_state=seed)])


def assert_same(then, now):
    assert len(then) and np.isfinite(then).all()
    np.testing.assert_allclose(now, then, rtol=0, atol=1e-8)


@pytest.mark.filterwarnings("ignore:Boolean Series key")
@pytest.mark.parametrize("method", support.METHODS)
@settings(max_examples=6)
@given(seed=st.integers(0, 999), share=st.floats(0, 1), lead_zero=st.booleans(), delay=st.sampled_from([0, 2]))
def test_archive_methods(method, seed, share, lead_zero, delay):
    rows = ragged(seed, lead_zero)
    day = rows["init_time"].quantile(share, interpolation="nearest")
    past = support.as_of(rows, day, strictly_before=lead_zero and not delay, delay=f"{delay}D")
    assert_same(*(support.issued_on(support.run(method, each, obs_delay=f"{delay}d"), day) for each in (rows, past)))


@pytest.mark.parametrize("method", ["best", "lagged", "regimes", "correct"])
@pytest.mark.parametrize("day", ["2009-06-30", "2014-12-31", "2022-03-31"])
@pytest.mark.slow
def test_quarterly_archive(method, day):
    rows, day = forecomb.read("example:boe_inflation").to_frame(), pd.Timestamp(day)
    assert_same(
        *(
            support.issued_on(support.run(method, each), day)
            for each in (rows, support.as_of(rows, day, strictly_before=True))
        )
    )


def maps(days, seed=0):
    values = support.red_noise(np.random.default_rng(seed), (7, 12, days), 0.8).transpose(2, 0, 1)
    coords = {
        "time": pd.date_range("2020-01-01", periods=days),
        "lat": np.linspace(-90, 90, 7),
        "lon": np.arange(12) * 30.0,
    }
    return xr.DataArray(values, coords, name="z").to_dataset()


@pytest.mark.parametrize("method", ["best", "regimes", "regimes paper"])
@pytest.mark.parametrize("day", ["2020-01-20", "2020-02-14", "2020-03-05"])
def test_with_predictors(method, day):
    rows, fields, day = support.archive(models=3, sites=2, bias=1.0), maps(55), pd.Timestamp(day)
    table = maps(90, seed=1)["z"][:, 3, :2].to_pandas()
    whole = support.run(method, rows, predictors=[fields, table])
    cut = support.run(method, support.as_of(rows, day), predictors=[fields.sel(time=slice(day)), table[:day]])
    assert_same(support.issued_on(whole, day), support.issued_on(cut, day))


@pytest.mark.parametrize("paper", [False, True])
def test_global_field(paper):
    fields, day = maps(60), pd.Timestamp("2020-02-10")
    assert_same(
        *(
            support.issued_on(forecomb.corrected_forecast(each, paper=paper), day)
            for each in (fields, fields.sel(time=slice(day)))
        )
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"smooth": True},
        {"train_until": 300},
        {"paper": True, "delays": "1-2"},
        {"paper": True, "delays": "1-2", "train_until": 300},
    ],
)
@settings(max_examples=2)
@given(steps=st.integers(0, 9))
@pytest.mark.slow
def test_series(options, steps):
    values, day = lorenz(0.05, 600), 400 + 20 * steps
    changed = np.append(values[:day], np.random.default_rng(0).normal(0, 99, 600 - day))
    whole, other, cut = (
        support.issued_on(forecomb.chaos_forecast(each, horizon=6, every=20, **options), day)
        for each in (values, changed, values[:day])
    )
    assert_same(whole, other)
    assert_same(whole, cut)


def test_a_peek_at_the_future_would_be_caught():
    rows, day = support.archive(bias=1.0), pd.Timestamp("2020-02-20")
    one_day_short = support.as_of(rows, day, delay="1D")
    with pytest.raises(AssertionError):
        assert_same(*(support.issued_on(forecomb.best_forecast(each), day) for each in (rows, one_day_short)))
