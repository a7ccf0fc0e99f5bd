"""The compiled primitives against the plain definition of "known at issue"."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from forecomb import Archive
from forecomb.learning.moments import BATCH
from forecomb.learning.ridge import ridge
from forecomb.learning.stack import stack
from forecomb.replay.likeness import never_negative, running_mean
from forecomb.replay.pools import POOL_SITES, site_pools
from forecomb.replay.walk import Walk
from tests import support


@pytest.fixture(scope="module")
def walk():
    rows = support.archive(runs=30, sites=2, models=1, leads=(1, 4)).sample(frac=0.7, random_state=1)
    rows.loc[rows["valid_time"].dt.day % 7 == 0, "observed"] = np.nan
    return Walk(Archive.from_frame(rows, obs_delay="1d"))


def known(walk, case, *keys):
    archive = walk.archive
    mask = (archive.valid <= archive.init[case] - 86_400_000_000) & np.isfinite(archive.observed)
    for key in keys:
        mask &= getattr(archive, key) == getattr(archive, key)[case]
    return np.flatnonzero(mask)


def test_discounted_sums_count_dates_not_sites(walk):
    values, valid = walk.archive.baseline, walk.archive.valid
    for case, total in enumerate(walk.sums(values, "lead", half_life=3)[0]):
        past = known(walk, case, "lead")
        dates = np.unique(valid[past])
        age = len(dates) - 1 - np.searchsorted(dates, valid[past])
        assert total == pytest.approx(values[past] @ 0.5 ** (age / 3))


def test_where_leads_are_pooled_the_hours_between_two_runs_are_one_date():
    init = pd.date_range("2020-01-01", periods=10).repeat(24)
    valid = init + pd.to_timedelta(np.tile(np.arange(1, 25), 10), "h")
    rows = pd.DataFrame({"init_time": init, "valid_time": valid, "forecast": np.arange(240.0), "observed": 1.0})
    hourly = Walk(Archive.from_frame(rows))
    for by in ("all", "band", "lead"):
        np.testing.assert_array_equal(hourly.dates_known(by), hourly.run)
    total = hourly.sums(np.ones(240), "all", half_life=1)[0]
    np.testing.assert_allclose(total, 48 * (1 - 0.5**hourly.run))


def test_a_floor_makes_the_sum_a_cusum(walk):
    values, total, seen = np.random.default_rng(0).normal(-0.3, 1, len(walk.archive)), 0.0, np.zeros(0, int)
    for case, found in enumerate(walk.sums(values, "all", floor=-1.0)[0]):
        past = known(walk, case)
        total, seen = max(total + values[np.setdiff1d(past, seen)].sum(), -1), past
        assert found == pytest.approx(total)


def test_statistics_of_the_forecasts_take_in_the_whole_of_their_own_run(walk):
    values, site = walk.archive.baseline.copy(), walk.archive.site
    assert never_negative(np.abs(values), walk.run).all()
    values[walk.run_starts[11] - 1] = -1
    means, signs = running_mean(values, walk.run, site), never_negative(values, walk.run)
    for case, run in enumerate(walk.run):
        assert means[case] == pytest.approx(values[(walk.run <= run) & (site == site[case])].mean())
        assert signs[case] == (values[walk.run <= run] >= 0).all()


def test_window_and_latest(walk):
    values = walk.archive.baseline
    for case, (mean, latest) in enumerate(
        zip(walk.window_mean(values, "site_lead", 4), walk.latest("site_lead"), strict=True)
    ):
        past = known(walk, case, "site", "lead")
        assert latest == (past[-1] if len(past) else -1)
        assert mean == pytest.approx(values[past[-4:]].mean() if len(past) else np.nan, nan_ok=True)


def test_refits_cover_every_later_case_once_from_known_cases(walk):
    fits = list(walk.refits(5))
    assert [case for _, cases in fits for case in range(cases.start, cases.stop)] == np.flatnonzero(
        walk.run >= 5
    ).tolist()
    for train, cases in fits:
        assert train.tolist() == known(walk, cases.start).tolist()


def test_on_arrival_a_case_reads_what_the_run_that_first_knows_it_knew(walk):
    values, first_of_run = np.random.default_rng(0).normal(size=len(walk.archive)), walk.run_starts[:-1]
    arrives = walk.release < len(first_of_run)
    expected = walk.mean(values, "all")[first_of_run[walk.release[arrives]]]
    assert walk.on_arrival.mean(values, "all")[arrives] == pytest.approx(expected)


def test_a_ridge_that_scales_itself_matches_the_centred_normal_equations(walk):
    rng, cases = np.random.default_rng(0), len(walk.archive)
    x = np.column_stack([np.ones(cases), 50 + rng.normal(size=cases), 9 * rng.normal(size=cases)])
    x, (weights, counts) = x.astype(np.float32).astype(float), rng.random((2, cases))
    y, unexplained, seen = x @ [-40, 0.8, 0.1] + rng.normal(size=cases), 1.0, 0
    for case, predicted in enumerate(ridge(walk, x, y, "all", penalty=2.0, weights=weights, counts=counts)):
        if len(past := known(walk, case)) > seen:
            w, n, seen = weights[past], counts[past].sum(), len(past)
            mean = np.array([0, np.average(x[past, 1], weights=w), 0])
            centred, total = x[past] - mean, w @ y[past] ** 2
            penalty = 2 * unexplained * (w @ centred**2 + [0, total, total]) / n
            slopes = np.linalg.solve(centred.T * w @ centred + np.diag(penalty), centred.T * w @ y[past])
            unexplained = 1 - slopes @ (centred.T * w @ y[past]) / total * n / (n + 5)
        assert predicted == pytest.approx((x[case] - mean) @ slopes if seen else 0, abs=1e-7)


def test_ridge_matches_the_normal_equations(walk):
    rng = np.random.default_rng(0)
    x, y, weights = (
        rng.normal(size=(len(walk.archive), 4)).astype(np.float32).astype(float),  # as features are stored
        rng.normal(size=len(walk.archive)),
        rng.random(len(walk.archive)),
    )
    for case, predicted in enumerate(ridge(walk, x, y, "site", penalty=2.0, weights=weights)):
        past = known(walk, case, "site")
        left = x[past].T * weights[past]
        assert predicted == pytest.approx(
            x[case] @ np.linalg.solve(left @ x[past] + 2 * np.eye(4), left @ y[past]), abs=1e-10
        )


def test_stacking_matches_a_general_optimiser(walk):
    rng, cases = np.random.default_rng(0), len(walk.archive)
    x = rng.normal(size=(cases, 3))
    y, past = x @ [1.2, 0.3, -0.5], known(walk, cases - 1)
    weights = np.zeros_like(x)
    stack(walk, x, y, "all", case_weights=np.ones(cases), weights=weights, penalty=1.0, half_life=np.inf)
    date = np.unique(walk.archive.valid[past], return_inverse=True)[1] + 1
    counts = (date + 1) / (date.max() + 1)  # later dates count for more
    limit = {"type": "ineq", "fun": lambda w: 1 - w.sum()}
    expected = minimize(
        lambda w: counts @ (y[past] - x[past] @ w) ** 2 + w @ w,
        np.zeros(3),
        bounds=[(0, 1)] * 3,
        constraints=limit,
        tol=1e-12,
    ).x
    assert weights[-1] == pytest.approx(expected, abs=1e-6)


def test_sites_that_join_later_never_move_the_earlier_ones():
    rows = support.archive(runs=4, sites=POOL_SITES + 40, models=1, leads=(1,))
    late = rows["site"].str[1:].astype(int) >= POOL_SITES + 10
    rows = rows[~late | (rows["init_time"] > "2020-01-02")]
    whole, early = Archive.from_frame(rows), Archive.from_frame(rows[rows["init_time"] <= "2020-01-02"])
    pools = [[set(archive.site[cases]) for cases in site_pools(archive)] for archive in (whole, early)]
    assert [sites & set(early.site) for sites in pools[0]] == pools[1]
    assert [len(sites) for sites in pools[0]] == [80, 110]


def test_a_wide_ridge_that_forgets_matches_the_normal_equations():
    """In two tables, and with more cases between two fits than a batch holds."""
    rng, archive = np.random.default_rng(1), Archive.from_frame(support.archive(runs=30, sites=3), obs_delay="1d")
    walk = Walk(archive)
    x, y = rng.normal(size=(len(archive), 19)).astype(np.float32).astype(float), rng.normal(size=len(archive))
    seldom = Walk(archive)
    seldom.due = lambda _: walk.run % 14 == 13
    found = ridge(seldom, x[:, :11], y, "all", penalty=2.0, half_life=5.0, more=x[:, 11:])
    cases = np.flatnonzero(seldom.due("all"))
    assert len(known(walk, cases[0])) > BATCH
    for case in cases:
        past = known(walk, case)
        date = np.unique(archive.valid[past], return_inverse=True)[1]
        left = x[past].T * 0.5 ** ((date.max() - date) / 5)
        assert found[case] == pytest.approx(x[case] @ np.linalg.solve(left @ x[past] + 2 * np.eye(19), left @ y[past]))


def test_an_overflow_in_one_group_stays_there(walk):
    x, second = np.ones((len(walk.archive), 2)), walk.archive.site == 1
    spoilt = ridge(walk, x * 1e30, np.where(second, 1.0, 1e300), "site", penalty=1.0)
    assert np.array_equal(spoilt[second], ridge(walk, x * 1e30, x[:, 0], "site", penalty=1.0)[second])
