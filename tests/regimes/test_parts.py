import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import LinearRegression
from sklearn.metrics import adjusted_rand_score

from forecomb import InputError
from forecomb.regimes import GeneticRegimes, KMeansRegimes, RegressionRegimes, promax
from forecomb.regimes.consensus import cluster_weights, consensus, inverse_weights
from forecomb.regimes.kmeans import lloyd
from forecomb.regimes.patterns import fit_patterns
from tests import support

SPREADS = np.array([[0.5, 2, 2, 1, 1], [2, 0.5, 2, 1, 1], [2, 2, 0.5, 1, 1], [1, 1, 1, 2, 0.5]])


@pytest.fixture(scope="module")
def planted():
    """Four regimes set by predictors 1 and 4 of six."""
    rng = np.random.default_rng(0)
    regime, predictors = rng.integers(4, size=1200), rng.normal(size=(1200, 6))
    predictors[:, [1, 4]] = 10 + 0.4 * predictors[:, [1, 4]] + 3 * np.column_stack([regime % 2, regime // 2])
    return predictors, SPREADS[regime] * rng.normal(size=(1200, 5)), regime


def test_promax_matches_r():
    expected = np.array((reference := support.reference("promax"))["rotated"])
    rotated = promax(reference["loadings"])
    for column in expected.T:
        assert min(np.abs(sign * other - column).max() for other in rotated.T for sign in (1, -1)) < 1e-3


@pytest.mark.parametrize(("times", "points"), [(300, 40), (30, 400), (500, 440)])
def test_rotation_recovers_local_patterns(times, points):
    rng = np.random.default_rng(0)
    true, amplitudes = np.kron(np.eye(4), np.ones(points // 4)), rng.normal(size=(times, 4))
    rows = amplitudes @ true + 0.05 * rng.normal(size=(times, points))
    rows[:, 0] = np.nan
    scores = fit_patterns(rows, np.linspace(0.5, 1, points)).scores(rows)
    assert (np.abs(np.corrcoef(scores.T, amplitudes.T)[:4, 4:]).max(axis=0) > 0.97).all()


def test_points_without_area_do_not_shape_the_patterns():
    rng = np.random.default_rng(0)
    rows, area = rng.normal(size=(100, 12)), np.r_[np.ones(10), 0, 0]
    wild = rows * np.where(area > 0, 1, 1000)
    assert fit_patterns(rows, area).scores(rows) == pytest.approx(fit_patterns(wild, area).scores(wild))


def test_kmeans_matches_scikit_learn_from_the_same_start(planted):
    points = planted[0]
    centres, labels, inertia = lloyd(np.ascontiguousarray(points.T), points[:7].copy())
    expected = KMeans(7, init=points[:7], n_init=1, tol=0).fit(points)
    assert labels.tolist() == expected.labels_.tolist()
    assert (centres, inertia) == (pytest.approx(expected.cluster_centers_), pytest.approx(expected.inertia_))


@pytest.mark.parametrize("estimator", [KMeansRegimes(clusters=4, predictors=2), GeneticRegimes(rules=2)])
def test_planted_regimes_are_recovered_with_the_oracles_weights(planted, estimator):
    predictors, errors, regime = planted
    estimator.fit(predictors[:800], errors[:800])
    assert adjusted_rand_score(regime[800:], estimator.predict_regime(predictors[800:])) > 0.9
    assert np.abs(estimator.predict_weights(predictors[800:]) - inverse_weights(SPREADS)[regime[800:]]).mean() < 0.02


def test_the_rules_in_words_and_the_same_seed(planted):
    first, second = (GeneticRegimes(rules=2, seed=5).fit(*planted[:2]) for _ in range(2))
    assert first.rules_ == second.rules_
    assert sorted(column for column, _ in first.rules_) == [1, 4]
    assert all(" b is " in sentence and " e is " in sentence for sentence in first.describe("abcdef", "VWXYZ"))


def test_screening_matches_scikit_learn_and_predicted_errors_are_floored(planted):
    predictors, errors, _ = planted
    model, size = RegressionRegimes(predictors=3).fit(predictors, errors), np.abs(errors[:, 0])
    chosen = SequentialFeatureSelector(LinearRegression(), n_features_to_select=3, cv=[(np.arange(1200),) * 2]).fit(
        predictors, size
    )
    assert (model.coefficients_[1:, 0] != 0).tolist() == chosen.support_.tolist()
    assert (model.predict_weights(100 * predictors) > 0).all()


def test_an_empty_cluster_takes_the_overall_weights_and_absent_members_are_left_out():
    weights = cluster_weights(np.array([[1.0, 3], [-1, 3]]), np.array([0, 0]), 2)
    assert weights == pytest.approx(np.array([[0.75, 0.25]] * 2))
    assert consensus(weights, np.array([[4.0, 8], [np.nan, 8]])).tolist() == [5, 8]


def test_more_clusters_than_dates(planted):
    with pytest.raises(InputError, match="24 clusters need at least as many dates"):
        KMeansRegimes().fit(planted[0][:10], planted[1][:10])
