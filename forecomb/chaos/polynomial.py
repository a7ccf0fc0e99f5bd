"""One local polynomial model of a series. tests/chaos/plain.py has the same in plain numpy."""

from math import comb
from typing import Any, NamedTuple, Self

import numpy as np

from forecomb.chaos.embedding import lags_of, shifted, states, usable_times
from forecomb.chaos.local_fit import basis, fit_points
from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.core.errors import InputError, require_range

HIGHEST_DIMENSION = 8
HIGHEST_DEGREE = 3
_MARGIN = 0.5  # how far past the training range, in ranges, an iterated value may go


class Combination(NamedTuple):
    dimension: int
    delay: int
    alpha: float
    degree: int

    @property
    def terms(self) -> int:
        return comb(self.dimension + self.degree, self.degree)


class Library(NamedTuple):
    """Past states as (dimensions, states), the value after each, and their times."""

    columns: Floats
    targets: Floats
    times: Ints

    @classmethod
    def of(cls, values: Floats, lags: Ints, times: Ints | None = None) -> "Library":
        times = usable_times(values, lags) if times is None else times
        return cls(np.ascontiguousarray(states(values, times, lags).T), values[times + 1], times)

    def fits(self, points: Floats, alphas: Any, degree: int, counts: Ints | None = None) -> Floats:
        """`fit_points`, by default from all the states."""
        counts = np.full(len(points), len(self.times)) if counts is None else counts
        points, alphas = np.ascontiguousarray(points), np.array(alphas, np.float64)
        return fit_points(self.columns, self.targets, points, counts, alphas, basis(len(self.columns), degree))


def neighbours(alpha: Any, rows: Any) -> Any:
    return np.floor(np.asarray(alpha) * rows + 1e-9).astype(np.int64)


def gcv(mean_square: Any, mean_leverage: Any) -> Floats:
    """Equation 2, where m is the trace of the hat matrix."""
    return ratio(mean_square, np.maximum(1 - mean_leverage, 0) ** 2, np.inf)


def blind_forecasts(
    values: Floats, combination: Combination, starts: Ints, until: Ints, horizon: int, learned_until: int
) -> tuple[Floats, Bools]:
    """(starts, horizon), each from the states known by its `until`; and where a path has diverged and been bounded."""
    dimension, delay, alpha, degree = combination
    lags = lags_of(dimension, delay)
    library = Library.of(values, lags)
    counts = np.searchsorted(library.times, until)
    enough = neighbours(alpha, counts) > combination.terms
    low, high = np.nanmin(values[: learned_until + 1]), np.nanmax(values[: learned_until + 1])
    low, high = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
    paths = np.hstack([shifted(values, starts, np.arange(-lags[-1], 1)), np.full((len(starts), horizon), np.nan)])
    for time in range(lags[-1], lags[-1] + horizon):
        points = paths[:, time - lags]
        usable = enough & np.isfinite(points).all(axis=1)
        paths[usable, time + 1] = library.fits(points[usable], [alpha], degree, counts[usable])[:, 0, -1, 0].clip(
            low, high
        )
    paths = paths[:, -horizon:]
    return paths, np.logical_or.accumulate((paths == low) | (paths == high), axis=1)


class LocalPolynomial:
    """Predicts the next value by a polynomial fitted to the nearest share `alpha` of past delay states.

    After `fit`: `rows_`, `trace_` (of the hat matrix) and `gcv_`.
    """

    def __init__(self, *, dimension: int = 2, delay: int = 1, alpha: float = 0.1, degree: int = 2) -> None:
        self.dimension = dimension
        self.delay = delay
        self.alpha = alpha
        self.degree = degree

    def fit(self, values: Any) -> Self:
        require_range("dimension", self.dimension, 1, HIGHEST_DIMENSION, whole=True)
        require_range("delay", self.delay, 1, 10_000, whole=True)
        require_range("alpha", self.alpha, 1e-6, 1)
        require_range("degree", self.degree, 0, HIGHEST_DEGREE, whole=True)
        self._combination = Combination(self.dimension, self.delay, float(self.alpha), self.degree)
        self._values = np.array(values, dtype=np.float64).ravel()
        library = Library.of(self._values, lags_of(self.dimension, self.delay))
        self.rows_ = len(library.times)
        if (rank := neighbours(self.alpha, self.rows_)) <= self._combination.terms:
            raise InputError(
                f"{rank} neighbours cannot fit {self._combination.terms} terms. Raise alpha, or give more values."
            )
        fitted, leverage = library.fits(library.columns.T, [self.alpha], self.degree)[:, 0, -1].T
        self.trace_ = float(leverage.sum())
        self.gcv_ = float(gcv(np.mean((fitted - library.targets) ** 2), leverage.mean()))
        return self

    def predict(self, steps: int = 1) -> Floats:
        """The next `steps` values, each fed back to give the following one."""
        require_range("steps", steps, 1, 1_000_000, whole=True)
        end = np.array([len(self._values) - 1])
        return blind_forecasts(self._values, self._combination, end, end, steps, int(end[0]))[0][0]
