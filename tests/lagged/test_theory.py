"""The paper's closed forms, by its equation numbers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from forecomb import InputError
from forecomb.lagged import optimal_weights, theory, theory_weights
from tests.lagged import plain

correlations, sizes, spreads = st.floats(0, 0.97), st.integers(2, 20), st.floats(0.2, 5)


def exactly(expected):
    return pytest.approx(expected, abs=1e-10)


@given(st.lists(spreads, min_size=1, max_size=10))
def test_13_uncorrelated_errors(mse):
    assert optimal_weights(np.diag(mse)) == exactly(1 / np.array(mse) / np.sum(1 / np.array(mse)))


@given(spreads, spreads, correlations)
def test_19_and_21_two_members(first, second, rho):
    weights = optimal_weights([[first**2, rho * first * second], [rho * first * second, second**2]])
    assert weights[0] == exactly(theory.two_member_weight(first, second, rho))
    if abs(margin := min(first / second, second / first) - rho) > 1e-6:
        assert (weights.min() < 0) == (margin < 0)


@given(st.lists(spreads, min_size=2, max_size=10), correlations)
def test_33_with_the_corrected_gamma(rmse, rho):
    covariance = np.outer(rmse, rmse) * theory.correlation_matrix(len(rmse), "constant", rho)
    assert optimal_weights(covariance) == exactly(plain.constant_correlation_weights(np.array(rmse), rho))


@given(
    sizes, st.sampled_from(theory.GROWTHS), st.sampled_from(["power", "linear"]), st.floats(0.9, 0.98), st.floats(1, 20)
)
def test_39_to_46_the_two_parts_add_up(members, growth, correlation, rho, rise):
    model = theory_weights(members, growth=growth, correlation=correlation, rho=rho, rise=rise)
    assert model.gradient + model.non_gradient == exactly(model.weights)


def test_54_toeplitz_weights_are_symmetric():
    weights = optimal_weights(toeplitz([1, 0.7, 0.6, 0.3, 0.25]))
    assert weights == exactly(weights[::-1])
    assert np.ptp(weights) > 0.1


@given(sizes, correlations)
def test_56_and_59_constant_error(members, rho):
    assert theory_weights(members, growth="constant", correlation="constant", rho=rho).weights == exactly(
        np.full(members, 1 / members)
    )
    shape = np.array([1, *[1 - rho] * (members - 2), 1])
    assert theory_weights(members, growth="constant", rho=rho).weights == exactly(
        shape / (2 + (members - 2) * (1 - rho))
    )


@given(sizes, st.floats(0.9, 0.99))
def test_60_linear_decay_weighs_only_the_ends(members, rho):
    assert theory_weights(members, growth="constant", correlation="linear", rho=rho).weights == exactly(
        [0.5, *[0] * (members - 2), 0.5]
    )


@given(st.floats(0.05, 0.9))
def test_71_to_74_three_members(rho):
    for far, expected in ((rho, 1 / 3), (rho**2, 1 / (3 - rho)), (2 * rho - 1, 0.5)):
        assert theory.three_member_weight(rho, far) == exactly(expected)
        assert optimal_weights(toeplitz([1, rho, far])) == exactly([expected, 1 - 2 * expected, expected])


def test_a2_with_the_corrected_exponent_matches_a_simulation():
    rng, phi, members = np.random.default_rng(0), 0.7, 4
    decay = phi ** np.arange(members)
    truth = np.cumsum(rng.standard_normal((200_000, members)) * decay, axis=1)
    own = rng.standard_normal(truth.shape) * np.sqrt(np.cumsum(decay**2))
    assert np.cov((own - truth).T) == pytest.approx(theory.ar1_covariance(members, phi), abs=0.04)
    weights = theory_weights(8, correlation="ar1", rho=phi).weights
    assert (weights > 0).all() and (np.diff(weights) < 0).all()


def test_negative_weights_can_rise_again_with_constant_correlation():
    assert plain.constant_correlation_weights(np.arange(1.0, 9), 0.9).argmin() + 1 == 6


def test_impossible_linear_decay_is_refused():
    with pytest.raises(InputError, match=r"Raise the correlation above 0\.80"):
        theory_weights(11, correlation="linear", rho=0.8)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rho": 0.9}, "negative"),
        ({"growth": "constant"}, "rises again"),
        ({"rho": 0.0}, "Newer runs count"),
        ({"growth": "constant", "rho": 0.0}, "about equal"),
    ],
)
def test_the_reason_names_the_shape(options, words):
    assert words in theory_weights(**options).reason
