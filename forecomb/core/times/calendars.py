"""The calendar of a series: which times are its steps, past and future.

A frequency gives every slot that could hold a value: an even step, or fixed days of the month. `closed_periods`
then takes out the slots that the series does not keep, such as weekends.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from forecomb.compute.arrays import Ints
from forecomb.core.errors import InputError
from forecomb.core.times.clock import DAY, WEEK, WORKING_WEEKS, YEAR, Clock, add_months, month_number, month_start
from forecomb.core.times.closed_periods import OPENING, WEEKDAYS, find_closed
from forecomb.core.times.steps import REGULAR_SHARE, commonest

LONGEST_AXIS = 5_000_000
_SPARSEST = 3  # steps for each value, beyond which the series is irregular rather than gappy
_LEAST_FIT = 0.7  # share of values on a working-day rule; public holidays move the others
_MOST_MOVED = 4 * DAY  # by a holiday beside a weekend
_LAST = 31  # as a day of the month: its last
_PARTS = {2: "half-months", 3: "dekads", 4: "four values a month", 6: "pentads"}


@dataclass(frozen=True)
class Axis:
    times: Ints
    position: Ints  # of each value on `times`; -1 for one that is off the calendar
    calendar: str  # in words; empty for a plain even step


@dataclass(frozen=True)
class _Frequency:
    position: Ints
    slots: Callable[[int], Ints]  # the times of the first so many
    words: str = ""
    step: int = 0  # where it is a fixed span
    needs_week: bool = False  # the values are evenly spaced only if some days or hours are closed


def axis_of(time: Ints, clock: Clock, ahead: int) -> Axis:
    """The steps of a series, from its first value to `ahead` past its last."""
    frequency = _frequency_of(time, clock)
    held, extra = int(frequency.position[-1]) + 1, ahead
    if held > LONGEST_AXIS:
        raise _uneven(clock, time, np.diff(time).argmax())
    while True:
        slots = frequency.slots(held + extra)
        slots[frequency.position] = time
        closed = find_closed(slots, frequency.position, frequency.step, ahead, dated=clock.dated)
        kept = ~closed.slots
        position = np.where(kept, np.cumsum(kept) - 1, -1)[frequency.position]
        if kept.sum() > position.max() + ahead:
            break
        extra = 4 * extra + 1
    if (frequency.needs_week and not closed.weekly) or position.max() - closed.off_season_gaps >= _SPARSEST * len(time):
        raise _uneven(clock, time, np.diff(time).argmax())
    words = "; ".join(filter(None, [frequency.words, *closed.words]))
    return Axis(slots[kept][: position.max() + 1 + ahead], position, words)


def _frequency_of(time: Ints, clock: Clock) -> _Frequency:
    if clock.monthly:
        return _in_month(time) or _monthly(time, clock)
    step = commonest(np.diff(time)) or 1
    if not (off := (time - time[0]) % step).any():
        return _even(time, step)
    if clock.dated and (frequency := _in_month(time) or _in_week(time)):
        return frequency
    raise _uneven(clock, time, np.argmax(off > 0))


def _even(time: Ints, step: int, *, needs_week: bool = False) -> _Frequency:
    return _Frequency((time - time[0]) // step, lambda count: time[0] + np.arange(count) * step, "", step, needs_week)


def _in_week(time: Ints) -> _Frequency | None:
    """Mondays, Wednesdays and Fridays, or 09:00 and 15:00: the step is what their usual spacings share."""
    spacings, counts = np.unique(np.diff(time[:OPENING]), return_counts=True)
    step = int(np.gcd.reduce(np.append(spacings[counts >= REGULAR_SHARE * counts.sum()], WEEK)))
    return None if ((time - time[0]) % step).any() else _even(time, step, needs_week=True)


def _monthly(time: Ints, clock: Clock) -> _Frequency:
    months = month_number(time)
    step = commonest(np.diff(months)) or 1
    position, off = np.divmod(months - months[0], step)
    if off.any():
        raise _uneven(clock, time, np.argmax(off > 0))
    offset = time - month_start(months)
    if np.ptp(offset) == 0 and offset[0] < 28 * DAY:
        return _Frequency(position, lambda count: month_start(months[0] + np.arange(count) * step) + offset[0])
    return _Frequency(position, lambda count: add_months(np.full(count, time[0]), np.arange(count) * step))


@dataclass(frozen=True)
class _MonthRule:
    """Days of the month, each perhaps moved to the nearest earlier or later day of `week`."""

    days: tuple[int, ...]
    week: str = "1111111"
    roll: str = "forward"
    new_year: bool = False  # whether 1 January is a holiday

    def dates(self, months: Ints) -> Ints:
        start, end = month_start(months)[:, None] // DAY, month_start(months + 1)[:, None] // DAY
        days = np.minimum(start + np.array(self.days) - 1, end - 1).ravel().astype("datetime64[D]")
        years = np.arange(months[0] // 12, months[-1] // 12 + 2).astype("datetime64[Y]").astype("datetime64[D]")
        moved = np.busday_offset(days, 0, self.roll, self.week, years[: len(years) * self.new_year])  # type: ignore[call-overload]
        return moved.astype(np.int64) * DAY

    def __str__(self) -> str:
        if self.week.count("1") == 1:
            nth = "last" if self.days == (_LAST,) else ("first", "second", "third", "fourth")[self.days[0] // 7]
            return f"the {nth} {WEEKDAYS[self.week.index('1')]} of the month"
        working = WORKING_WEEKS.get(self.week)
        if working and (self.days, self.roll) in (((1,), "forward"), ((_LAST,), "backward")):
            return f"the {'first' if self.days == (1,) else 'last'} working day of the month ({working})"
        days = ", ".join("the last" if day == _LAST else str(day) for day in self.days)
        named = f"{_PARTS[len(self.days)]}, on days {days}" if len(self.days) > 1 else f"day {days}"
        side = "after" if self.roll == "forward" else "before"
        return f"{named} of the month" + f", or the working day {side} ({working})" * bool(working)


def _in_month(time: Ints) -> _Frequency | None:
    """The rule for days of the month that best fits the opening values, if the later ones keep to it too."""
    opening = time[:OPENING] // DAY * DAY
    spacing = np.median(np.diff(opening)) if len(time) > 4 else 0
    parts = max(1, round(YEAR / 12 / spacing)) if spacing else 0
    if parts != 1 and parts not in _PARTS:
        return None
    every = commonest(np.diff(month_number(opening))) if spacing > 45 * DAY else 1
    first = month_number(opening[:1])[0] - every

    def dates(rule: _MonthRule, until: int) -> Ints:
        return rule.dates(np.arange(first, month_number(np.array([until]))[0] + 2 * every + 1, every))

    fits = {}
    for rule in _rules(opening, parts):
        fits[rule] = np.isin(opening, dates(rule, opening[-1])).mean()
        if fits[rule] == 1:  # no later rule can do better
            break
    rule = max(fits, key=fits.__getitem__)
    if fits[rule] < _LEAST_FIT or (parts == 1 and "0" not in rule.week):
        return None
    days, expected = time // DAY * DAY, dates(rule, time[-1])
    nearest = np.searchsorted((expected[1:] + expected[:-1]) // 2, days)
    if np.abs(days - expected[nearest]).max() > _MOST_MOVED * ("0" in rule.week) or not np.diff(nearest).all():
        return None
    time_of_day = np.zeros(parts, dtype=np.int64)
    time_of_day[nearest[:OPENING] % parts] = time[:OPENING] % DAY

    def slots(count: int) -> Ints:
        numbers = nearest[0] + np.arange(count)
        return rule.dates(first + every * np.arange(numbers[-1] // parts + 1))[numbers] + time_of_day[numbers % parts]

    return _Frequency(nearest - nearest[0], slots, str(rule) + f", every {every} months" * (every > 1))


def _rules(opening: Ints, parts: int) -> Iterator[_MonthRule]:
    """The simplest first, so that it wins a tie."""
    day = (opening - month_start(month_number(opening))) // DAY + 1
    is_last = month_number(opening + DAY) > month_number(opening)
    usual = [
        tuple(sorted(np.argsort(-np.bincount(days, minlength=_LAST + 1), kind="stable")[:parts].tolist()))
        for days in (np.where(is_last, _LAST, day), day)
    ]
    yield from map(_MonthRule, usual)
    for days, week, roll, new_year in product(usual, WORKING_WEEKS, ("backward", "forward"), (False, True)):
        yield _MonthRule(days, week, roll, new_year)
    for weekday in range(7 if parts == 1 else 0):
        week = "0" * weekday + "1" + "0" * (6 - weekday)
        yield from (_MonthRule((start,), week) for start in (1, 8, 15, 22))
        yield _MonthRule((_LAST,), week, "backward")


def _uneven(clock: Clock, time: Ints, where: int | np.integer) -> InputError:
    step = commonest(np.diff(time))
    return InputError(
        f"The times are not evenly spaced (see {clock.label(time[where])}). Resample to regular means with "
        f"--resample, as in --resample {'1mo' if clock.dated else 2 * step}.",
        "resample",
        ("1mo", "1w", "1d", "1h") if clock.dated else tuple(str(step * size) for size in (2, 5, 10)),
    )
