"""Exponential smoothing with a damped trend, a drift and up to two seasons (Hyndman, Koehler, Ord and Snyder 2008).

    e = y - (level + φ slope + drift + season)
    level += φ slope + drift + alpha e;   slope = φ slope + beta e;   season += gamma e

A grid of parameters runs side by side, and the paths are averaged by likelihood. That is steadier than its maximum on
a short record, and quick enough to refit at most starts, which a library's optimiser is not.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled
from forecomb.series.members.protocol import Inputs, MemberForecast, Request
from forecomb.series.names import THETA
from forecomb.series.seasonality.decomposition import seasonal_profile, straight_line

ADDITIVE, MULTIPLICATIVE, SQUARE_ROOT = range(3)  # the last two apply only while the values allow them
_ALPHAS = (0.03, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0)
_SEASON_GAINS = (0.0, 0.1, 0.3)  # gamma, as a share of roughly what alpha leaves
_HALF_LIFE = 2.5  # turns of the cycle; seasons drift, so the newest count most in the profile
_OPENING = 6  # values that set the first level and slope
_FEWEST_KEPT, _TURNS_KEPT = 400, 8  # a fit looks back this many values or turns of the cycle, whichever is more
_NEAR_ZERO = 1e-3  # of the highest value; ratios to lower ones are noise, so seasons then add
_NEGLIGIBLE = 1e-4  # likelihood relative to the best


class ExponentialSmoothing(NamedTuple):
    form: int
    grid: Floats  # rows: alpha, beta, φ, gamma, and the drift as a share of the least-squares slope
    refits: int = 60  # it is refitted whenever the series has grown by one part in this many

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        """The parameters are those of the last refit, and the states run on to each start."""
        (starts, until, learned, horizon), values = request, inputs.values - inputs.zero
        fits = until - (until - learned) % (1 + learned // self.refits)
        slots, about = np.zeros((2, len(values)), np.int64), np.zeros((2, 3), np.int64)
        about[:, 0] = 1
        for row, cycle in enumerate(inputs.cycles):
            slots[row], about[row] = cycle.slot, (cycle.slots, cycle.steps, cycle.gradual)
        grid = self.grid if inputs.cycles else np.ascontiguousarray(self.grid[:, self.grid[3] == 0])
        return MemberForecast(_forecasts(values, slots, about, starts, fits, horizon, grid, self.form) + inputs.zero)


def _grid(trends: list[tuple[float, float]], drifts: tuple[float, ...]) -> Floats:
    """`trends` are pairs of beta / alpha and φ."""
    rows = [
        (alpha, alpha * beta, phi, gain * (1 - 0.8 * alpha), drift)
        for gain, alpha, (beta, phi), drift in product(_SEASON_GAINS, _ALPHAS, trends, drifts)
    ]
    return np.ascontiguousarray(np.transpose(rows))


_DAMPED = [*product((0.05, 0.2, 0.5), (0.8, 0.95)), (0.0, 0.98)]
MODELS = {
    # Theta is simple smoothing with a drift (Hyndman and Billah 2003): half the slope in its classical form, and all
    # of it as θ grows (Fiorucci and others 2016).
    THETA: ExponentialSmoothing(MULTIPLICATIVE, _grid([(0.0, 0.0)], (0.5, 1.0))),
    # Square roots lie between adding and multiplying. The slope is damped towards 70% of the long-run one.
    "Damped ETS on square roots": ExponentialSmoothing(SQUARE_ROOT, _grid(_DAMPED, (0.7,))),
    "Damped ETS": ExponentialSmoothing(ADDITIVE, _grid([*_DAMPED, (0.0, 0.0)], (0.0,))),
}


@compiled
def _forecasts(
    values: Floats, slots: Ints, about: Ints, starts: Ints, fits: Ints, horizon: int, grid: Floats, form: int
) -> Floats:
    """`about` has a row for each cycle: its slots, its steps, and whether it is gradual."""
    paths, done = np.zeros((len(starts), horizon)), 0
    while done < len(starts):
        fit, end = fits[done], done
        while end < len(starts) and fits[end] == fit:
            end += 1
        first = max(fit + 1 - max(_FEWEST_KEPT, _TURNS_KEPT * max(about[0, 1], about[1, 1])), 0)
        while not np.isfinite(values[first]):
            first += 1
        stop, lowest, highest = starts[end - 1] + horizon + 1, np.inf, 0.0
        for time in range(first, fit + 1):
            if np.isfinite(values[time]):
                lowest, highest = min(lowest, values[time]), max(highest, values[time])
        relative, rooted = form == MULTIPLICATIVE and lowest > _NEAR_ZERO * highest, form == SQUARE_ROOT and lowest >= 0
        adjusted, slot = values[first:stop].copy(), slots[:, first:stop].copy()
        for time in range(len(adjusted) if rooted else 0):
            adjusted[time] = np.copysign(np.sqrt(abs(adjusted[time])), adjusted[time])
        factor, offset = _take_out_seasons(adjusted, fit + 1 - first, slot, about, relative)
        _smooth(adjusted, slot, about, fit - first, starts[done:end] - first, grid, paths[done:end])
        for row in range(done, end):
            for lead in range(horizon):
                time = starts[row] + 1 + lead - first
                value = paths[row, lead] * factor[time] + offset[time]
                paths[row, lead] = max(value, 0.0) ** 2 if rooted else value
        done = end
    return paths


@compiled
def _take_out_seasons(values: Floats, known: int, slots: Ints, about: Ints, relative: bool) -> tuple[Floats, Floats]:
    """In place. Returns the factor and the offset that put them back."""
    factor, offset = np.ones(len(values)), np.zeros(len(values))
    for cycle in range(len(about)):
        slot, (size, steps, gradual) = slots[cycle], about[cycle]
        profile = seasonal_profile(values[:known], slot, size, steps, gradual > 0, relative, _HALF_LIFE)
        for time in range(len(values)):
            if relative:
                factor[time] *= 1 + profile[slot[time]]
                values[time] /= 1 + profile[slot[time]]
            else:
                offset[time] += profile[slot[time]]
                values[time] -= profile[slot[time]]
    return factor, offset


@compiled(fastmath={"contract"})
def _smooth(values: Floats, slots: Ints, about: Ints, fit: int, starts: Ints, grid: Floats, paths: Floats) -> None:
    """Fill `paths`. The seasonal states hold only what has changed since the profile was taken out."""
    size, (origin, opening) = grid.shape[1], straight_line(values[: min(fit + 1, _OPENING)])
    overall = straight_line(values[: fit + 1])[1]
    alpha, beta, phi, gamma = grid[0], grid[1], grid[2], grid[3]
    level, slope, drift, squares, error = np.empty(size), np.empty(size), np.empty(size), np.zeros(size), np.empty(size)
    for k in range(size):
        drift[k] = grid[4, k] * overall
        level[k], slope[k] = origin - opening, (opening + overall) / 2 - drift[k]
    shorter, longer = np.zeros((about[0, 0], size)), np.zeros((about[1, 0], size))
    learns = [1.0 if about[cycle, 1] and not about[cycle, 2] else 0.0 for cycle in range(2)]
    count, row, weights = 0, 0, squares
    for time in range(starts[-1] + 1):
        seen = 1.0 if np.isfinite(values[time]) else 0.0
        value, one, other = values[time] if seen else 0.0, shorter[slots[0, time]], longer[slots[1, time]]
        for k in range(size):
            error[k] = seen * (value - level[k] - phi[k] * slope[k] - drift[k] - one[k] - other[k])
        for k in range(size):
            level[k] += phi[k] * slope[k] + drift[k] + alpha[k] * error[k]
        for k in range(size):
            slope[k] = phi[k] * slope[k] + beta[k] * error[k]
            squares[k] += error[k] ** 2
        for season, rate in ((one, learns[0]), (other, learns[1])):
            for k in range(size if rate else 0):
                season[k] += gamma[k] * error[k]
        count += int(seen)
        if time == fit:
            weights = _likelihoods(squares, count)
        if time == starts[row]:
            for k in range(size):
                ahead, step = level[k], slope[k]
                for lead in range(paths.shape[1] if weights[k] > 0 else 0):
                    step *= phi[k]
                    ahead += step + drift[k]
                    seasonal = shorter[slots[0, time + 1 + lead], k] + longer[slots[1, time + 1 + lead], k]
                    paths[row, lead] += weights[k] * (ahead + seasonal)
            row += 1


@compiled
def _likelihoods(squares: Floats, count: int) -> Floats:
    """Gaussian, with the variance at its best for each: (sum of squares)^(-n / 2), scaled to sum to one."""
    least, weights, total = np.inf, np.zeros(len(squares)), 0.0
    for each in squares:
        least = min(least, each)
    limit = least * _NEGLIGIBLE ** (-2 / count)
    for k in range(len(squares)):
        if squares[k] <= limit:
            weights[k] = (least / squares[k]) ** (count / 2) if least > 0 else 1.0
            total += weights[k]
    for k in range(len(squares)):
        weights[k] /= total
    return weights
