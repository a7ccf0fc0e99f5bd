"""Simulated archives of kinds that the real ones do not cover."""

import numpy as np
import pytest

from forecomb import best_forecast
from tests import support


def ratios(seeds=12, later_half=False, **kind):
    return np.array(
        [support.relative_rmse(best_forecast(support.archive(seed, **kind)), later_half) for seed in range(seeds)]
    )


@pytest.mark.parametrize("runs", [10, 30, 100])
def test_it_is_never_rash_on_a_short_archive_with_nothing_to_gain(runs):
    found = ratios(20, runs=runs)
    assert found.mean() < 1.015 and found.max() < 1.15


def test_heavy_tails_do_not_mislead_it():
    assert ratios(runs=150, tails=2.5).max() < 1.03


def test_it_follows_a_drifting_bias():
    found = ratios(later_half=True, runs=150, drift=0.5)
    assert found.mean() < 0.7 and found.max() < 1


def test_it_gains_quickly_from_a_plain_bias():
    assert ratios(later_half=True, runs=30, bias=3.0).mean() < 0.6


def test_the_steps_add_up_to_the_forecast_and_to_the_gain():
    result = best_forecast("example:chaotic_forecasts")
    change = result.table["forecast"] - result.table["baseline"]
    assert result.evidence.adjustments.sum(axis=1)[24:] == pytest.approx(change[24:], abs=1e-5)
    assert result.evidence.contributions(result).sum() == pytest.approx(result.verdict.gain)
    assert result.evidence.weights.min() >= 0 and result.evidence.weights.sum(axis=1).max() <= 1 + 1e-6
    assert result.scores["gain"].idxmax() in ("Best forecast", "Regression alone")
