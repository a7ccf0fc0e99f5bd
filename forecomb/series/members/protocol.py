"""What every member is given, what it is asked for, and what it returns."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from forecomb.chaos.embedding import states
from forecomb.compute.arrays import Bools, Floats, Ints
from forecomb.series.seasonality.cycles import Cycle


class Inputs(NamedTuple):
    """The series, and what else is known at each time."""

    values: Floats
    smooth: Floats  # what the states are built from; the values themselves unless smoothing is on
    cycles: tuple[Cycle, ...] = ()
    seasons: Floats = np.empty((0, 0))  # (times, 2): the place in the year, or no columns
    extra: Floats = np.empty((0, 0))  # (times, predictors)
    zero: float = 0.0  # of the series before it was standardised, which multiplicative seasons need

    def lagged(self, count: int) -> Floats:
        """(times, count): the state at every time, its newest value first."""
        return states(self.smooth, np.arange(len(self.smooth)), np.arange(count))


class MemberForecast(NamedTuple):
    paths: Floats  # (starts, horizon); NaN where the member has no forecast
    spread: Floats | float = 0.0  # among its own paths, for a member that averages several


class Request(NamedTuple):
    """Forecasts from `starts`. Each may draw on past states up to its `until`; all else is learned by `learned`."""

    starts: Ints
    until: Ints
    learned: Ints
    horizon: int

    def only(self, kept: Bools) -> "Request":
        return Request(self.starts[kept], self.until[kept], self.learned[kept], self.horizon)

    def by_fit(self, forecast: Callable[["Request", int], MemberForecast]) -> MemberForecast:
        """Calls `forecast(part, learned)` for the starts of each fit, and joins the results."""
        if self.learned[0] == self.learned[-1]:
            return forecast(self, int(self.learned[0]))
        parts = [forecast(self.only(self.learned == end), int(end)) for end in np.unique(self.learned)]
        return MemberForecast(*np.concatenate([np.broadcast_arrays(*part) for part in parts], axis=1))


class Member(Protocol):
    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast: ...
