"""What a member of a long series' ensemble is given, and what it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints
from forecomb.series.classical.cycles import Cycle


@dataclass(frozen=True)
class Inputs:
    """Standardised values and what else is known at each time."""

    values: Floats
    smooth: Floats  # what the states are built from; the values themselves unless smoothing is on
    seasons: Floats  # (times, 2): the place in the year, or no columns
    extra: Floats  # (times, predictors)
    cycles: tuple[Cycle, ...]
    zero: float  # where the series' own zero lies, which seasons that multiply need


@dataclass(frozen=True)
class Request:
    """Forecasts from `starts`. Each may draw on past states up to its `until`; all else is learned by `learned`."""

    starts: Ints
    until: Ints
    learned: Ints
    horizon: int

    def only(self, kept: Bools) -> "Request":
        return Request(self.starts[kept], self.until[kept], self.learned[kept], self.horizon)

    def by_fit(self) -> list["Request"]:
        return [self.only(self.learned == learned) for learned in np.unique(self.learned)]


Forecaster = Callable[[Inputs, Request], Floats]
