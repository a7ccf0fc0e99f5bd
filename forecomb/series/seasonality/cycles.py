"""The cycles that a series may follow: those of its calendar or, without dates, one that its values show."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Floats, Ints, ratio
from forecomb.core.series import FEWEST_VALUES
from forecomb.core.times.clock import DAY, WEEK, YEAR, Clock, month_number, year_fraction
from forecomb.series.seasonality.decomposition import straight_line

_MOST_SLOTS = 2016  # a week of five-minute values; every candidate model keeps a state for each slot
_DAYS = 365
_LONGEST_FOUND = 60  # steps; takes in the hours of a day and the weeks of a year
_SEARCHED_VALUES = 1000  # the newest


class Cycle(NamedTuple):
    name: str
    slot: Ints  # the place in the cycle of each time, past and future
    slots: int  # some may never occur, as weekends in working days
    steps: int  # in one turn
    gradual: bool = False  # neighbouring slots are alike, as the days of the year are


def calendar_cycles(time: Ints, clock: Clock) -> tuple[Cycle, ...]:
    """Of a series with dates: at most two, the shorter first. Only the opening of the axis `time` decides which."""
    spacings = np.diff(time[:FEWEST_VALUES])
    spacing, unit = float(np.median(spacings)), int(np.gcd.reduce(spacings))

    def steps(span: float) -> int:
        return int(np.searchsorted(time, time[0] + span - spacing / 2))

    if spacing > 0.6 * YEAR:
        return ()
    if spacing > WEEK / 2:
        number, slots = (month_number(time), 12) if clock.monthly else (np.arange(len(time)), steps(YEAR))
        return (Cycle("yearly", number % slots, slots, steps(YEAR)),)
    cycles = [
        Cycle(name, time % span // unit, span // unit, steps(span))
        for name, span in (("daily", DAY), ("weekly", WEEK))
        if spacing <= span / 2 and span % unit == 0 and span // unit <= _MOST_SLOTS
    ]
    if spacing >= DAY:
        day = (year_fraction(time) * _DAYS).astype(np.int64)
        cycles.append(Cycle("yearly", day, _DAYS, steps(YEAR), gradual=True))
    return tuple(cycles)


def found_cycles(known: Floats, length: int) -> tuple[Cycle, ...]:
    """The period whose means explain most of what a line and the last value leave, if it lowers the BIC."""
    known = known[-_SEARCHED_VALUES:]
    if np.isfinite(known).sum() < FEWEST_VALUES:
        return ()
    level, slope = straight_line(known)
    anomalies = known - level - slope * np.arange(len(known))
    correlation = max(float(ratio(np.nansum(anomalies[1:] * anomalies[:-1]), np.nansum(anomalies**2), 0.0)), 0)
    changes = anomalies[1:] - correlation * anomalies[:-1]
    times = np.flatnonzero(np.isfinite(changes))
    if len(periods := range(2, min(len(times) // 3, _LONGEST_FOUND) + 1)) == 0:
        return ()
    changes = changes[times] - changes[times].mean()

    def criterion(period: int) -> float:
        slot = times % period
        explained = ratio(np.bincount(slot, changes) ** 2, np.bincount(slot), 0.0).sum()
        left = max(1 - float(ratio(explained, changes @ changes, 0.0)), 1e-12)
        return len(times) * np.log(left) + (period - 1) * np.log(len(times))

    best = min(periods, key=criterion)
    return (Cycle(f"{best}-step", np.arange(length) % best, best, best),) if criterion(best) < 0 else ()
