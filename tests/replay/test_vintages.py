"""Revised observations."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from tests import support

DAY = pd.Timedelta("1D")


def revised(rows, first):
    """Published after a day as `first` makes them, and put right after four."""
    final = rows.drop_duplicates(["site", "valid_time"])[["site", "valid_time", "observed"]]
    early = final.assign(as_of=final["valid_time"] + DAY, observed=first(final["observed"]))
    return pd.concat([early, final.assign(as_of=final["valid_time"] + 4 * DAY)], ignore_index=True)


@pytest.mark.parametrize("first", [lambda values: values - 2, lambda values: 0.8 * values])
def test_first_values_that_run_low_do_not_teach_a_bias(first):
    rows = support.archive(runs=200, leads=(1,), sites=2)
    result = forecomb.best_forecast(rows.drop(columns="observed"), obs=revised(rows, first))
    assert result.table["observed"].tolist() == forecomb.read(rows).observed.tolist()
    assert support.relative_rmse(result) < 1.03


@pytest.mark.parametrize("method", ["best", "lagged", "regimes", "correct"])
def test_a_run_knows_only_what_was_published_by_then(method):
    rows, day = support.archive(runs=60, sites=2, bias=1.0), pd.Timestamp("2020-02-10")
    seen = revised(rows, lambda values: values - np.random.default_rng(0).random(len(values)))
    forecasts = rows.drop(columns="observed")
    whole = support.issued_on(support.run(method, forecasts, obs=seen), day)
    cut = support.run(method, forecasts[forecasts["init_time"] <= day], obs=seen[seen["as_of"] <= day])
    np.testing.assert_allclose(support.issued_on(cut, day), whole, rtol=0, atol=1e-8)
    pd.testing.assert_frame_equal(support.run(method, forecasts, obs=seen, as_of=day).table, cut.table)
    older = support.run(method, forecasts, obs=seen[seen["as_of"] < day])
    assert not np.allclose(support.issued_on(older, day), whole)


def test_the_bank_of_england_examples_have_their_revisions():
    archive = forecomb.read("example:boe_wages")
    assert len(archive.revisions.value) > 2 * archive.revisions.is_first.sum()


@pytest.mark.parametrize(
    ("as_of", "message"), [("2001-01-01", "before the data starts"), ("soon", "cannot be"), (12, "cannot be")]
)
def test_a_bad_as_of(as_of, message):
    with pytest.raises(forecomb.InputError, match=message):
        forecomb.lagged_forecast(support.archive(), as_of=as_of)
