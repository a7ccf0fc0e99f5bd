"""The online ensemble's members, each run from past starts as it would have been run then."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints, row_mean
from forecomb.series.members import ets
from forecomb.series.members.protocol import Inputs, Request
from forecomb.series.members.roster import online_members
from forecomb.series.names import ADJUSTED, AR, KERNEL, NAIVE
from forecomb.series.seasonality.cycles import Cycle, found_cycles
from forecomb.series.seasonality.pattern import pattern_of

MEMBERS = (AR, NAIVE, *ets.MODELS, AR + ADJUSTED, KERNEL)
_SMOOTHERS = [MEMBERS.index(name) for name in ets.MODELS]
# Counts of values at which AR, the pattern and the kernels' scale are refitted.
_REFITS = np.array([4, 8, 12, 18, 25, 35, 50, 70, 100, 140, 200, 280, 400, 560, 800, 1120, 1600, 2240])
_DENSE_RECORD = 200  # the spacing of the recorded starts grows by one step for so many values


def recorded_starts(values: Floats) -> Ints:
    """Those whose errors are kept: every value at first, and then ever fewer, an odd number of steps apart."""
    present = np.flatnonzero(np.isfinite(values))
    number = np.arange(len(present))
    return present[(number >= _REFITS[0] - 1) & (number % (number // _DENSE_RECORD | 1) == 0)]


def member_paths(
    values: Floats, calendar: tuple[Cycle, ...] | None, starts: Ints, recorded: Ints, frozen: int | None, horizon: int
) -> Floats:
    """The paths and their spreads, each (starts, horizon, MEMBERS). Nothing is learned after `frozen`."""
    present = np.flatnonzero(np.isfinite(values[: starts[-1] + 1]))
    refits = present[_REFITS[len(present) >= _REFITS] - 1]
    if frozen is not None:
        refits = np.append(refits[refits < frozen], frozen)
    fit_of = refits[np.maximum(np.searchsorted(refits, starts, side="right") - 1, 0)]
    request = Request(starts, starts if frozen is None else np.minimum(starts, frozen), fit_of, horizon)
    paths, spreads = both = np.full((2, len(starts), horizon, len(MEMBERS)), np.nan)
    for learned in np.unique(fit_of).tolist():
        own, earlier = fit_of == learned, (fit_of < learned) & np.isin(starts, recorded)
        errors = np.abs(paths[earlier, 0][:, _SMOOTHERS].mean(axis=1) - values[starts[earlier] + 1])
        smoothing_error = float(row_mean(errors[None, len(errors) // 2 :])[0])
        # A period that was only found may be a chaotic one, whose removal would spoil the states.
        pattern = pattern_of(values, calendar or (), learned)
        cycles = found_cycles(values[: learned + 1], len(values)) if calendar is None else calendar
        inputs, part = Inputs(values, values, cycles), request.only(own)
        for name, member in online_members(values, pattern, learned, smoothing_error).items():
            paths[own, :, MEMBERS.index(name)], spreads[own, :, MEMBERS.index(name)] = member.forecast(inputs, part)
    return both
