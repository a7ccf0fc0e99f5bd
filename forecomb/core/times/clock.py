"""Time, decided in one place.

Inside forecomb a time is an int64 *tick*: microseconds since 1970 (UTC) for dates, or the step number for data
without dates. A lead is in ticks too, except that monthly and quarterly data count it in calendar months.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.errors import InputError

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
YEAR = int(365.2425 * DAY)
MONDAY = 4 * DAY  # 5 January 1970
WORKING_WEEKS = {"1111100": "Monday to Friday", "1111001": "Sunday to Thursday", "1111110": "Monday to Saturday"}

_SPELLINGS = {
    ("ticks", SECOND): "s sec secs second seconds",
    ("ticks", MINUTE): "min mins minute minutes",
    ("ticks", HOUR): "h hr hrs hour hours",
    ("ticks", DAY): "d day days",
    ("ticks", WEEK): "w wk week weeks",
    ("months", 1): "mo mon month months",
    ("months", 3): "q qtr quarter quarters",
    ("months", 12): "y yr year years",
    ("steps", 1): "step steps",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def to_ticks(times: Any) -> tuple[Ints, bool]:
    """Ticks of datetimes or whole numbers, and whether they were dates."""
    index = pd.Index(times)
    if isinstance(index, pd.DatetimeIndex):
        naive = index.tz_convert(None) if index.tz else index
        return naive.as_unit("us").to_numpy().astype(np.int64), True
    return index.to_numpy().astype(np.int64), False


def month_number(ticks: Ints) -> Ints:
    """Calendar months since January 1970."""
    return ticks.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)


def month_start(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[us]").astype(np.int64)


def add_months(ticks: Ints, months: Any) -> Ints:
    """Shift by calendar months. The last day of a month stays a last day."""
    month = month_number(ticks)
    day, time_of_day = np.divmod(ticks - month_start(month), DAY)
    target = month_start(month + months)
    last_day = (month_start(month + months + 1) - target) // DAY - 1
    was_last = month_number(ticks + DAY) > month
    return target + np.where(was_last, last_day, np.minimum(day, last_day)) * DAY + time_of_day


def is_monthly(ticks: Ints) -> bool:
    """Whether the times sit at one place in their months (start, middle, end or a working day), one to a month."""
    times = np.unique(ticks)
    months = month_number(times)
    if len(times) < 2 or (np.diff(months) == 0).any():
        return False
    since_start, until_end = times - month_start(months), month_start(months + 1) - times
    drift = min(np.ptp(since_start), np.ptp(until_end))
    if drift == 0 or (np.abs(since_start - 15 * DAY) <= 2 * DAY).all():
        return True
    # "The last working day" or "the third Friday" varies within a week. So, for a while, does a step of 30 days.
    days, spacings = (times // DAY).astype("datetime64[D]"), np.diff(times)
    working = any(np.is_busday(days, week).all() for week in WORKING_WEEKS)
    return bool(len(times) > 4 and drift < WEEK and working and (spacings % spacings.min()).any())


def year_fraction(ticks: Ints) -> Floats:
    """Position in the year, from 0 to 1."""
    return (ticks % YEAR) / YEAR


def season(ticks: Ints) -> tuple[Floats, Floats]:
    """The sine and cosine of the position in the year: high in April, and high in January."""
    which, times = pd.factorize(ticks)
    angle = 2 * np.pi * year_fraction(times)
    return np.sin(angle)[which], np.cos(angle)[which]


@dataclass(frozen=True)
class Duration:
    """A span such as `24h`, `2d` or `1mo`; a bare number counts steps."""

    amount: int
    unit: str  # "ticks", "months" or "steps"

    @classmethod
    def parse(cls, text: object, option: str) -> "Duration":
        match = re.fullmatch(r"\s*(\d{1,7}(?:\.\d+)?)\s*([a-z]*)\s*", str(text).lower())
        unit, size = _UNITS.get(match[2] or "step", ("", 0)) if match else ("", 0)
        amount = float(match[1]) * size if match else 0.0
        if not unit or (unit != "ticks" and not amount.is_integer()) or amount > (1e4 if unit == "months" else 1e16):
            raise InputError(
                f"{text!r} is not a span of time. Give --{option.replace('_', '-')} as, say, 30min, 24h, 2d, 1mo or "
                "1q, or as a whole number of steps for data without dates.",
                option,
            )
        return cls(round(amount), unit)

    def __str__(self) -> str:
        """As an option takes it, in the largest unit that it fills."""
        if self.unit != "ticks":
            return f"{self.amount}{'mo' * (self.unit == 'months')}"
        units = ((DAY, "d"), (HOUR, "h"), (MINUTE, "min"))
        size, name = next((unit for unit in units if self.amount % unit[0] == 0), (SECOND, "s"))
        return f"{self.amount / size:g}{name}"

    def shift(self, ticks: Ints, times: Any, *, dated: bool, option: str) -> Ints:
        """Move the ticks by `times` this span."""
        if self.amount and dated == (self.unit == "steps"):
            need = "a unit, as in 24h or 2d, because the data has dates" if dated else "a bare number of steps"
            raise InputError(f"--{option.replace('_', '-')} needs {need}.", option)
        return add_months(ticks, times * self.amount) if self.unit == "months" else ticks + times * self.amount


@dataclass(frozen=True)
class Clock:
    """What the ticks and leads of one data set mean."""

    dated: bool
    monthly: bool = False

    def times(self, ticks: Ints) -> Any:
        """Ticks as users see them: datetime64 or integers."""
        return ticks.astype("datetime64[us]") if self.dated else ticks

    def label(self, tick: int) -> str:
        return time_label(self.times(np.array([tick]))[0])

    def lead_unit(self, leads: Ints) -> tuple[int, str]:
        """The largest unit in which the leads read well: its size in lead ticks, and its name."""
        if not self.dated:
            return 1, "step"
        units = [(DAY, "day"), (HOUR, "hour"), (MINUTE, "minute"), (SECOND, "second")]
        if self.monthly:
            units = [(12, "year"), (3, "quarter"), (1, "month")]
        distinct = np.unique(leads)
        return next((unit for unit in units if not (distinct % unit[0]).any()), units[-1])


def time_label(time: Any) -> str:
    """A date, a date with its time of day, or a step, for a sentence."""
    if isinstance(time, int | np.integer):
        return f"step {time}"
    stamp = pd.Timestamp(time)
    return stamp.date().isoformat() if stamp == stamp.normalize() else stamp.isoformat(" ", "minutes")
