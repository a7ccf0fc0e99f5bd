"""The distribution type against closed forms: knots on a logistic law must give that law everywhere."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import forecomb
from forecomb.core.distribution import GRID_ODDS, Distribution
from forecomb.core.spread import GRID

ONE = np.array([0])
LAW = stats.logistic(3, 2)


def logistic(**limits):
    return replace(
        Distribution.of(3 + 2 * GRID_ODDS[None]), **{name: np.array([value]) for name, value in limits.items()}
    )


@given(st.floats(1e-9, 1 - 1e-9))
def test_quantiles_at_any_level(level):
    assert logistic().quantiles([level])[0, 0] == pytest.approx(LAW.ppf(level), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("threshold", [-200, -7, 3, 4.2, 30, 200])
def test_chances_far_into_both_tails(threshold):
    above, below = (
        logistic().chance_between(*ends, ONE, closed=False)[0] for ends in ((threshold, np.inf), (-np.inf, threshold))
    )
    assert (above, below) == pytest.approx((LAW.sf(threshold), LAW.cdf(threshold)), rel=1e-9, abs=0)


def test_a_bound_holds_the_chance_beyond_it():
    rain = logistic(low=0.0)
    assert rain.chance_between(0, 0, ONE, closed=True) == pytest.approx(LAW.cdf(0))
    assert rain.chance_between(-np.inf, 0, ONE, closed=False) == 0
    assert rain.pit(np.array([0.0]))[0] == pytest.approx([0, LAW.cdf(0)])
    assert rain.mean(ONE) == pytest.approx(2 * np.log1p(np.exp(1.5)), rel=2e-3)


def test_counts_are_whole_and_their_chances_add_up():
    counts = logistic(low=0.0, whole=True)
    each = [counts.chance_between(k, k, ONE, closed=True)[0] for k in range(80)]
    assert sum(each) == pytest.approx(1) and each[4] == pytest.approx(LAW.cdf(4.5) - LAW.cdf(3.5))
    assert counts.quantiles(GRID)[0].tolist() == np.searchsorted(np.cumsum(each), GRID).tolist()


def test_a_sector_may_pass_north():
    wind = logistic(circular=True)
    assert wind.chance_between(355, 10, ONE, closed=True) == pytest.approx(LAW.cdf(10) - LAW.cdf(-5))
    assert wind.chance_between(180, np.inf, ONE, closed=False) == pytest.approx(LAW.cdf(0))


def one_case(**models):
    rows = [
        {"model": name, "member": place if level is None else None, "quantile": level, "forecast": value}
        for name, values in models.items()
        for place, (level, value) in enumerate(values)
    ]
    return forecomb.Archive.from_frame(pd.DataFrame(rows).assign(init_time=1, valid_time=2, observed=np.nan))


def test_members_quantiles_and_single_numbers_mix():
    normal, members = stats.norm(10, 2), [4.0, 9.0, 5.0, 7.0]
    archive = one_case(
        a=[(level, normal.ppf(level)) for level in (0.1, 0.4, 0.8)], b=[(None, x) for x in members], c=[(None, 1.0)]
    )
    expected = [normal.ppf(GRID), np.quantile(members, GRID), np.ones(len(GRID))]
    np.testing.assert_allclose(archive.spread.quantiles[0], expected)
    np.testing.assert_allclose(archive.forecasts[0], [10, 6.25, 1])
    np.testing.assert_allclose(archive.raw_quantiles()[0], np.mean(expected[:2], axis=0))


def test_crossed_quantiles_are_sorted_with_a_note():
    archive = one_case(a=[(0.25, 6.0), (0.5, 4.0), (0.75, 5.0)])
    assert archive.spread.quantiles[0, 0, np.isin(GRID, (0.25, 0.5, 0.75))] == pytest.approx([4, 5, 6])
    assert "crossed, and were sorted" in archive.notes[0]


@pytest.mark.parametrize("level", [0.0, 1.0, 50.0, -0.1])
def test_a_level_outside_0_to_1_is_refused(level):
    with pytest.raises(forecomb.InputError, match="between 0 and 1"):
        one_case(a=[(level, 1.0), (0.5, 2.0)])
