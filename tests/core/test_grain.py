import re

import pandas as pd
import pytest

import forecomb
from forecomb.core import wording
from forecomb.core.times.clock import to_ticks
from forecomb.core.times.grain import grain_of, in_grain


@pytest.mark.parametrize(
    ("frequency", "label"),
    [
        ("YS", "2016"),
        ("YE", "2016"),
        ("YS-APR", "April 2016"),
        ("QS", "2016 Q1"),
        ("QE", "2016 Q1"),
        ("BQE", "2016 Q1"),
        ("QS-DEC", "March 2016"),
        ("MS", "January 2016"),
        ("W", "2016-01-03"),
        ("D", "2016-01-01"),
        ("6h", "2016-01-01 00:00"),
    ],
)
def test_dates_take_the_grain_of_their_data(frequency, label):
    times = pd.date_range("2016-01-01", periods=12, freq=frequency)
    assert in_grain(times[0], grain_of(to_ticks(times)[0])) == label


def test_a_headline_names_its_quarter():
    result = forecomb.lagged_forecast("example:boe_unemployment", as_of="2005-12-31")
    assert " for 2005 Q4: " in wording.what_to_issue(result)
    assert wording.when(result, result.table["init_time"].iloc[-1]) == "2005 Q4"


def test_an_archive_of_quarters_is_described_in_quarters():
    assert re.search(r"runs from \d{4} Q\d to \d{4} Q\d$", forecomb.read("example:boe_wages").describe())
