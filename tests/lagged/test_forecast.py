import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.lagged import LaggedWeights, optimal_weights
from forecomb.lagged.evidence import skill_by_count, weight_evidence
from tests import support

COVARIANCE = np.outer([1, 1.5, 1.6], [1, 1.5, 1.6]) * np.array([[1, 0.85, 0.4], [0.85, 1, 0.7], [0.4, 0.7, 1]])


@pytest.fixture(scope="module")
def rows():
    rng, valid = np.random.default_rng(0), np.arange(10, 1510)
    truth, errors = rng.normal(0, 5, 1500), rng.multivariate_normal([1, 2, 3], COVARIANCE, 1500)
    parts = [
        pd.DataFrame(
            {"init_time": valid - lead, "valid_time": valid, "forecast": truth + errors[:, lead - 1], "observed": truth}
        )
        for lead in (1, 2, 3)
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("non_negative", [False, True])
def test_paper_weights_are_those_of_the_sample_covariance(rows, non_negative):
    result = forecomb.lagged_forecast(rows, paper=True, non_negative=non_negative)
    cases = np.flatnonzero(result.lead == 1)
    errors = result.evidence.members[cases[:-1]] - result.table["observed"].to_numpy()[cases[:-1], None]
    expected = LaggedWeights(non_negative=non_negative).fit(errors).weights_
    assert result.evidence.weights[cases[-1]] == pytest.approx(expected, abs=1e-7)
    assert (expected.min() >= 0) == non_negative


def test_the_default_finds_a_real_negative_weight_and_its_interval_excludes_zero(rows):
    result, true = forecomb.lagged_forecast(rows), optimal_weights(COVARIANCE)
    weights, members = result.evidence.weights, result.evidence.members
    assert weights[result.lead == 1][-1][:3] == pytest.approx(true, abs=0.25)
    assert np.nansum(weights * members, axis=1)[20:] == pytest.approx(result.table["forecast"][20:])
    evidence = weight_evidence(result, 1)
    assert evidence.weights == pytest.approx(true, abs=0.12)
    assert evidence.high[1] < 0 and "negative" in evidence.reason
    assert skill_by_count(result).loc[3, "Learned weights"] < skill_by_count(result).loc[3, "Equal weights"]


def test_a_missing_run_is_left_out_and_the_rest_are_solved_again(rows):
    result = forecomb.lagged_forecast(rows[(rows["init_time"] != 1507) | (rows["valid_time"] != 1509)], paper=True)
    first, third = optimal_weights(COVARIANCE[::2, ::2])
    assert result.evidence.weights[-1] == pytest.approx([first, 0, third], abs=0.05)


def test_noise_is_not_explained_as_a_shape():
    assert "No earlier run" in weight_evidence(forecomb.lagged_forecast(support.archive(runs=300), lags=2), 1).reason


def test_no_overlap_is_stated():
    assert "No two runs overlap" in forecomb.lagged_forecast(support.archive(leads=(1,))).notes[0]


def test_the_estimator_copes_with_twins_a_perfect_member_and_absence():
    errors = np.random.default_rng(0).normal(size=(50, 2))
    assert LaggedWeights().fit(errors[:, [0, 0]]).weights_ == pytest.approx([0.5, 0.5])
    assert LaggedWeights().fit(errors * [0, 1]).weights_ == pytest.approx([1, 0])
    assert LaggedWeights(shrinkage=0.5).fit(errors).predict([[np.nan, 3], [2, 2]]) == pytest.approx([3, 2])
