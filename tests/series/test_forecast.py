import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb import InputError, chaos_forecast
from forecomb.series import evidence
from forecomb.series.ssa import causal_ssa
from forecomb.sources.systems import henon, lorenz
from forecomb.verification.probabilistic import pit_histogram
from tests import support


@pytest.mark.parametrize(("name", "learned", "every", "steps"), [("henon", 3700, 10, 40), ("lorenz", 5367, 25, 30)])
@pytest.mark.slow
def test_paper_mode_tracks_the_test_systems(name, learned, every, steps):
    table = chaos_forecast(f"example:{name}", paper=True, train_until=learned, every=every, horizon=80).table
    lost = (
        ((table["forecast"] - table["observed"]).abs() > 0.25 * table["observed"].std()).to_numpy().reshape(-1, 80)[:20]
    )
    assert np.median(np.where(lost.any(axis=1), lost.argmax(axis=1), 80)) >= steps


@pytest.mark.parametrize("paper", [False, True])
def test_white_noise_shows_no_skill(paper):
    result = chaos_forecast(np.random.default_rng(1).normal(size=700), paper=paper, horizon=4, delays="1-3")
    assert result.verdict.label != "better"
    assert evidence.useful_leads(result) == 0


def test_the_default_beats_ar_on_noisy_chaos_with_an_honest_spread():
    result = chaos_forecast(lorenz(0.1, 2000), horizon=10)
    assert result.verdict.label == "better" and result.verdict.gain > 0.3
    assert result.scores["cover90"].iloc[0] == pytest.approx(0.9, abs=0.06)
    assert pit_histogram(result).max() < 0.2
    assert evidence.spread_against_skill(result)["rmse"].iloc[[0, -1]].is_monotonic_increasing


def test_a_leading_predictor_is_used():
    rng = np.random.default_rng(0)
    driver = pd.Series(rng.normal(size=501), pd.date_range("2020-01-01", periods=501), name="driver")
    series = (driver.shift() + 0.3 * rng.normal(size=501)).dropna()
    assert chaos_forecast(series, horizon=1, predictors=driver).verdict.gain > 0.5
    assert chaos_forecast(series, horizon=1).verdict.gain < 0.05


def test_smoothing_removes_noise_without_looking_ahead():
    clean = np.sin(np.arange(600) / 8)
    noisy = clean + 0.15 * np.random.default_rng(0).normal(size=600)
    smooth = causal_ssa(noisy, 300)
    assert np.std(smooth - clean) < 0.75 * np.std(noisy - clean)
    assert causal_ssa(noisy[:400], 300) == pytest.approx(smooth[:400])


@pytest.mark.parametrize("options", [{}, {"paper": True, "delays": "1"}])
def test_no_state_spans_a_gap(options):
    values = pd.Series(henon()[:900], pd.Index(np.arange(1, 901))).drop([*range(100, 900, 45), 899])
    result = chaos_forecast(values, horizon=1, train_until=700, **options)
    table = result.table
    assert any("lacks 19 values" in note for note in result.notes)
    assert set(table["init_time"]) <= set(values.index) and np.isfinite(table[support.OUTPUTS]).all(axis=None)
    # One bridged state among the neighbours would spoil the exact fit.
    assert (table["forecast"] - table["observed"]).abs().median() < 1e-3


@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "SMS", "D", "6h", "YS"])
def test_forecast_times_continue_the_calendar(frequency):
    times = pd.date_range("1950-01-01", periods=83, freq=frequency)
    result = chaos_forecast(pd.Series(henon()[:80], times[:80]), horizon=3)
    assert result.latest["valid_time"].tolist() == times[80:].tolist()


def test_a_hindcast_is_an_archive():
    hindcast = chaos_forecast("example:nino3", horizon=6, train_until="2000-01-01").table
    assert len(forecomb.lagged_forecast(hindcast).table) == len(hindcast)


@pytest.mark.parametrize(
    "values",
    [
        np.arange(200.0),
        np.tile([1.0, 5, 2], 60),
        np.r_[np.zeros(150), 1, np.zeros(49)],
        1e5 + 1e-3 * henon()[:60],
        np.r_[np.zeros(120), henon()[:130]],
    ],
    ids=["line", "cycle", "spike", "large", "late start"],
)
@pytest.mark.parametrize("paper", [False, True])
def test_degenerate_series_give_finite_forecasts(values, paper):
    table = chaos_forecast(values, paper=paper, horizon=3, delays="1-2").table
    assert np.isfinite(table[support.OUTPUTS]).all(axis=None)
    assert table["forecast"].between(values.min() - 2 * np.ptp(values), values.max() + 2 * np.ptp(values)).all()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.ones(200), {}, "constant"),
        (np.arange(11.0), {}, "only 11 values"),
        (np.arange(20.0), {"paper": True}, "at least 50"),
        (np.ones(1), {}, "only 1 value"),
        (np.full(30, np.nan), {}, "missing"),
        (np.arange(40.0), {"train_until": 5}, "only 5 values"),
        (pd.Series(henon()[:99], pd.Index(np.cumsum(np.tile([2, 3, 7], 33)))), {}, "`resample`"),
        ("example:nino3", {"train_until": "1800-01-01"}, "outside the series"),
        ("example:nino3", {"train_until": "soon"}, "Give a time like"),
        ("example:nino3", {"horizon": 0}, "horizon"),
        ("example:boe_wages", {}, "archive of forecasts"),
    ],
)
def test_clear_messages(data, options, message):
    with pytest.raises(InputError, match=message):
        chaos_forecast(data, **options)


def test_an_examples_observations_are_a_series_of_their_last_revisions():
    series = forecomb.read("example:boe_wages", kind="series", column="observed")
    table = forecomb.read("example:boe_wages").to_frame().dropna(subset="observed")
    assert series.values == pytest.approx(table.groupby("valid_time")["observed"].last().to_numpy())
