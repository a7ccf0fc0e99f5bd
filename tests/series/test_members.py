"""The kernel and classical members against independent libraries and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.gaussian_process.kernels import RationalQuadratic
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from forecomb.core.spread import GRID
from forecomb.core.times.clock import Clock, is_monthly, to_ticks
from forecomb.series import kernel
from forecomb.series.classical import ets
from forecomb.series.classical.cycles import Cycle, calendar_cycles, found_cycles, seasonal_naive
from forecomb.series.classical.decomposition import seasonal_profile
from forecomb.series.online.record import error_shape
from forecomb.sources.systems import henon


def cycle(steps, length):
    return Cycle("", np.arange(length) % steps, steps, steps)


def test_kernel_regression_matches_scikit_learn():
    values, shape, at = henon()[100:140], kernel.Shape(np.array([0.9, 0.5]), 1e-3), np.array([39])
    states = np.column_stack([values[1:], values[:-1]]) * shape.scales
    model, gram = KernelRidge(shape.penalty, kernel="precomputed"), RationalQuadratic()(states)
    left_out = cross_val_predict(model, gram[:-1, :-1], values[2:], cv=LeaveOneOut())
    assert kernel.one_step_errors(values, [shape], 39) == pytest.approx(np.abs(left_out - values[2:]).mean())
    following = model.fit(gram[:-1, :-1], values[2:]).predict(gram[-1:, :-1])
    assert kernel.kernel_paths(values, [shape], at, at, 39, 1)[0][0] == pytest.approx(following)


def test_kernel_paths_stay_bounded():
    values, at = 1.08 ** np.arange(60), np.array([59])
    values = (values - values.mean()) / values.std()
    for shape in kernel.SHAPES[:20]:
        path = kernel.kernel_paths(values, [shape], at, at, 59, 200)[0]
        assert not (np.abs(path - values.mean()) > 1.25 * np.ptp(values)).any()


def test_damped_smoothing_matches_statsmodels():
    """With under two turns at the fit no profile is taken out, so the seasonal states start from zero."""
    rng, (alpha, beta, phi, gamma) = np.random.default_rng(0), (0.4, 0.1, 0.9, 0.2)
    values = np.arange(48) / 3 + np.resize([2.0, -1, 0, -1], 48) + rng.normal(size=48)
    slope, level = np.polyfit(np.arange(1, 7), values[:6], 1)
    starting = {"initial_level": level, "initial_trend": slope, "initial_seasonal": np.zeros(4)}
    peer = ExponentialSmoothing(
        values[:45], "add", True, "add", seasonal_periods=4, initialization_method="known", **starting
    ).fit(alpha, beta / alpha, gamma, phi, optimized=False)
    model = ets.Model(ets.ADDITIVE, np.array([[alpha], [beta], [phi], [gamma], [0.0]]))
    assert model.forecast(values, (cycle(4, 48),), np.array([44]), np.array([5]), 3)[0] == pytest.approx(
        peer.forecast(3)
    )


def test_theta_continues_a_season_that_multiplies():
    values, at = (100 + 2.0 * np.arange(132)) * (1 + 0.4 * np.sin(np.arange(132) * np.pi / 6)), np.array([119])
    assert ets.MODELS["Theta"].forecast(values, (cycle(12, 132),), at, at, 12)[0] == pytest.approx(
        values[120:], rel=0.01
    )


def test_a_profile_is_exact_on_a_line_and_shrunk_on_noise():
    season, slot = np.array([3.0, -1, -4, 2]), np.arange(40) % 4
    assert seasonal_profile(np.arange(40.0) + season[slot], slot, 4, 4, False, False, 2.5) == pytest.approx(season)
    noise, slot = np.random.default_rng(0).normal(size=(50, 96)), np.arange(96) % 12
    assert np.std([seasonal_profile(each, slot, 12, 12, False, False, 2.5) for each in noise]) < 0.15


@pytest.mark.parametrize(
    ("frequency", "steps"),
    [
        ("YS", []),
        ("QS", [4]),
        ("ME", [12]),
        ("SMS", [24]),
        ("W", [52]),
        ("D", [7, 365]),
        ("B", [5, 261]),
        ("h", [24, 168]),
    ],
)
def test_the_calendar_gives_the_cycles(frequency, steps):
    time = to_ticks(pd.date_range("1801-01-01", periods=400, freq=frequency))[0]
    assert [each.steps for each in calendar_cycles(time, Clock(True, is_monthly(time)))] == steps


def test_a_period_is_found_without_dates_but_not_in_noise():
    noise = np.random.default_rng(0).normal(size=(20, 100))
    assert [each.steps for each in found_cycles(noise[0] + 4 * (np.arange(100) % 7 > 4), 100)] == [7]
    assert sum(bool(found_cycles(each, 100)) for each in (*noise, *noise.cumsum(axis=1))) <= 2


def test_the_seasonal_naive_steps_over_gaps_and_never_looks_ahead():
    values = np.arange(20.0)
    values[7] = np.nan
    assert seasonal_naive(values, (cycle(4, 20),), np.array([1, 9]), 5).tolist() == [[1, 1, 0, 1, 1], [6, 3, 8, 9, 6]]


def test_the_error_shape_is_students_t():
    assert error_shape() == pytest.approx(stats.t(4).ppf(GRID), abs=1e-7)
    assert stats.t(4).expect(abs) == pytest.approx(1)
