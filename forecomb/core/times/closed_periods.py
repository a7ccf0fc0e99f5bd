"""The slots that a series does not keep: weekends and nights, holidays, and the off-season.

Each is learned from values before the slot, or from the series' opening, so that later values do not move the dates of
a past forecast. Until a closure has been learned it is an ordinary gap.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Ints
from forecomb.core.times.clock import DAY, MONDAY, WEEK, YEAR, add_months, month_number, month_start, to_ticks

OPENING = 50  # values, from which the calendar is learned
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_OPENING_WEEKS = 4  # hourly data needs more than 50 values to show its week
_LEAST_CLOSED = 0.1  # of a week; less is chance, and one day is more
_LEAST_FILLED = 0.7  # of the slots that a weekly pattern leaves open
_LONGEST_HOLIDAY = 7  # working days in a row; more is an outage
_MOST_ABSENT = 0.08  # share of working days, above which absences would recur by chance
_HOLIDAY_NOTICE = 40  # weeks; a longer forecast would reach holidays learned after its start
_FROM_EASTER = (-48, -47, -3, -2, 1, 39, 50, 60)  # Carnival, Holy Week, Ascension, Whitsun and Corpus Christi
_SHORTEST_OFF_SEASON = 60 * DAY
_SEASON_SLACK = 20 * DAY  # how far the ends of two seasons may differ
_MOST_STRAY_DAYS = 2  # one working weekend; more is a change of calendar


@dataclass(frozen=True)
class Closed:
    slots: Bools
    words: tuple[str, ...] = ()
    weekly: bool = False
    off_season_gaps: int = 0  # empty slots in the off-seasons that were seen before the season was learned


def find_closed(slots: Ints, position: Ints, step: int, ahead: int, *, dated: bool) -> Closed:
    """`position` says which of the `slots` hold a value. `step` is their spacing, or 0 if that varies."""
    filled, closed, words = np.zeros(len(slots), dtype=bool), np.zeros(len(slots), dtype=bool), []
    if not dated:
        return Closed(closed)
    filled[position] = True
    if (week := _open_in_week(slots[position], step)) is not None:
        closed = ~week[_place_in_week(slots, step)]
        words.append(_week_words(week, slots[0] % step, step))
        if ahead <= _HOLIDAY_NOTICE * week.sum() and not week.reshape(7, -1).any(axis=1).all():
            holidays = _holidays(slots, filled, closed)
            words += ["without the holidays that recurred in earlier years"] * bool(holidays.any())
            closed |= holidays
    off, off_season_gaps, season = _off_season(slots, filled, ~closed)
    closed = _with_changes(slots, filled, closed | off)
    return Closed(closed, (*words, *season), week is not None, off_season_gaps)


def _place_in_week(times: Ints, step: int) -> Ints:
    return (times - MONDAY) % WEEK // step


def _open_in_week(time: Ints, step: int) -> Bools | None:
    if not step or DAY % step or time[-1] - time[0] < 2 * WEEK or WEEK // step > 10 * len(time):
        return None
    opening = time[: max(OPENING, int(np.searchsorted(time, time[0] + _OPENING_WEEKS * WEEK)))]
    seen = np.bincount(_place_in_week(opening, step), minlength=WEEK // step)
    week = seen > seen.max() / 5
    regular = seen.max() > 1 and seen[week].mean() >= _LEAST_FILLED * seen.max()
    # A series that opens at a coarser step, weekly say, has no closed days.
    coarser = len(np.unique(np.diff(np.flatnonzero(np.tile(week, 2))))) == 1
    return week if regular and not coarser and 1 - week.mean() >= _LEAST_CLOSED else None


def _week_words(week: Bools, phase: int, step: int) -> str:
    by_day = week.reshape(7, -1)
    days, hours = by_day.any(axis=1), np.flatnonzero(by_day.any(axis=0))
    starts = np.flatnonzero(days & ~np.roll(days, 1))
    if days.all():
        words = "every day" if len(hours) < by_day.shape[1] else "the same hours of each week"
    elif len(starts) == 1 and days.sum() > 2:
        words = f"working days, {WEEKDAYS[starts[0]]} to {WEEKDAYS[(starts[0] + days.sum() - 1) % 7]}"
    else:
        words = ", ".join(f"{WEEKDAYS[day]}s" for day in np.flatnonzero(days))
    first, last = pd.to_datetime(phase + hours[[0, -1]] * step, unit="us").strftime("%H:%M")
    return words + f", between {first} and {last}" * (len(hours) < by_day.shape[1])


def _holidays(slots: Ints, filled: Bools, closed: Bools) -> Bools:
    """Working days that had no value the last times that they occurred: by date, by Easter, or as "fourth Thursday"."""
    days = np.unique(slots[~closed] // DAY)
    absent = ~np.isin(days, slots[filled] // DAY)
    spell = np.cumsum(~absent)
    absent &= np.bincount(spell, absent)[spell] <= _LONGEST_HOLIDAY
    unusual = pd.Series(absent & (np.cumsum(absent) <= _MOST_ABSENT * np.maximum(np.arange(len(days)), OPENING)))
    date = pd.DatetimeIndex(days.astype("datetime64[D]"))
    years, year = np.unique(date.to_numpy().astype("datetime64[Y]"), return_inverse=True)
    easters = to_ticks([pd.Timestamp(each) + pd.offsets.Easter() for each in years])[0] // DAY
    weekday, nth, is_last = 7 * date.month + date.day_of_week, (date.day - 1) // 7, date.days_in_month - date.day < 7

    def recurred(key: Any, times: int) -> Bools:
        earlier = unusual.groupby(np.asarray(key))
        return np.all([earlier.shift(back + 1, fill_value=False) for back in range(times)], axis=0)

    by_easter = np.isin(days - easters[year], _FROM_EASTER) & recurred(days - easters[year], 2)
    # A weekday rule needs a third year, because a date's holiday often meets it twice. "Fourth" and "last" agree in
    # most years, so where they part, the last such year decides.
    by_weekday = recurred(5 * weekday + nth, 3) | (is_last & recurred(2 * weekday + is_last, 3))
    by_weekday &= recurred(2 * (5 * weekday + nth) + is_last, 1)
    holiday = recurred(32 * date.month + date.day, 2) | by_easter | by_weekday
    return np.isin(slots // DAY, days[holiday])


def _off_season(slots: Ints, filled: Bools, usual: Bools) -> tuple[Bools, int, list[str]]:
    time, closed = slots[filled], np.zeros(len(slots), dtype=bool)
    if not (season := _season(time, np.flatnonzero(filled))):
        return closed, 0, []
    end, start, learned = season
    in_opening, was_empty, off_season_gaps = learned <= time[:OPENING][-1], True, 0
    for years in range(-((end - slots[0]) // YEAR) - 1, (slots[-1] - end) // YEAR + 2):
        after, before = add_months(np.array([end, start]), 12 * years)
        part = slice(np.searchsorted(slots, after, "right"), np.searchsorted(slots, before))
        if not len(slots[part]):
            continue
        closed[part] = shut = was_empty and (in_opening or slots[part][0] > learned)
        was_empty = filled[part].sum() <= usual[part].sum() / 3
        off_season_gaps += 0 if shut else int((usual[part] & ~filled[part] & (slots[part] < time[-1])).sum())
        if was_empty and after > learned:  # a season that ran a little longer may do so again
            held = slots[part][filled[part]]
            end += held[held <= after + _SEASON_SLACK].max(initial=after) - after
            start += held[held >= before - _SEASON_SLACK].min(initial=before) - before
    opens, closes = (f"{day.day} {day.month_name()}" for day in pd.to_datetime([start, end], unit="us"))
    words = f"one season, {opens} to {closes}, whose first step follows the last of the season before"
    return closed, off_season_gaps, [words]


def _season(time: Ints, position: Ints) -> tuple[int, int, int] | None:
    """The last time of a season, the first of the next, and when the same break had been seen twice."""
    spans = np.diff(time)
    breaks = np.flatnonzero((spans >= _SHORTEST_OFF_SEASON) & (spans < YEAR) & (np.diff(position) > 2))
    ends, starts = time[breaks], time[breaks + 1]
    ends_before, starts_before = add_months(np.roll(ends, 1), 12), add_months(np.roll(starts, 1), 12)
    # The series' own beginning counts as the start of a season, if the break is too long to be an outage.
    if len(breaks) and spans[breaks[0]] >= 2 * _SHORTEST_OFF_SEASON:
        ends_before[0], starts_before[0] = ends[0], add_months(time[:1], 12)[0]
    alike = np.maximum(np.abs(ends - ends_before), np.abs(starts - starts_before)) <= _SEASON_SLACK
    if not alike.any():
        return None
    at = max([alike.argmax(), *np.flatnonzero(alike & (breaks + 1 < OPENING))])
    end, start = max(ends[at], ends_before[at]), min(starts[at], starts_before[at])
    return (*_whole_months(end, start, time[breaks[at]] - time[breaks[at] - 1]), int(starts[at]))


def _whole_months(end: int, start: int, spacing: int) -> tuple[int, int]:
    """Weekly and working-day values shift from year to year, so a season near a month's edge reaches to that edge."""
    reach = min(max(spacing, 3 * DAY), WEEK) * (spacing <= WEEK)
    months = month_number(np.array([end, end + reach, start, start - reach]))
    edges = month_start(months[[1, 2]])
    return int(edges[0] - 1 if months[1] > months[0] else end), int(edges[1] if months[3] < months[2] else start)


def _with_changes(slots: Ints, filled: Bools, closed: Bools) -> Bools:
    """Reopen closed slots for as long as values keep falling in them. A lone value stays off the calendar."""
    if not len(strays := slots[filled & closed]):
        return closed
    time, closed = slots[filled], closed.copy()
    lapse = max(2 * WEEK, 2 * int(np.median(np.diff(time[:OPENING]))))
    for spell in np.split(strays, np.flatnonzero(np.diff(strays) > lapse) + 1):
        if len(np.unique(spell // DAY)) > _MOST_STRAY_DAYS:
            lasting = time[-1] - spell[-1] < WEEK
            within = (slots >= spell[0]) & (lasting | (slots <= spell[-1]))
            closed[within & (np.isin(slots % WEEK, spell % WEEK) | (lapse > 2 * WEEK))] = False
    return closed
