"""One of the chaos paper's local polynomials as a member."""

from dataclasses import dataclass

import numpy as np

from forecomb.chaos.polynomial import Combination, blind_forecasts
from forecomb.series.members.protocol import Inputs, MemberForecast, Request


@dataclass(frozen=True)
class IteratedPolynomial:
    combination: Combination

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        starts, until, learned, horizon = request
        paths, diverged = blind_forecasts(inputs.smooth, self.combination, starts, until, horizon, int(learned.min()))
        return MemberForecast(np.where(diverged, np.nan, paths))
