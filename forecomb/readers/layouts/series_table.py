"""A table to values by time: a series, predictors, or observations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.core.arrays import Floats
from forecomb.core.clock import month_start
from forecomb.core.errors import InputError, some
from forecomb.readers.layouts.roles import Roles, require_matching
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.values.cells import MONTHS
from forecomb.readers.values.numbers import is_numeric, measurements
from forecomb.readers.values.times import times_from_parts


@dataclass
class Timed:
    """Numeric columns by time, as they stand in the file."""

    names: list[str]
    time: np.ndarray | None  # None where the file has no times
    values: Floats  # (rows, names)
    rows: np.ndarray  # how messages cite each row
    site: pd.Categorical | None = None
    units: str = ""
    as_of: np.ndarray | None = None  # when each value was published


def value_columns(roles: Roles) -> list[str]:
    """The columns that could be a series: numeric, and neither a time nor a name."""
    candidates = {*roles.spare, *roles.of("value"), *roles.of("observed"), *roles.of("forecast")}
    return [name for name in roles.table.frame if name in candidates]


def month_columns(roles: Roles) -> list[str]:
    """The twelve columns of a year-by-month table, or none."""
    names = [name for name in roles.table.frame if name not in (*roles.of("year"), *roles.of("time"))]
    if "month" in roles or not ("year" in roles or "time" in roles):
        return []
    for number in (lambda name: MONTHS.get(name.lower().rstrip(".")), lambda name: name.isdecimal() and int(name)):
        by_month = {number(name): name for name in reversed(names)}
        if set(range(1, 13)) <= set(by_month):
            return [by_month[month] for month in range(1, 13)]
    years = pd.to_numeric(roles.table.frame.iloc[:, 0], errors="coerce")
    unnamed = not roles.table.named and len(names) in (12, 13) and (years.between(1000, 2500) & (years % 1 == 0)).all()
    return names[:12] if unnamed else []


def timed_values(roles: Roles, options: ReadOptions, log: Log, *, one: bool) -> Timed:
    """With `one`, the single column that the user means; otherwise all numeric columns."""
    table = roles.table
    if months := month_columns(roles):
        return _year_by_month(roles, months, options, log)
    names = value_columns(roles)
    if options.column:
        names = require_matching(options.column, names, "column", several=not one)
    elif one:
        names = _the_series(roles, names)
    if not names:
        raise InputError(f"None of the columns ({some(table.frame, 12)}) holds numbers. Check the file's layout.")
    times = roles.times(options, log)
    time = next((times[role] for role in ("valid_time", "time", "init_time") if role in times), None)
    values = np.column_stack([measurements(table, [name], options, log) for name in names])
    roles.give("value", names)
    return Timed(names, time, values, table.frame.index.to_numpy(), units=table.units, as_of=roles.as_of(options, log))


def _the_series(roles: Roles, names: list[str]) -> list[str]:
    frame = roles.table.frame
    names = roles.of("value") or roles.of("observed") or [name for name in names if frame[name].nunique() > 1] or names
    if len(names) > 1:
        raise InputError(
            f"Several columns hold numbers. Choose with --column from: {some(names, 20)}.", "column", names
        )
    return [name for name in names if is_numeric(frame[name]) or name in roles.of("value")]


def _year_by_month(roles: Roles, months: list[str], options: ReadOptions, log: Log) -> Timed:
    table, year = roles.table, roles["year" if "year" in roles else "time"]
    januaries = times_from_parts(table, {"year": year}, ReadOptions(), Log()).astype("datetime64[M]").astype(np.int64)
    time = month_start((januaries[:, None] + np.arange(12)).ravel()).astype("datetime64[us]")
    log.tell("A table of years by months.")
    if unused := [name for name in roles.spare if name not in months]:
        log.tell(f"Did not use {some(unused)}.")
    roles.give("year", [year])
    roles.give("value", months)
    values = measurements(table, months, options, log).reshape(-1, 1)
    return Timed([table.name or "value"], time, values, table.frame.index.to_numpy().repeat(12), units=table.units)
