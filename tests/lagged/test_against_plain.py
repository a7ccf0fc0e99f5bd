import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.compute.arrays import take
from forecomb.lagged.online import LaggedRuns
from forecomb.replay.earlier_runs import lagged_members
from forecomb.replay.walk import Walk
from tests.lagged import plain


def archive(missing=0.0):
    """Three leads with errors that accumulate. A share of the two longer ones is `missing`."""
    rng, valid = np.random.default_rng(0), np.arange(10, 130)
    truth, errors = rng.normal(0, 5, 120), rng.normal(0.3, 1, (3, 120)).cumsum(axis=0) + rng.normal(size=(3, 120))
    parts = [
        pd.DataFrame({"init_time": valid - lead, "valid_time": valid, "forecast": truth + error, "observed": truth})
        for lead, error in enumerate(errors, 1)
    ]
    return pd.concat([parts[0], *(part[rng.random(120) >= missing] for part in parts[1:])], ignore_index=True)


@pytest.mark.parametrize(("missing", "solve"), [(0.0, plain.weights), (0.15, plain.weights_by_regression)])
def test_paper_forecasts(missing, solve):
    result = forecomb.lagged_forecast(archive(missing), paper=True, bounds="-inf:inf")
    table, members = result.table[result.lead == 1], result.evidence.members[result.lead == 1]
    errors = members - table[["observed"]].to_numpy()
    for case in range(20, 120):
        present = np.isfinite(members[case])
        expected = solve(errors[:case, present]) @ members[case, present] if present[1:].any() else members[case, 0]
        assert table["forecast"].iloc[case] == pytest.approx(expected, abs=1e-8)


def test_each_run_is_corrected_by_the_mean_known_error_at_its_lead():
    result = forecomb.lagged_forecast(archive(), paper=True)
    table = result.table[result.lead == 2]
    expected = table["baseline"] - (table["baseline"] - table["observed"]).expanding().mean().shift(2)
    assert result.evidence.members[result.lead == 2, 0][5:] == pytest.approx(expected[5:].to_numpy())


def test_shrinkage_and_forgetting_for_every_number_of_runs():
    walk = Walk(forecomb.read(archive(0.15)))
    newest, index = walk.archive.baseline, lagged_members(walk, 3)
    runs, cases = LaggedRuns(walk, newest, index), np.flatnonzero(walk.archive.valid - walk.archive.init == 1)
    adjustments = runs.adjustments(walk.timeline("site_lead"), 30.0)[cases]
    members = take(newest, index)[cases]
    errors, case_weights = members - walk.archive.observed[cases, None], runs.case_weights[cases]
    dates = np.isfinite(members[:, 1:]).cumsum(axis=0)
    errors[np.isnan(case_weights)] = np.nan  # the first case has no usual error yet
    for case in np.flatnonzero(np.isfinite(members).all(axis=1))[20:]:
        discounts = 0.5 ** (np.arange(case)[::-1] / 30)
        for count in (2, 3):
            ridge = 10 / dates[case - 1, : count - 1]
            weights = plain.weights_by_regression(
                errors[:case, :count], np.nan_to_num(case_weights[:case]), discounts, ridge
            )
            assert adjustments[case, count - 2] == pytest.approx(weights @ members[case, :count] - members[case, 0])
