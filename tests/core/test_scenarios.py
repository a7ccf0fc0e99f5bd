import numpy as np
import pytest

import forecomb
from tests.calibration import simulate


@pytest.fixture(scope="module", params=["plain", "amount"])
def result(request):
    return forecomb.lagged_forecast(simulate.archive(request.param, runs=500, leads=(3, 4, 5), sites=2, memory=0.8))


def test_each_case_keeps_its_own_distribution(result):
    draws = result.scenarios(20_000)
    np.testing.assert_allclose(
        draws.quantile([0.25, 0.95], axis=1).T, result.latest[["q25", "q95"]], rtol=0.06, atol=0.06
    )


def test_leads_and_sites_move_together_as_the_errors_did():
    result = forecomb.lagged_forecast(simulate.archive(runs=500, leads=(3, 4, 5), sites=2, memory=0.8))
    correlation = np.corrcoef(result.scenarios(5000))
    assert (correlation[0, 1], correlation[0, 2], correlation[0, 3]) == pytest.approx((0.75, 0.6, 0.6), abs=0.1)


def test_totals_are_calibrated_on_past_runs(result):
    table, held = result.table, []
    for day in table["init_time"].unique()[100::3]:
        rows = table[table["init_time"] == day]
        low, high = result.scenarios(300, rows=rows).sum().quantile([0.1, 0.9])
        held.append(low <= rows["observed"].sum() <= high)
    assert np.mean(held) == pytest.approx(0.8, abs=0.08)


def test_a_total_over_one_step_is_that_steps_chance(result):
    first = result.latest.groupby("site").head(1)
    threshold = float(first["q75"].iloc[0])
    assert result.chance_of_total(threshold, "3d").tolist() == pytest.approx(
        result.chance_above(threshold, first).tolist(), abs=0.03
    )
    with pytest.raises(forecomb.InputError, match="longer span"):
        result.chance_of_total(1, "1h")
