"""A whole distribution for each case."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.core.spread import GRID, MIDDLE
from forecomb.kinds.direction import FULL_TURN, turn

Cases = Ints | slice
EVERY = slice(None)
_CASES_AT_ONCE = 4096  # keeps the tables of knots in the processor's cache
_NORMAL_RANGE = 3.29  # standard deviations from 5% to 95%
_TAIL_KNOTS = 2  # a tail keeps the slope from 95% to 99%, which is steadier than the last step alone
_MOST_ODDS = 700.0  # beyond this a chance would be rounded to 0, and so be called impossible


def log_odds(levels: Any) -> Floats:
    return np.log(levels) - np.log1p(-levels)


def expit(odds: Floats) -> Floats:
    """The inverse of `log_odds`. It equals scipy's, whose import would delay the dashboard's first chart."""
    return np.exp(-np.logaddexp(0, -odds))


GRID_ODDS = log_odds(GRID)
_MEAN_ODDS = np.linspace(-12, 12, 97)
_MEAN_WEIGHTS = np.diff([0, *expit((_MEAN_ODDS[1:] + _MEAN_ODDS[:-1]) / 2), 1])


@dataclass(frozen=True, eq=False)
class Distribution:
    """Each case has knots, its quantiles at `GRID`. Log-odds run straight between them, and on into both tails.

    Knots may lie beyond a bound: the chance out there is the chance of exactly that bound, as of a dry day.
    """

    centre: Floats
    scale: Floats
    shapes: Floats  # (shapes, GRID); many cases can share one
    shape: Ints  # a case's knots are centre + scale * shapes[shape]
    low: Floats
    high: Floats
    whole: Bools  # only whole numbers occur
    circular: Bools  # degrees; quantiles run on past 0 and 360, so that they stay in order

    @classmethod
    def of(cls, knots: Floats) -> "Distribution":
        """Without bounds."""
        zeros, never = np.zeros(len(knots)), np.zeros(len(knots), dtype=bool)
        return cls(zeros, zeros + 1, knots, np.arange(len(knots)), zeros - np.inf, zeros + np.inf, never, never)

    @classmethod
    def of_chances(cls, chances: Floats) -> "Distribution":
        """Of outcomes that are 1 with these chances, and otherwise 0."""
        zeros, always = np.zeros(len(chances)), np.ones(len(chances), dtype=bool)
        centre, shape = 0.5 + log_odds(chances), np.zeros(len(chances), np.int64)
        return cls(centre, zeros + 1, GRID_ODDS[None], shape, zeros, zeros + 1, always, ~always)

    def moved(self, cases: Ints, shift: Floats, stretch: Floats | float = 1.0) -> "Distribution":
        """Those cases, shifted and stretched about their medians."""
        centre, scale = self.centre.copy(), self.scale.copy()
        centre[cases] += shift + (1 - stretch) * scale[cases] * self.shapes[self.shape[cases], MIDDLE]
        scale[cases] *= stretch
        return replace(self, centre=centre, scale=scale)

    def spread(self, cases: Ints | None = None) -> Floats:
        """The standard deviation of a normal law with the same 90% range."""
        low, high = self.quantiles([0.05, 0.95], cases).T
        return (high - low) / _NORMAL_RANGE

    def __len__(self) -> int:
        return len(self.centre)

    def knots(self, cases: Cases = EVERY) -> Floats:
        return self.centre[cases, None] + self.scale[cases, None] * self.shapes[self.shape[cases]]

    def with_knots(self, cases: Ints, knots: Floats) -> "Distribution":
        centre, scale, shape = self.centre.copy(), self.scale.copy(), self.shape.copy()
        centre[cases], scale[cases], shape[cases] = 0.0, 1.0, len(self.shapes) + np.arange(len(cases))
        return replace(self, centre=centre, scale=scale, shapes=np.vstack([self.shapes, knots]), shape=shape)

    def chunks(self, cases: Ints | None = None) -> Iterator[tuple[slice, Cases]]:
        """The cases, or all of them, a few at a time: their places in the list, and themselves."""
        for first in range(0, max(len(self if cases is None else cases), 1), _CASES_AT_ONCE):
            places = slice(first, first + _CASES_AT_ONCE)
            yield places, places if cases is None else cases[places]

    def quantiles(self, levels: Sequence[float] | Floats, cases: Ints | None = None) -> Floats:
        """(cases, levels)."""
        odds = log_odds(np.asarray(levels, dtype=np.float64))
        return np.vstack([self.at_odds(odds, part) for _, part in self.chunks(cases)])

    def at_odds(self, odds: Floats, cases: Cases) -> Floats:
        """The outcomes at some log-odds, which all cases share or each has a row of."""
        offsets = read_off(self.shapes[self.shape[cases]], odds)
        return self._possible(self.centre[cases, None] + self.scale[cases, None] * offsets, cases)

    def on_grid(self, cases: Cases) -> Floats:
        return self._possible(self.knots(cases), cases)

    def _possible(self, values: Floats, cases: Cases) -> Floats:
        if (whole := self.whole[cases]).any():
            values[whole] = np.ceil(values[whole] - 0.5) + 0.0
        return np.clip(values, self.low[cases, None], self.high[cases, None])

    def mean(self, cases: Ints) -> Floats:
        return np.concatenate([self.at_odds(_MEAN_ODDS, part) @ _MEAN_WEIGHTS for _, part in self.chunks(cases)])

    def odds_below(self, values: Any, cases: Cases, *, or_equal: bool) -> Floats:
        """The log-odds of an outcome below each value."""
        knots, low, high = self.knots(cases), self.low[cases], self.high[cases]
        values = np.broadcast_to(values, len(knots))
        edge = np.where(self.whole[cases], np.floor(values) + 0.5 if or_equal else np.ceil(values) - 0.5, values)
        never, always = (values < low, values >= high) if or_equal else (values <= low, values > high)
        return np.where(never, -np.inf, np.where(always, np.inf, odds_at(knots, edge, or_equal=or_equal)))

    def chance_between(self, low: Floats | float, high: Floats | float, cases: Cases, *, closed: bool) -> Floats:
        """With `closed`, the ends count. A direction goes clockwise from `low` to `high`, which may pass north.

        Each case may have its own ends. The chance is NaN where one of them is.
        """
        unset = np.isnan(low) | np.isnan(high)
        low, high = np.where(unset, 0, low), np.where(unset, 0, high)

        def between(start: Any, end: Any) -> Floats:
            lower = self.odds_below(start, cases, or_equal=not closed)
            upper = self.odds_below(end, cases, or_equal=closed)
            small_side = np.where(lower > 0, expit(-lower) - expit(-upper), expit(upper) - expit(lower))
            return np.where(unset, np.nan, np.maximum(small_side, 0))

        if not self.circular[cases].any():
            return between(low, high)
        low, high = np.clip(low, 0, FULL_TURN), np.clip(high, 0, FULL_TURN)
        width = high - low + FULL_TURN * (high < low)
        start = self.near(np.full(len(self.centre[cases]), low), cases)
        return np.minimum(
            sum(between(start + laps * FULL_TURN, start + laps * FULL_TURN + width) for laps in range(-4, 4)), 1
        )

    def near(self, values: Floats, cases: Cases = EVERY) -> Floats:
        """Directions, moved by whole turns to within half a turn of the median. Other values stay."""
        median = self.centre[cases] + self.scale[cases] * self.shapes[self.shape[cases], MIDDLE]
        return np.where(self.circular[cases], median + turn(values - median), values)

    def pit(self, observed: Floats, cases: Ints | None = None) -> Floats:
        """(cases, 2): the chance below each outcome, and at or below it. They differ for a dry day or a count."""
        sides = [
            [self.odds_below(self.near(observed[places], part), part, or_equal=side) for side in (False, True)]
            for places, part in self.chunks(cases)
        ]
        return np.where(np.isfinite(observed)[:, None], expit(np.nan_to_num(np.hstack(sides).T)), np.nan)


def read_off(knots: Floats, odds: Floats) -> Floats:
    """(cases, odds): the values at some log-odds, shared or with a row for each case."""
    last = len(GRID) - 1
    first = np.clip(np.searchsorted(GRID_ODDS, odds, side="right") - 1, 0, last)
    second = np.where(odds < GRID_ODDS[0], _TAIL_KNOTS, np.where(first == last, last - _TAIL_KNOTS, first + 1))
    start, end = (knots[:, each] if odds.ndim == 1 else np.take_along_axis(knots, each, 1) for each in (first, second))
    return start + (end - start) * ((odds - GRID_ODDS[first]) / (GRID_ODDS[second] - GRID_ODDS[first]))


def odds_at(knots: Floats, values: Floats, *, or_equal: bool = True) -> Floats:
    """The inverse of `read_off`, for one value in each case."""
    last, rows = len(GRID) - 1, np.arange(len(knots))
    passed = ((knots <= values[:, None]) if or_equal else (knots < values[:, None])).sum(axis=1)
    below = np.where(passed > last, last - _TAIL_KNOTS, np.maximum(passed - 1, 0))
    above = np.where(passed == 0, _TAIL_KNOTS, np.minimum(passed, last))
    start, end = knots[rows, below], knots[rows, above]
    along = ratio(values - start, end - start, np.where(passed > 0, np.inf, -np.inf))
    odds = GRID_ODDS[below] + along * (GRID_ODDS[above] - GRID_ODDS[below])
    return np.where(np.isinf(odds), odds, np.clip(odds, -_MOST_ODDS, _MOST_ODDS))


def pinball(quantiles: Floats, observed: Floats, levels: Floats = GRID) -> Floats:
    """The loss at each level, which is the last axis. Twice its mean over `GRID` is the weighted interval score."""
    residual = observed.reshape(-1, *[1] * (quantiles.ndim - 1)) - quantiles
    return residual * (levels - (residual < 0))
