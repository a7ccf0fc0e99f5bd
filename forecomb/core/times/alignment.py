"""Leads, and which observations were known when a run was issued."""

import numpy as np

from forecomb.compute.arrays import Ints
from forecomb.core.times.clock import HOUR, Clock, Duration, month_number, month_start


def leads(init: Ints, valid: Ints, clock: Clock) -> Ints:
    """The lead of each case. Cases must be sorted by `init`."""
    if clock.monthly:
        return month_number(valid) - month_number(init)
    if not clock.dated:
        return valid - init
    # Runs stamped with their arrival time (04:07, 10:12) would each have leads of their own, and so no history.
    # Round up to the grid of the valid times seen so far, or to the hour if that is finer.
    grid = np.gcd.accumulate(np.gcd(valid, HOUR))[_last_of_run(init)]
    return np.where(valid >= init, -((init - valid) // grid) * grid, valid - init)


def known_until(init: Ints, lead: Ints, clock: Clock, obs_delay: str | None) -> Ints:
    """For each case, the last valid time whose observation was known at issue."""
    cutoff = init
    if obs_delay is not None:
        cutoff = Duration.parse(obs_delay, "obs_delay").shift(init, -1, dated=clock.dated, option="obs_delay")
    # A forecaster who predicts the present period has not yet observed it.
    shortest = np.minimum.accumulate(lead)[_last_of_run(init)]
    present = month_start(month_number(init) + shortest) if clock.monthly else init
    return np.maximum.accumulate(np.where(shortest <= 0, np.minimum(cutoff, present - 1), cutoff))


def _last_of_run(init: Ints) -> Ints:
    ends = np.flatnonzero(np.append(np.diff(init) != 0, True))
    return np.repeat(ends, np.diff(ends, prepend=-1))[: len(init)]
