import numpy as np
import pytest
import scores
import xarray as xr
from scipy import stats

import forecomb
from forecomb.core.distribution import Distribution
from forecomb.core.spread import GRID
from forecomb.verification.probabilistic import brier_score, case_scores, pit_histogram, reliability
from tests.calibration import simulate


@pytest.fixture(scope="module")
def rain():
    return forecomb.lagged_forecast(simulate.archive("amount", runs=600, members=6))


def test_crps_of_a_normal_law_matches_its_closed_form():
    observed = np.random.default_rng(0).standard_normal(2000)
    exact = observed * (2 * stats.norm.cdf(observed) - 1) + 2 * stats.norm.pdf(observed) - 1 / np.sqrt(np.pi)
    found = case_scores(Distribution.of(np.tile(stats.norm.ppf(GRID), (2000, 1))), observed)
    assert found["crps"].mean() == pytest.approx(exact.mean(), rel=0.005)


def test_crps_wis_and_brier_match_the_scores_library(rain):
    observed = xr.DataArray(rain.table["observed"].to_numpy(), dims="case")
    members = xr.DataArray(rain.quantiles((np.arange(400) + 0.5) / 400, rain.table).to_numpy(), dims=("case", "member"))
    assert rain.scores["crps"].iloc[0] == pytest.approx(
        float(scores.probability.crps_for_ensemble(members, observed, "member")), rel=0.01
    )
    quantiles = rain.quantiles(GRID, rain.table).to_numpy().T
    losses = [
        scores.continuous.quantile_score(xr.DataArray(q, dims="case"), observed, level)
        for q, level in zip(quantiles, GRID, strict=True)
    ]
    assert rain.scores["wis"].iloc[0] == pytest.approx(2 * np.mean(losses))
    chance = xr.DataArray(rain.chance_above(2, rain.table).to_numpy(), dims="case")
    assert brier_score(rain, 2)["brier"] == pytest.approx(
        float(scores.probability.brier_score(chance, 1.0 * (observed > 2)))
    )


def test_the_pit_spreads_dry_days_over_their_jump_as_the_scores_library_does(rain):
    members = xr.DataArray(rain.quantiles((np.arange(999) + 0.5) / 999, rain.table).to_numpy(), dims=("case", "member"))
    observed = xr.DataArray(rain.table["observed"].to_numpy(), dims="case")
    expected = scores.probability.Pit(members, observed, ensemble_member_dim="member").hist_values(10)
    assert pit_histogram(rain) == pytest.approx(expected.to_numpy(), abs=0.004)


def test_reliability_accounts_for_every_case(rain):
    table = reliability(rain, 1.0)
    assert table["cases"].sum() == 600 and table["cases"] @ table["happened"] == pytest.approx(
        (rain.table["observed"] > 1).sum()
    )


def test_the_second_verdict_is_against_the_raw_members(rain):
    members = simulate.archive("amount", runs=600, members=6).groupby("valid_time")["forecast"]
    residual = rain.table["observed"].to_numpy()[:, None] - members.quantile(GRID).unstack().to_numpy()
    raw = 2 * np.maximum(GRID * residual, (GRID - 1) * residual).mean()
    assert rain.verdict_distribution.gain == pytest.approx(1 - rain.scores["wis"].iloc[0] / raw)
    assert "the raw ensemble: interval scores were" in rain.verdict_distribution.sentence
