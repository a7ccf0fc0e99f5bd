"""The members against independent libraries and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.gaussian_process.kernels import RationalQuadratic
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from forecomb.chaos.search import Ranges, search
from forecomb.core.spread import GRID
from forecomb.core.times.clock import Clock, is_monthly, to_ticks
from forecomb.series.members import ets, kernel
from forecomb.series.members.analogues import DirectAnalogues, IteratedAnalogues
from forecomb.series.members.linear import IteratedLinear
from forecomb.series.members.naive import SeasonalNaive
from forecomb.series.members.protocol import Inputs, Request
from forecomb.series.members.roster import online_members, stacked_members
from forecomb.series.online.known_errors import error_shape
from forecomb.series.seasonality.cycles import Cycle, calendar_cycles, found_cycles
from forecomb.series.seasonality.decomposition import seasonal_profile
from forecomb.series.seasonality.pattern import pattern_of
from forecomb.sources.systems import henon


def cycle(steps, length):
    return Cycle("", np.arange(length) % steps, steps, steps)


def paths(member, values, starts, horizon, cycles=(), learned=None):
    starts = np.array(starts)
    learned = np.full(len(starts), starts[0] if learned is None else learned)
    return member.forecast(Inputs(values, values, cycles), Request(starts, learned, learned, horizon)).paths


def test_no_member_of_either_roster_sees_past_its_start():
    values = henon()[100:400] + 2 * np.sin(np.arange(300) * np.pi / 6)
    values[150], cycles, empty = np.nan, (cycle(12, 300),), np.empty((300, 0))
    altered = np.where(np.arange(300) > 260, -values, values)
    inputs, other = (Inputs(each, each, cycles, empty, empty) for each in (values, altered))
    found = search(values[:201], Ranges((2,), (1,), (0.3,)))
    online = online_members(values, pattern_of(values, cycles, 200), 200, 1.0)
    starts = np.array([210, 240, 260])
    request = Request(starts, starts, np.array([200, 200, 250]), 4)
    assert "Kernel regression" in online
    for name, member in (*online.items(), *stacked_members(inputs, found, 200).items()):
        forecast = member.forecast(inputs, request).paths
        assert forecast.shape == (3, 4) and np.isfinite(forecast).any(), name
        np.testing.assert_array_equal(member.forecast(other, request).paths, forecast, name)


@pytest.mark.parametrize("member", [DirectAnalogues(4, 20, 1e-12), IteratedAnalogues(4, 20, 1e-12), IteratedLinear()])
def test_linear_and_local_linear_members_recover_a_linear_law(member):
    values = np.sin(0.7 * np.arange(400)) + np.sin(1.9 * np.arange(400))
    assert paths(member, values, [300], 3)[0] == pytest.approx(values[301:304], abs=1e-7)


def test_kernel_regression_matches_scikit_learn():
    values, shape = henon()[100:140], kernel.Hyperparameters(np.array([0.9, 0.5]), 1e-3)
    states = np.column_stack([values[1:], values[:-1]]) * shape.scales
    model, gram = KernelRidge(shape.penalty, kernel="precomputed"), RationalQuadratic()(states)
    left_out = cross_val_predict(model, gram[:-1, :-1], values[2:], cv=LeaveOneOut())
    assert kernel.one_step_errors(values, [shape], 39) == pytest.approx(np.abs(left_out - values[2:]).mean())
    following = model.fit(gram[:-1, :-1], values[2:]).predict(gram[-1:, :-1])
    assert paths(kernel.KernelRegression([shape]), values, [39], 1)[0] == pytest.approx(following)


def test_kernel_paths_stay_bounded():
    values = 1.08 ** np.arange(60)
    values = (values - values.mean()) / values.std()
    for shape in kernel.CANDIDATES[:20]:
        path = paths(kernel.KernelRegression([shape]), values, [59], 200)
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
    model = ets.ExponentialSmoothing(ets.ADDITIVE, np.array([[alpha], [beta], [phi], [gamma], [0.0]]))
    assert paths(model, values, [44], 3, (cycle(4, 48),), learned=5)[0] == pytest.approx(peer.forecast(3))


def test_theta_continues_a_season_that_multiplies():
    values = (100 + 2.0 * np.arange(132)) * (1 + 0.4 * np.sin(np.arange(132) * np.pi / 6))
    assert paths(ets.MODELS["Theta"], values, [119], 12, (cycle(12, 132),))[0] == pytest.approx(values[120:], rel=0.01)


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
    assert paths(SeasonalNaive(), values, [1, 9], 5, (cycle(4, 20),)).tolist() == [[1, 1, 0, 1, 1], [6, 3, 8, 9, 6]]


def test_the_error_shape_is_students_t():
    assert error_shape() == pytest.approx(stats.t(4).ppf(GRID), abs=1e-7)
    assert stats.t(4).expect(abs) == pytest.approx(1)
