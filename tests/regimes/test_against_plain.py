import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from forecomb.regimes import GeneticRegimes, KMeansRegimes, RegressionRegimes
from forecomb.regimes.consensus import cluster_weights, total_error, without_gaps
from forecomb.regimes.estimators import forward_selection
from forecomb.regimes.soft import group_means
from tests.regimes import plain


@pytest.fixture(params=[3, 9], ids="{} members".format)
def sample(request):
    """Standardised predictors, and errors whose size follows two of them. Some members are missing."""
    rng = np.random.default_rng(request.param)
    x = rng.normal(size=(120, 5))
    errors = rng.normal(size=(120, request.param)) * np.exp(x[:, 1:3] @ rng.normal(0, 0.5, (2, request.param)))
    errors[:, 1:][rng.random((120, request.param - 1)) < 0.05] = np.nan
    return (x - x.mean(axis=0)) / x.std(axis=0), errors


def test_weights_and_total_error(sample):
    errors, labels = sample[1], np.arange(120) % 3
    assert cluster_weights(errors, labels, 3)[2] == pytest.approx(plain.weights(errors[2::3]))
    assert total_error(without_gaps(errors), labels, 4) == pytest.approx(plain.total_error(errors, labels))


def test_kmeans_keeps_the_best_of_five_starts(sample):
    fits = [plain.kmeans(sample[0], draws) for draws in np.random.default_rng(7).random((5, 6))]
    expected = min(fits, key=lambda fit: fit[1])[0]
    assert KMeansRegimes(clusters=6, seed=7).fit(*sample).labels_.tolist() == expected.tolist()


def test_forward_selection(sample):
    found = forward_selection(*sample, 4, 3, np.random.default_rng(0))
    assert found == plain.forward_selection(*sample, 4, 3, np.random.default_rng(0))


@pytest.mark.parametrize("rules", [1, 3])
def test_the_genetic_algorithm(sample, rules):
    best = plain.evolve(*sample, rules, 15, np.random.default_rng(2))
    model = GeneticRegimes(rules=rules, generations=15, seed=2).fit(*sample)
    assert adjusted_rand_score(model.labels_, plain.rule_labels(sample[0], best)) == 1


def test_the_regression_and_its_floor(sample):
    wanted = 2 * sample[0]  # far enough out that some predicted errors are negative
    model = RegressionRegimes(predictors=3).fit(*sample)
    assert (model.coefficients_[0] + wanted @ model.coefficients_[1:] < 0).any()
    assert model.predict_weights(wanted) == pytest.approx(plain.regression_weights(*sample, 3, wanted))


def test_means_by_soft_regime_and_group():
    rng = np.random.default_rng(0)
    past, residuals, groups = rng.dirichlet(np.ones(3), 50).T, rng.normal(size=50), np.arange(50) % 4
    means = group_means(past, residuals, groups, 5, 5.0)
    assert means[:, :4] == pytest.approx(plain.group_means(past, residuals, groups, 5.0))
    assert not means[:, 4].any()  # a group without cases
