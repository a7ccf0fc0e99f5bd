"""The seasonal naive forecast."""

import numpy as np

from forecomb.series.members.protocol import Inputs, MemberForecast, Request


class SeasonalNaive:
    """The newest value at the same place in the longest cycle that has one, else the newest of all.

    A gradual cycle does not count: for daily values, the usual benchmark is last week and not last year.
    """

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        values, starts = inputs.values, request.starts[:, None]
        paths = np.repeat(values[starts], request.horizon, axis=1)
        present, targets = np.flatnonzero(np.isfinite(values)), starts + np.arange(1, request.horizon + 1)
        for cycle in (each for each in inputs.cycles if not each.gradual):
            keys = np.sort(cycle.slot[present] * len(values) + present)
            place = np.searchsorted(keys, cycle.slot[targets] * len(values) + starts, side="right") - 1
            slot, time = np.divmod(keys[place], len(values))
            paths = np.where((place >= 0) & (slot == cycle.slot[targets]), values[time], paths)
        return MemberForecast(paths)
