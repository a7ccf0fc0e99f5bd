import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from forecomb import corrected_forecast
from tests import support


def with_corrections(corrections, lead=1):
    valid = np.arange(len(corrections)) + 10
    return pd.DataFrame(
        {"init_time": valid - lead, "valid_time": valid, "forecast": -np.asarray(corrections), "observed": 0.0}
    )


def applied(rows, **options):
    table = corrected_forecast(rows, bounds="-inf:inf", missing="none", **options).table
    return (table["forecast"] - table["baseline"]).to_numpy()


def test_gaps_count_in_time_not_in_rows():
    rows = with_corrections(np.cos(0.5 * np.arange(200))).drop(index=[150, 151, 152, 170])
    assert applied(rows, paper=True)[100:] == pytest.approx(-rows["forecast"][100:], abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_white_noise_is_left_alone(seed):
    rows = with_corrections(np.random.default_rng(seed).normal(size=1000))
    assert support.relative_rmse(corrected_forecast(rows, bounds="-inf:inf"), later_half=False) == pytest.approx(
        1, abs=0.01
    )


@settings(max_examples=40)
@given(
    arrays(np.float64, 60, elements=st.floats(-1e9, 1e9) | st.sampled_from([0.0, 1.0]))
    | st.floats(-2, 2).map(lambda root: root ** np.arange(60))
)
def test_no_input_makes_the_default_blow_up(corrections):
    assert (np.abs(applied(with_corrections(corrections))) <= 10 * np.maximum.accumulate(np.abs(corrections))).all()


def test_the_newest_short_lead_error_helps_at_long_leads():
    corrections = support.red_noise(np.random.default_rng(0), (600,), 0.9)
    both = pd.concat([with_corrections(corrections, lead) for lead in (1, 3)])
    assert corrected_forecast(both, bounds="-inf:inf").scores_by_lead.loc[3, "gain"] > 0.2
