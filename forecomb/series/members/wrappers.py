"""Members that run another member on less: on a remainder, or at some of the starts."""

from dataclasses import dataclass

import numpy as np

from forecomb.series.members.protocol import Inputs, Member, MemberForecast, Request
from forecomb.series.seasonality.pattern import Pattern, pattern_of

RECENT_VALUES = 140  # over which a remainder's unit is averaged, and kernels are probed


@dataclass(frozen=True)
class OnRemainder:
    """`member` forecasts what trend and season leave, and these are put back."""

    member: Member
    pattern: Pattern | None = None  # standardised; without one, each fit finds its own

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        values, smooth = inputs.values - inputs.zero, inputs.smooth - inputs.zero

        def one_fit(part: Request, learned: int) -> MemberForecast:
            pattern = self.pattern or pattern_of(values, inputs.cycles, learned).standardised(values, learned)
            remainder = inputs._replace(values=pattern.remainder(values), smooth=pattern.remainder(smooth))
            paths, spread = self.member.forecast(remainder, part)
            return MemberForecast(pattern.restored(paths, part.starts) + inputs.zero, unit(pattern, learned) * spread)

        return request.by_fit(one_fit)


def unit(pattern: Pattern, learned: int) -> float:
    """That of the remainder, in the units of the series."""
    return float(pattern.factor[: learned + 1][-RECENT_VALUES:].mean())


@dataclass(frozen=True)
class WithinRange:
    """For a member that follows past states: no forecast while the series is outside its past range."""

    member: Member

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        seen = np.minimum(request.until, request.starts - 1)
        low, high = np.fmin.accumulate(inputs.values)[seen], np.fmax.accumulate(inputs.values)[seen]
        margin, now = 0.01 * (high - low), inputs.values[request.starts]
        paths, spread = self.member.forecast(inputs, request)
        return MemberForecast(np.where(((now < low - margin) | (now > high + margin))[:, None], np.nan, paths), spread)
