"""Time columns to datetimes (UTC where zones are given) or step numbers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.core import layout
from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError
from forecomb.core.times.clock import DAY, SECOND, month_start
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.cells import MONTHS, TIME_OF_DAY, is_date, is_missing
from forecomb.readers.values.dates import date_order, full_years, parse_dates
from forecomb.readers.values.numbers import is_numeric, plain_numbers, sample
from forecomb.readers.values.numeric_times import FORMATS, numeric_times
from forecomb.readers.values.stamping import Stamping
from forecomb.readers.values.zones import in_utc

PARTS = {"year": 9999, "quarter": 4, "month": 12, "week": 53, "day": 31, "day_of_year": 366, "hour": 24, "minute": 59}
_WEEK = r"^((?:19|20)\d\d)[-_/ ]?(0[1-9]|[1-4]\d|5[0-3])$"
_OF_360_DAYS = "This is a 360-day model calendar, whose days have no real dates. Use monthly means or step numbers."
_REMEDY = "Write it as 2024-03-31 or 2024-03-31T12:00, or give its pattern with --time-format, as in %d.%m.%Y."


def holds_dates(column: pd.Series) -> bool:
    if pd.api.types.is_datetime64_any_dtype(column):
        return True
    cells = (
        [] if pd.api.types.is_numeric_dtype(column) else [cell for cell in sample(column, 30) if not is_missing(cell)]
    )
    return sum(map(is_date, cells)) > len(cells) / 2


def holds_times_of_day(column: pd.Series) -> bool:
    cells = sample(column, 30)
    return bool(cells) and all(re.fullmatch(TIME_OF_DAY, cell.lower()) for cell in cells)


def holds_weeks(column: pd.Series) -> bool:
    """202413 or 2024-13, in a column that is named as weeks."""
    cells = sample(column, 30)
    return sum(re.fullmatch(_WEEK, cell) is not None for cell in cells) > len(cells) / 2


def read_times(table: Table, names: list[str], options: ReadOptions, log: Log) -> tuple[list[np.ndarray], Stamping]:
    """Several time columns at once, so that all get the same day-month order, number format and time zone."""
    columns = [table.frame[name] for name in names]
    if len(names) == 1 and role_of(names[0]) == "week" and holds_weeks(columns[0]) and not options.time_format:
        year, week = (columns[0].astype("str").str.extract(_WEEK)[part].astype(float).to_numpy() for part in (0, 1))
        layout.refuse(columns[0], np.isnan(week), "a year and week", "Write it as 2024-W13.")
        starts = _week_starts(year.astype(np.int64), week.astype(np.int64), columns[0], log)
        return [starts.astype("datetime64[us]")], Stamping.NONE
    pattern = options.time_format if options.time_format not in (None, *FORMATS) else None
    if not pattern and all(is_numeric(column) and not holds_dates(column) for column in columns):
        values = [plain_numbers(table, name, options, log) for name in names]
        for column, numbers in zip(columns, values, strict=True):
            layout.refuse(column, ~np.isfinite(numbers), "a time", _REMEDY)
        distinct, codes = np.unique(np.concatenate(values), return_inverse=True)
        wall = numeric_times(distinct, " and ".join(names), options.time_format, log, table.date_system)[codes]
        offsets = np.full(len(wall), np.nan)
    else:
        wall, offsets = _written_times(columns, pattern, options, log)
    walls = np.split(wall, len(names))
    if wall.dtype.kind != "M":
        return walls, Stamping.NONE
    for column, unreadable in zip(columns, map(np.isnat, walls), strict=True):
        if unreadable.any() and column[unreadable].astype("str").str.contains(r"\d{4}-?02-?30").any():
            layout.refuse(column, unreadable, "a real date", _OF_360_DAYS)
        layout.refuse(column, unreadable, "a time", _REMEDY)
    return in_utc(walls, offsets, table, options, log)


def times_from_parts(
    table: Table, parts: dict[str, str], options: ReadOptions, log: Log
) -> tuple[list[np.ndarray], Stamping]:
    """One column of times, from the year, month, day, hour and minute columns that `parts` names."""
    number = {part: _part(table, part, name, options, log) for part, name in parts.items()}
    if number["year"].max() < 100:
        number["year"] = full_years(number["year"], log)
    months = 12 * (number["year"] - 1970) + number.get("month", 3 * number.get("quarter", 1) - 2) - 1
    day = "day" if "day" in parts else "day_of_year"
    ticks = month_start(months) + (number.get(day, 1) - 1) * DAY
    if day in parts:
        impossible = ticks >= month_start(months + (1 if day == "day" else 12))
        advice = "Correct it. Model calendars such as 360-day are not read from tables; use monthly means."
        layout.refuse(table.frame[parts[day]], impossible, "a day that exists", advice)
    if "week" in parts:
        ticks = (
            _week_starts(number["year"], number["week"], table.frame[parts["week"]], log)
            + (number.get("day", 1) - 1) * DAY
        )
    ticks += (3600 * number.get("hour", 0) + 60 * number.get("minute", 0)) * SECOND
    log.tell(f"Built the time from {', '.join(parts.values())}.")
    return in_utc([ticks.astype("datetime64[us]")], np.full(len(ticks), np.nan), table, options, log)


def _week_starts(year: np.ndarray, week: np.ndarray, column: pd.Series, log: Log) -> np.ndarray:
    """Week 1 is the one that holds 4 January. ISO weeks start on Monday, and epidemiological weeks on Sunday."""
    from_sunday = re.search(r"(?i)epi|mmwr", str(column.name)) is not None
    fourths = (month_start(12 * (year + later - 1970)) // DAY + 3 for later in (0, 1))
    first, next_first = (day - (day + 3 + from_sunday) % 7 for day in fourths)  # day 0 was a Thursday
    days = first + 7 * (week - 1)
    advice = "For weeks that start on Sunday, name the column epiweek; for others, write each week's date."
    layout.refuse(column, days >= next_first, "a week that its year has", advice)
    log.warn(
        f"Dated each week at its {'Sunday, as the CDC counts' if from_sunday else 'Monday, as ISO 8601 counts'} them."
    )
    return days * DAY


def with_time_of_day(table: Table, date: str, clock: str, options: ReadOptions, log: Log) -> Table:
    """A copy of the table in which the `date` column also holds the time of day or hour from `clock`."""
    frame = table.frame
    if holds_times_of_day(frame[clock]):
        of_day = frame[clock].astype("str")
    elif (packed := plain_numbers(table, clock, options, log)).max() >= 100 and (packed % 1 == 0).all():
        of_day = pd.Series(packed.astype(np.int64), frame.index).map(lambda hhmm: f"{hhmm // 100}:{hhmm % 100:02}")
    else:
        of_day = pd.Series(_part(table, "hour", clock, options, log), frame.index).astype("str") + ":00"
    day = frame[date].astype("str").str.replace(r"[T ]00:00(:00)?$", "", regex=True)
    log.tell(f"Joined {date} and {clock} into one time.")
    return replace(table, frame=frame.assign(**{date: day + " " + of_day}))


def _part(table: Table, part: str, name: str, options: ReadOptions, log: Log) -> np.ndarray:
    column = table.frame[name]
    if part in ("month", "quarter") and not is_numeric(column):
        known = MONTHS if part == "month" else {f"q{number}": number for number in range(1, 5)}
        values = column.astype("str").str.lower().str.rstrip(".").map(known).to_numpy(np.float64, na_value=np.nan)
    else:
        values = plain_numbers(table, name, options, log)
    least = 0 if part in ("year", "hour", "minute") else 1
    usable = (values >= least) & (values <= PARTS[part]) & (np.round(values) == values)
    layout.refuse(column, ~usable, f"the {part.replace('_', ' ')}", "Correct it, or set the roles with --map.")
    return values.astype(np.int64)


def _written_times(
    columns: list[pd.Series], pattern: str | None, options: ReadOptions, log: Log
) -> tuple[np.ndarray, np.ndarray]:
    factorized = [pd.factorize(column, use_na_sentinel=False) for column in columns]
    texts = [str(value).strip() for _, distinct in factorized for value in distinct]
    if pattern:
        try:
            parsed, day_ends = (
                pd.to_datetime(pd.Series(texts), format=each, errors="coerce", utc=True).dt.tz_localize(None)
                for each in (pattern, pattern.replace("%H", "24"))
            )
            parsed = parsed.fillna(day_ends + pd.Timedelta(days=1))
        except (ValueError, re.error) as error:
            advice = f"Use a pattern such as %d.%m.%Y, or one of: {', '.join(FORMATS)}."
            raise InputError(f"--time-format {pattern} is not usable ({error}). {advice}") from None
        wall, offsets = (
            parsed.to_numpy().astype("datetime64[us]"),
            np.full(len(texts), 0 if "%z" in pattern else np.nan),
        )
    else:
        wall, offsets = parse_dates(texts, date_order(texts, options.date_order, log), log)
    starts = np.cumsum([0, *(len(distinct) for _, distinct in factorized)])
    rows = np.concatenate([start + codes for start, (codes, _) in zip(starts, factorized, strict=False)])
    return wall[rows], offsets[rows]
