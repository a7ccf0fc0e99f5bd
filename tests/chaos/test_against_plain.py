from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecomb import chaos_forecast
from forecomb.chaos import LocalPolynomial
from forecomb.chaos.embedding import lags_of
from forecomb.chaos.local_fit import basis, fit_points
from forecomb.chaos.neighbours import partition, squared_distances
from forecomb.chaos.polynomial import Combination, Library, blind_forecasts
from forecomb.chaos.search import Ranges, search
from forecomb.sources.systems import lorenz
from tests.chaos import plain

SERIES = lorenz(0.1, 200) / 12
SERIES[[40, 41, 130]] = np.nan
# The times with a next value, and a whole state for dimensions up to 3 and delays 1 and 2.
SHARED_TIMES = np.array([t for t in range(4, 199) if np.isfinite(SERIES[t - np.array([-1, 0, 1, 2, 4])]).all()])


def test_states():
    library, (states, targets) = Library.of(SERIES, lags_of(3, 4)), plain.library(SERIES, 3, 4)
    assert library.columns.T.tolist() == states.tolist() and library.targets.tolist() == targets.tolist()


def test_distances():
    states, distance = plain.library(SERIES, 3, 4)[0], np.zeros(100)
    squared_distances(np.ascontiguousarray(states.T), 100, states[-1], distance)
    assert distance == pytest.approx(np.linalg.norm(states[:100] - states[-1], axis=1) ** 2)


@given(st.lists(st.floats(0, 1e12) | st.sampled_from([0.0, 1.0, 1e-300]), min_size=3, max_size=60))
def test_partition_agrees_with_sorting(distances):
    distance, order = np.abs(distances), np.zeros(len(distances), dtype=np.int64)
    ranks = np.unique([1, len(distance) // 2, len(distance) - 1])
    partition(distance, len(distance), ranks, order)
    for rank in ranks:
        assert sorted(distance[order[:rank]]) == sorted(distance)[:rank]
        assert distance[order[rank - 1]] == sorted(distance)[rank - 1]


def test_one_pass_gives_every_neighbourhood_and_degree():
    states, targets = plain.library(lorenz(0.1, 504) / 12, 2, 3)
    points, alphas = np.random.default_rng(0).normal(0, 0.5, (5, 2)), np.array([0.1, 0.5, 1])
    fits = fit_points(np.ascontiguousarray(states.T), targets, points, np.full(5, 500), alphas, basis(2, 3))
    expected = [plain.local_fit(states, targets, *each) for each in product(points, alphas, range(4))]
    assert fits.reshape(-1, 2) == pytest.approx(np.array(expected), rel=1e-6)


@settings(max_examples=15)
@given(st.integers(1, 4), st.integers(1, 5), st.floats(0.4, 1), st.integers(0, 3))
def test_gcv(dimension, delay, alpha, degree):
    model = LocalPolynomial(dimension=dimension, delay=delay, alpha=alpha, degree=degree).fit(SERIES)
    assert model.gcv_ == pytest.approx(plain.gcv(SERIES, dimension, delay, alpha, degree), rel=1e-6)


def test_the_search_scores_every_combination_on_the_same_rows():
    for row in search(SERIES, Ranges((1, 3), (1, 2), (0.3, 1.0), (1, 2)), exhaustive=True).itertuples():
        expected = plain.gcv(SERIES, row.dimension, row.delay, row.alpha, row.degree, SHARED_TIMES)
        assert row.gcv == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("combination", [Combination(2, 1, 0.3, 1), Combination(3, 2, 0.6, 2)])
def test_blind_forecasts(combination):
    starts = np.array([120, 131, 133, 199])
    paths, diverged = blind_forecasts(SERIES, combination, starts, starts, 6, 120)
    expected = np.array([plain.blind_forecast(SERIES[: start + 1], *combination, 6) for start in starts])
    assert np.isnan(expected).any() and not diverged.any()
    assert paths == pytest.approx(expected, abs=1e-8, nan_ok=True)


def test_a_diverging_path_is_bounded_and_marked():
    values, end = 1.1 ** np.arange(60) + 0.01 * np.random.default_rng(0).normal(size=60), np.array([59])
    free, limit = plain.blind_forecast(values, 1, 1, 1.0, 1, 8), values.max() + np.ptp(values) / 2
    paths, diverged = blind_forecasts(values, Combination(1, 1, 1.0, 1), end, end, 8, 59)
    assert paths[0] == pytest.approx(np.minimum(free, limit))
    assert diverged[0].tolist() == (free > limit).tolist() == [False] * 4 + [True] * 4


def test_the_whole_method():
    ranges = {"dimensions": (2, 3), "delays": (1, 2), "alphas": (0.3, 0.5, 1.0), "degrees": (1, 2)}
    members = plain.ensemble(SERIES, list(product(*ranges.values())), 4, SHARED_TIMES)
    latest = chaos_forecast(SERIES, paper=True, horizon=4, train_until=200, **ranges).latest
    expected = np.quantile(members, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0).T
    assert latest[["q05", "q25", "forecast", "q75", "q95"]].to_numpy() == pytest.approx(expected, abs=1e-8)
