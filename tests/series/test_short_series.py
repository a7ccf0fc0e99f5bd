import numpy as np
import pandas as pd
import pytest

from forecomb import chaos_forecast
from forecomb.charts.chaos import member_paths
from forecomb.sources.systems import henon, lorenz
from tests import support


def dated(values, frequency="MS"):
    return pd.Series(values, pd.date_range("2001-01-01", periods=len(values), freq=frequency))


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def sales(count):
    steps = np.arange(count)
    return dated((100 + steps) * (1 + 0.3 * np.sin(steps * np.pi / 6)) * (1 + 0.03 * noise(count)))


@pytest.mark.parametrize(("share", "gain"), [(0.0, 0.8), (0.1, 0.2)])
def test_kernels_take_over_on_short_chaos(share, gain):
    result = chaos_forecast(henon(share)[200:350], horizon=3)
    assert result.evidence.member_weights["Kernel regression"].min() > 0.9
    assert result.headline.label == "better" and result.headline.gain > gain


@pytest.mark.parametrize(
    ("values", "said"),
    [
        (lorenz()[500:650], "looks chaotic:"),
        (sales(90), "looks seasonal and trending: it repeats a yearly cycle, and it has mostly risen"),
        (dated(50 - np.arange(40) + noise(40), "YS"), "looks trending: it has mostly fallen"),
        (dated(noise(120)), "is mostly noise:"),
    ],
    ids=["chaotic", "seasonal", "trending", "noise"],
)
def test_it_says_what_kind_of_series_this_is(values, said):
    kind, members, *_ = chaos_forecast(values, horizon=4).findings
    assert said in kind and members.startswith("The most weight went to")


def test_the_charted_paths_make_up_the_forecast():
    result = chaos_forecast(sales(40), horizon=3)
    paths, weights = result.evidence.paths.at(result.latest["init_time"].iloc[0]), result.evidence.member_weights
    assert (paths * weights[paths.columns].to_numpy()).sum(axis=1).tolist() == pytest.approx(
        result.latest["forecast"].tolist()
    )
    drawn = {trace["name"]: trace["y"] for trace in member_paths(result, result.latest)}
    assert drawn["Theta"] == pytest.approx(paths["Theta"].to_numpy())


def test_twelve_values_are_forecast_with_a_warning():
    result = chaos_forecast(sales(12), horizon=6)
    assert np.isfinite(result.latest[support.OUTPUTS]).all(axis=None) and len(result.latest) == 6
    assert any("little evidence" in text and "two turns of the yearly cycle" in text for text in result.warnings)


def test_the_headline_is_against_the_stronger_rival():
    seasonal = chaos_forecast(sales(48), horizon=6)
    errors = seasonal.scores["rmse"]
    assert errors["Seasonal naive"] < errors["AR model"]
    assert seasonal.headline.baseline == "the seasonal naive forecast" and seasonal.verdict.baseline == "the AR model"
    assert seasonal.headline.gain == pytest.approx(1 - errors.iloc[0] / errors["Seasonal naive"])
    assert seasonal.table["baseline"].equals(seasonal.comparisons["AR model"].rename("baseline"))
    assert chaos_forecast(dated(noise(120)), horizon=6).headline.baseline == "the AR model"


@pytest.mark.parametrize("options", [{}, {"train_until": 60}])
@pytest.mark.parametrize("kind", ["chaos", "seasons"])
def test_replay_is_exact(kind, options):
    values = (lorenz()[500:610] if kind == "chaos" else sales(110).to_numpy()).copy()
    values[[20, 66]] = np.nan
    whole = chaos_forecast(values, horizon=5, every=1, **options)
    for day in (60, 70, 99):
        cut = chaos_forecast(values[:day], horizon=5, every=1, **options)
        np.testing.assert_allclose(support.issued_on(cut, day), support.issued_on(whole, day), rtol=1e-12)


def test_the_range_holds_on_short_random_walks():
    walks = 30 + noise(40 * 28).reshape(40, 28).cumsum(axis=1)
    rows = pd.DataFrame({"site": np.repeat(np.arange(40), 24), "value": walks[:, :24].ravel()})
    latest = chaos_forecast(rows, horizon=4).latest
    assert pd.Series(walks[:, 24:].ravel(), latest.index).between(latest["q05"], latest["q95"]).mean() == pytest.approx(
        0.9, abs=0.07
    )


@pytest.mark.slow
def test_hourly_values_follow_the_day_and_the_week_together():
    hours = np.arange(24 * 7 * 6 + 24 * 4)  # to the end of a Thursday
    clean = dated(50 + 10 * np.sin(hours * np.pi / 12) - 20 * (hours // 24 % 7 > 4), "h")
    result = chaos_forecast(clean + noise(len(hours)), horizon=72)
    assert "a daily and a weekly cycle" in result.findings[0]
    assert np.abs(result.latest["forecast"].to_numpy() - clean.to_numpy()[96:168]).mean() < 1


@pytest.mark.slow
@pytest.mark.parametrize(("slope", "members"), [(0.0, "less trend and season"), (0.025, "Kernel")])
def test_chaos_members_work_on_what_trend_and_season_leave(slope, members):
    steps = np.arange(900)
    result = chaos_forecast(dated(henon()[:900] + slope * steps + np.resize(noise(12), 900)), horizon=2)
    assert "chaotic and seasonal" in result.findings[0] and result.headline.gain > 0.3
    assert result.evidence.member_weights.filter(like=members).sum(axis=1).min() > 0.7


def test_no_past_forecast_starts_before_the_calendar_could_be_known():
    """The first 14 values fall in every other month."""
    values = dated(noise(60)).drop(dated(noise(60)).index[1:28:2])
    whole = chaos_forecast(values.iloc[:31], horizon=2, every=1)
    for day in whole.table["init_time"].unique():
        then = chaos_forecast(values[:day], horizon=2)
        np.testing.assert_allclose(support.issued_on(then, day), support.issued_on(whole, day), rtol=1e-12)


def test_a_long_trend_is_followed_and_replayed():
    """Past 400 values the record is thinned, and a start between its entries must change nothing."""
    values = sales(470)
    whole, cut = chaos_forecast(values, horizon=3, every=1), chaos_forecast(values[:455], horizon=3, every=50)
    day = values.index[454]
    np.testing.assert_allclose(support.issued_on(cut, day), support.issued_on(whole, day), rtol=1e-12)
    assert whole.evidence.search is None
    assert (whole.table["forecast"] / whole.table["observed"]).std() < 0.04  # the noise alone is 0.03
