"""Dates in the data's own grain: a year, a quarter, a month, a day, or a time of day."""

import calendar
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Ints
from forecomb.core.times.clock import DAY, Clock, is_monthly, month_number, month_start, time_label

PERIODS = ("year", "quarter", "month")  # the grains that are said otherwise than as a date
_EDGE = 7 * DAY  # a first or last working day lies this close to the edge of its month


def grain_of(ticks: Ints) -> str:
    """Of these dates: "year", "quarter", "month", "day" or "minute"."""
    times = np.unique(ticks)
    if not is_monthly(times):
        return "minute" if (times % DAY).any() else "day"
    months = month_number(times)
    step = np.gcd.reduce(np.diff(months))
    early, late = times[0] - month_start(months[0]) < _EDGE, month_start(months[0] + 1) - times[0] <= _EDGE
    # A season that starts in December is no quarter, and the snow of each 1 April is no yearly value.
    for name, length in (("year", 12), ("quarter", 3)):
        place = months[0] % length
        if step == length and (place == length // 2 or (place == length - 1 if late else early and place == 0)):
            return name
    return "month"


def period_of(clock: Clock, *times: Ints) -> str | None:
    """The grain of the first `times`, if they and all the others are periods."""
    grains = list(takewhile(PERIODS.__contains__, map(grain_of, times))) if clock.dated else []
    return grains[0] if len(grains) == len(times) else None


def in_period(label: str, period: str | None) -> str:
    """A clock's label as readers say it."""
    return in_grain(label, period) if period else label


def in_grain(time: Any, grain: str) -> str:
    if isinstance(time, int | np.integer):
        return time_label(time)
    stamp = pd.Timestamp(time)
    labels = {
        "year": f"{stamp.year}",
        "quarter": f"{stamp.year} Q{stamp.quarter}",
        "month": f"{calendar.month_name[stamp.month]} {stamp.year}",
        "minute": stamp.isoformat(" ", "minutes"),
    }
    return labels.get(grain) or time_label(stamp)
