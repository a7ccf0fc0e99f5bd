import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from forecomb import InputError
from forecomb.correction import CorrectionFilter, correct_each_step, measures
from forecomb.correction.filter import hindcast

TIME = np.arange(60)
WAVE = 0.99**TIME * np.cos(2 * np.pi * TIME / 9 + 1)


def pair_series():
    """Full 2x2 matrices: no complex equation of order 2 gives this."""
    matrices, pairs = (
        np.array([[[1.1, 0.3], [-0.2, 0.6]], [[-0.9, 0.1], [0.05, -0.8]]]),
        [np.array([1, 0.0]), np.array([0.3, 1])],
    )
    for _ in range(58):
        pairs.append(matrices[0] @ pairs[-1] + matrices[1] @ pairs[-2])
    return np.array(pairs) @ [1, 1j], matrices


@pytest.mark.parametrize("start", ["fitted", "last"])
@pytest.mark.parametrize(
    ("series", "coefficients"), [(WAVE, [2 * 0.99 * np.cos(2 * np.pi / 9), -(0.99**2)]), pair_series()]
)
def test_a_noise_free_equation_is_recovered_and_continued(series, coefficients, start):
    model = CorrectionFilter(start=start).fit(series[:50])
    assert model.coefficients_ == pytest.approx(np.array(coefficients), abs=1e-8)
    assert model.predict(10) == pytest.approx(series[50:], abs=1e-8)


@pytest.mark.parametrize("series", [np.exp(0.4j * TIME), np.full(60, 2.0), 0.9**TIME])
def test_a_singular_moment_matrix_still_continues_exactly(series):
    assert CorrectionFilter().fit(series[:50]).predict(10) == pytest.approx(series[50:], abs=1e-8)


def test_the_recursion_equals_weighted_least_squares():
    series, weight = np.random.default_rng(0).normal(size=(80, 2)), 0.1
    weights = np.where(np.arange(78) < 10, 0.9 ** (78 - 10) / 10, weight * 0.9 ** np.arange(77, -1, -1))
    design, root = np.hstack([series[1:-1], series[:-2]]), np.sqrt(weights)[:, None]
    batch = np.linalg.lstsq(design * root, series[2:] * root)[0].T
    assert np.hstack(CorrectionFilter(weight=weight).fit(series @ [1, 1j]).coefficients_) == pytest.approx(
        batch, abs=1e-10
    )


def test_noise_biases_the_coefficients_as_section_6_1_says():
    angle, variance = 0.6, 0.25
    series = np.cos(angle * np.arange(300)[:, None]) + np.sqrt(variance) * np.random.default_rng(0).normal(
        size=(300, 2000)
    )
    moments = 0.5 * np.cos(angle * np.array([[0, 1], [1, 0]])) + variance * np.eye(2)
    biased = np.linalg.solve(moments, 0.5 * np.cos(angle * np.array([1, 2])))
    found = CorrectionFilter(weight=1e-6).fit(series).coefficients_.mean(axis=0)
    assert found == pytest.approx(biased, abs=0.01)
    assert np.abs(found - [2 * np.cos(angle), -1]).min() > 0.5


def test_the_long_record_rule_shuts_on_noise_and_opens_on_signal():
    noise = np.random.default_rng(0).normal(size=(400, 20))
    model = CorrectionFilter(gate="record").fit(np.hstack([noise, 0.2 * noise + np.cos(0.5 * np.arange(400))[:, None]]))
    assert model.open_[:20].mean() < 0.2 and model.open_[20:].all()


def test_batches_equal_single_series():
    series = np.random.default_rng(0).normal(size=(30, 3, 700, 2)) @ [1, 1j]
    together = CorrectionFilter(gate="always").fit(series).predict(2)
    assert together[:, 2, 699] == pytest.approx(CorrectionFilter(gate="always").fit(series[:, 2, 699]).predict(2))


def test_a_gap_is_stepped_over_by_time():
    gappy = np.where(np.isin(TIME, [20, 21, 49]), np.nan, WAVE)
    for start in ("fitted", "last"):
        assert CorrectionFilter(start=start).fit(gappy[:50]).predict(10) == pytest.approx(WAVE[50:], abs=1e-8)


def test_safeguards_add_a_mean_and_hold_explosive_roots():
    assert CorrectionFilter(safeguards=True).fit(WAVE[:50] + 7).predict(10) == pytest.approx(WAVE[50:] + 7, abs=1e-6)
    exploding = 1.3**TIME * np.cos(TIME)
    assert measures.roots(CorrectionFilter().fit(exploding).coefficients_)["gain"].max() == pytest.approx(1.3)
    assert measures.roots(CorrectionFilter(safeguards=True).fit(exploding).coefficients_)["gain"].max() <= 1 + 1e-9


@settings(max_examples=60)
@given(
    arrays(np.float64, 30, elements=st.floats(allow_nan=True, allow_infinity=True)), st.integers(1, 4), st.booleans()
)
def test_no_input_gives_a_prediction_that_is_not_finite(series, order, safeguards):
    assert np.isfinite(hindcast(series, 5, order=order, gate="always", safeguards=safeguards)).all()


def test_roots_as_period_and_damping():
    mode = measures.roots(CorrectionFilter().fit(WAVE).coefficients_).iloc[0]
    assert mode.tolist() == pytest.approx([9, np.log(0.5) / np.log(0.99), 0.99])


def test_both_measures_and_the_table_of_steps():
    ones = np.ones(30)
    assert measures.improvement(ones, np.r_[np.zeros(20), np.full(10, 0.5)]) == pytest.approx(
        (np.sqrt((10 + 10 * 0.25) / 20), 0.5)
    )
    table = measures.steps_by_weight(np.cos(0.5 * np.arange(300)) + 0.1 * np.random.default_rng(0).normal(size=300))
    assert table.shape == (5, 5) and table.loc[1, 0.025] < 0.8 and table.loc[5, 0.4] > table.loc[5, 0.025]


def test_method_1_removes_the_drift_of_any_step_function():
    truth = np.exp(0.5j * TIME)[:, None] * [1, 2]
    forecasts = correct_each_step(lambda state: state * np.exp(0.3j), truth, steps=3)
    assert forecasts[40] == pytest.approx(truth[41:44], abs=1e-8)
    assert forecasts[0, 0] == pytest.approx(truth[0] * np.exp(0.3j))
    with pytest.raises(InputError, match="shape"):
        correct_each_step(lambda state: state[:1], truth, steps=1)
