import numpy as np
import pytest
import scores
import xarray as xr

import forecomb
from forecomb import Archive
from forecomb.core.result import LEVELS, QUANTILES
from forecomb.verification.significance import diebold_mariano, judge, judge_losses
from tests import support
from tests.verification.simulate import false_spells

REFERENCE = support.reference("diebold_mariano")


def verdict(errors, baseline_errors, lead=1):
    time = np.arange(len(errors))
    return judge(errors, baseline_errors, time, time + lead, baseline="the plain mean")


@pytest.mark.parametrize("case", REFERENCE["cases"])
def test_diebold_mariano_matches_r(case):
    first, second = (np.abs(REFERENCE[name]) ** case["power"] for name in ("errors_a", "errors_b"))
    assert diebold_mariano(first - second, horizon=case["horizon"]) == pytest.approx(
        (case["statistic"], case["p_value"]), rel=1e-8
    )


@pytest.mark.parametrize(("runs", "memory"), [(25, 0.9), (60, 0.0), (60, 0.6), (60, 0.95), (200, 0.8), (500, 0.9)])
def test_equally_good_forecasts_are_seldom_called_better(runs, memory):
    rng = np.random.default_rng(runs)
    labels = [verdict(*support.red_noise(rng, (2, runs), memory)).label for _ in range(400)]
    assert labels.count("better") <= 0.055 * len(labels)


def test_a_gain_that_came_in_one_long_spell_is_told():
    rng, time = np.random.default_rng(0), np.arange(250)
    errors, bias = support.red_noise(rng, (250,), 0.5), 4 * np.exp(-(((time - 180) / 35) ** 2))
    losses = errors**2, (errors + bias) ** 2
    assert judge_losses(*losses, time, time + 16, baseline="", power=0.5).label == "no clear difference"
    found, mirrored = verdict(errors, errors + bias, lead=16), verdict(errors + bias, errors, lead=16)
    assert found.label == "better" and 0 < found.low < found.gain < found.high <= 1 and mirrored.label == "worse"


@pytest.mark.parametrize(("runs", "memory"), [(60, 0.5), (250, 0.5), (250, 0.9)])
def test_equally_good_forecasts_that_differ_in_one_spell_are_seldom_called_better(runs, memory):
    assert false_spells(400, runs, memory) <= 0.05


@pytest.mark.parametrize("method", ["best", "lagged"])
@pytest.mark.slow
def test_archives_with_nothing_to_gain_are_seldom_called_better(method):
    archives = (Archive.from_frame(support.archive(seed, runs=120, leads=(1, 2, 3, 4))) for seed in range(60))
    labels = [support.run(method, archive).verdict.label for archive in archives]
    assert labels.count("better") <= 3


def test_all_four_labels():
    errors = np.random.default_rng(0).normal(size=(2, 300))
    assert verdict(0.7 * errors[0], errors[1]).label == "better"
    assert verdict(1.4 * errors[0], errors[1]).label == "worse"
    assert verdict(errors[0], errors[0]).label == "no clear difference"
    assert verdict(0.1 * errors[0, :15], errors[1, :15]).label == "too little data"
    assert verdict(0.1 * errors[0, :50], errors[1, :50], lead=30).label == "too little data"


def test_the_interval_covers_the_true_gain():
    rng = np.random.default_rng(1)
    found = [verdict(*support.red_noise(rng, (2, 200), 0.5) * [[0.8], [1]]) for _ in range(200)]
    assert 0.92 <= np.mean([each.low <= 0.2 <= each.high for each in found]) < 1


def test_copies_of_a_site_add_no_certainty():
    errors, time = np.random.default_rng(2).normal(size=(2, 100)), np.arange(100)
    copied = judge(*np.repeat(errors, 30, axis=1), np.repeat(time, 30), np.repeat(time, 30) + 1, baseline="")
    single = verdict(*errors)
    assert (copied.low, copied.high, copied.p_value) == pytest.approx((single.low, single.high, single.p_value))


def test_scores_match_the_scores_library():
    result = forecomb.lagged_forecast(support.archive(bias=1.0, sites=2))
    forecast, observed = (xr.DataArray(result.table[name].to_numpy()) for name in ("forecast", "observed"))
    pinball = [
        scores.continuous.quantile_score(xr.DataArray(result.table[name].to_numpy()), observed, level)
        for name, level in zip(QUANTILES, LEVELS, strict=True)
    ]
    expected = [
        function(forecast, observed)
        for function in (scores.continuous.rmse, scores.continuous.mae, scores.continuous.additive_bias)
    ]
    assert result.scores.iloc[0][["rmse", "mae", "bias", "pinball"]].tolist() == pytest.approx(
        [*map(float, expected), np.mean(pinball)]
    )
