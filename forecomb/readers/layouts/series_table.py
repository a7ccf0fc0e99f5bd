"""A table to values by time: a series, predictors, or observations."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints
from forecomb.core.column_names import units_of
from forecomb.core.errors import InputError, some
from forecomb.core.times.clock import to_ticks
from forecomb.readers.errors import which_column
from forecomb.readers.layouts.one_unit import in_unit
from forecomb.readers.layouts.roles import Roles, require_matching
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.values.cells import MONTHS
from forecomb.readers.values.numbers import is_numeric, measurements, sample
from forecomb.readers.values.stamping import Stamping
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
    one: bool = True  # a series, not a table of predictors
    statistic: str = ""  # over each period, where the file declares one
    stamping: Stamping = Stamping.NONE

    @property
    def ticks(self) -> Ints:
        return to_ticks(self.time)[0]

    @property
    def site_codes(self) -> Ints:
        return np.zeros(len(self.values), np.int64) if self.site is None else self.site.codes.astype(np.int64)

    @property
    def seen(self) -> Bools:
        """The rows that have a value."""
        return np.asarray(np.isfinite(self.values).any(axis=1))

    def take(self, rows: Ints) -> "Timed":
        by_row = {
            name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray | pd.Categorical)
        }
        return replace(self, **by_row)  # type: ignore[arg-type]

    def stacked(self) -> "Timed":
        """The columns one under another, each named as a site."""
        column, row = np.divmod(np.arange(self.values.size), len(self.values))
        places = [""] if self.site is None else [f"{each}: " for each in self.site.categories]
        names = [place + name for name in self.names for place in places]
        site = pd.Categorical.from_codes(column * len(places) + self.site_codes[row], names)
        long = replace(self, values=self.values[:, :0]).take(row)
        return replace(long, names=["value"], values=self.values.T.reshape(-1, 1), site=site, one=True)

    def last_revisions(self) -> "Timed":
        """Each value that a later one replaced is blanked."""
        if self.as_of is None:
            return self
        published = pd.Series(self.as_of).where(self.seen).rank(na_option="top")
        is_last = (published == published.groupby([self.time, self.site_codes]).transform("max")).to_numpy()
        return replace(self, values=np.where(is_last[:, None], self.values, np.nan), as_of=None)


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


def timed_values(roles: Roles, options: ReadOptions, log: Log, *, one: bool, convert: bool = True) -> Timed:
    """With `one`, the single column that the user means; otherwise all. `convert` brings rows to one unit."""
    table = roles.table
    if months := month_columns(roles):
        return replace(_year_by_month(roles, months, options, log), one=one)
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
    texts = [name for name in roles.free() if (time is None or name not in roles.spare) and sample(table.frame[name])]
    if texts and (time is None or not (one or options.column)):
        advice = " Rows were counted from 1; if a column holds times, use --map time=COLUMN." * (time is None)
        log.warn(f"Did not use the columns {some(texts)}.{advice}")
    units = table.units_of(names[0]) or units_of(names[0])
    if one and convert and "units" in roles:
        declared = table.frame[roles["units"]].astype("str").fillna("")
        units = next(filter(None, declared.unique()), units)
        for unit in declared.unique():
            own = (declared == unit).to_numpy()
            values[own] = in_unit(values[own], unit, units, "some values", log)
    as_of = None if time is None else roles.as_of(options, log)
    return Timed(names, time, values, table.frame.index.to_numpy(), None, units, as_of, one, stamping=roles.stamping)


def _the_series(roles: Roles, names: list[str]) -> list[str]:
    frame = roles.table.frame
    names = roles.of("value") or roles.of("observed") or [name for name in names if frame[name].nunique() > 1] or names
    if len(names) > 1:
        raise which_column("Several columns hold numbers.", names)
    return [name for name in names if is_numeric(frame[name]) or name in roles.of("value")]


def _year_by_month(roles: Roles, months: list[str], options: ReadOptions, log: Log) -> Timed:
    table, year = roles.table, roles["year" if "year" in roles else "time"]
    (januaries,), _ = times_from_parts(table, {"year": year}, ReadOptions(), Log())
    time = (januaries.astype("datetime64[M]")[:, None] + np.arange(12)).ravel().astype("datetime64[us]")
    log.tell("A table of years by months.")
    if unused := [name for name in roles.spare if name not in months]:
        log.warn(f"Did not use {some(unused)}.")
    roles.give("year", [year])
    roles.give("value", months)
    values = measurements(table, months, options, log).reshape(-1, 1)
    return Timed([table.name or "value"], time, values, table.frame.index.to_numpy().repeat(12), units=table.units)
