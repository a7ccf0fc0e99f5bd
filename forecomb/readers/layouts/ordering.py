"""Values by time to a Series or Predictors: sorted, each time once, resampled on request."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.column_names import role_of, units_of
from forecomb.core.errors import InputError, counted, some
from forecomb.core.field import Predictors
from forecomb.core.layout import natural_key
from forecomb.core.limits import require_within
from forecomb.core.series import Series
from forecomb.core.times.clock import DAY, MONDAY, Clock, Duration, is_monthly, month_number, month_start, to_ticks
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions

_UNNAMED = "(no name)"  # the series of the rows whose site is blank
_MOST_WARNINGS = 5  # of those that many series give, each with figures of its own


def as_series(timed: Timed, options: ReadOptions, log: Log) -> Series:
    time, values, clock, site = _by_site(timed, options, log)
    name, units = timed.names[0], timed.units or units_of(timed.names[0])
    name = "" if role_of(name) == "value" or name.startswith("column ") else name.removesuffix(f"({units})").strip()
    quantity = options.quantity or "auto"
    if options.sites is not None:
        raise InputError("A site table goes with an archive of forecasts. For the limits of series, give --bounds.")
    return Series(time, values[:, 0], clock, name, units, bounds=options.bounds, quantity=quantity, site=site)


def _by_site(timed: Timed, options: ReadOptions, log: Log) -> tuple[Ints, Floats, Clock, pd.Categorical | None]:
    """A series that cannot be read is named, and the rest go on."""
    if timed.site is None:
        return *_ordered(timed, options, log), None
    rows_of = pd.Series(timed.rows).groupby(timed.site, observed=True).indices
    require_within("sites", len(rows_of))
    parts, failures, said = {}, defaultdict(list), Log()
    for site in sorted(rows_of, key=natural_key):
        own = replace(timed, site=None).take(rows_of[site])
        try:
            parts[site or _UNNAMED] = _ordered(own, options, said)
        except InputError as error:
            failures[error.text if own.seen.any() else "Every value is missing."].append(site)
    problems = [f"{some(sites, 30)}: {reason}" for reason, sites in failures.items()]
    if not parts:
        raise InputError(f"None of the series can be read. {problems[0]}")
    for text in (*(f"Left out {problem}" for problem in problems), *said.warnings[:_MOST_WARNINGS]):
        log.warn(text)
    if more := said.warnings[_MOST_WARNINGS:]:
        log.warn(f"Other series had {counted(len(more), 'more warning')} of those kinds.")
    times, values, clocks = zip(*parts.values(), strict=True)
    site = pd.Categorical.from_codes(np.repeat(np.arange(len(parts)), list(map(len, times))), list(parts))
    clock = Clock(clocks[0].dated, all(each.monthly for each in clocks))
    return np.concatenate(times), np.concatenate(values), clock, site


def as_predictors(timed: Timed, options: ReadOptions, log: Log) -> Predictors:
    time, values, clock = _ordered(timed, options, log)
    return Predictors(tuple(timed.names), time, values, clock)


def _ordered(timed: Timed, options: ReadOptions, log: Log) -> tuple[Ints, Floats, Clock]:
    if timed.as_of is not None:
        log.warn("The values were published more than once; the last revision of each was kept.")
        timed = timed.last_revisions()
    if timed.time is None:
        log.tell("There are no times, so rows were counted from 1.")
    ticks, dated = to_ticks(np.arange(1, len(timed.values) + 1) if timed.time is None else timed.time)
    if not (present := timed.seen).any():
        raise InputError(f"Every value of {some(timed.names)} is missing. Choose another column with --column.")
    if blank := int((~present).sum()):
        log.tell(f"{counted(blank, 'time')} without a value.")
    ticks, values = _once_each(ticks[present], timed.values[present], timed.rows[present], Clock(dated), log)
    if options.resample:
        ticks, values = _resampled(ticks, values, dated, options.resample, log)
    return ticks, values, Clock(dated, dated and is_monthly(ticks))


def _once_each(ticks: Ints, values: Floats, rows: np.ndarray, clock: Clock, log: Log) -> tuple[Ints, Floats]:
    if (np.diff(ticks) > 0).all():
        return ticks, values
    by_time = pd.DataFrame(values).groupby(ticks)
    low, high = by_time.min(), by_time.max()
    if len(conflicts := low.index[(high > low).any(axis=1)]):
        raise InputError(
            f"{clock.label(conflicts[0])} has different values in rows {some(rows[ticks == conflicts[0]])} "
            f"({counted(len(conflicts), 'such time')} in all). Remove the wrong rows. If the file holds several "
            "places, name their column with --map site=COLUMN or "
            "pick one with --select COLUMN=VALUE; if its clock changes in summer, name the zone with --timezone."
        )
    if repeats := int((by_time.count().max(axis=1) - 1).sum()):
        log.warn(f"Collapsed {counted(repeats, 'identical duplicate row')}.")
    return low.index.to_numpy(copy=True), low.to_numpy(copy=True)


def _resampled(ticks: Ints, values: Floats, dated: bool, step: str, log: Log) -> tuple[Ints, Floats]:
    span = Duration.parse(step, "resample")
    span.shift(ticks[:1], 1, dated=dated, option="resample")
    if span.amount == 0:
        raise InputError("--resample needs a step above zero, as in --resample 1d.", "resample")
    if span.unit == "months":
        period = month_start(month_number(ticks) // span.amount * span.amount)
    else:
        origin = ticks[0] if not dated else MONDAY * (span.amount % (7 * DAY) == 0)
        period = origin + (ticks - origin) // span.amount * span.amount
    means = pd.DataFrame(values).groupby(period).mean()
    log.warn(
        f"Resampled {len(ticks):,} readings to {len(means):,} means over {step}, each dated at its period's start."
    )
    return means.index.to_numpy(copy=True), means.to_numpy(copy=True)
