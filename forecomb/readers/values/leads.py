"""From one time and a lead to both times."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, group_ids
from forecomb.core import layout
from forecomb.core.column_names import TIME_UNITS, time_unit_in
from forecomb.core.errors import InputError
from forecomb.core.times.clock import Clock, Duration, to_ticks
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.numbers import is_numeric, plain_numbers

UNITS = ("1h", "1d", "1w", "1mo", "1q", "1y")
_AGREEING = 0.999  # of the rows that share a valid time; the rest may be typing errors


def read_leads(table: Table, name: str, options: ReadOptions, log: Log) -> tuple[Floats, str | None]:
    """A lead column as numbers, and their unit if the cells or the name give it."""
    column = table.frame[name]
    if is_numeric(column):
        numbers, unit = plain_numbers(table, name, options, log), time_unit_in(name)
    else:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        spans = [_span(str(text)) for text in distinct]
        unit = next((unit for _, unit in spans if unit), None)
        numbers = np.array([number if own == unit else np.nan for number, own in spans])[codes]
    layout.refuse(column, ~(np.abs(numbers) < 1e9), "a lead", "Write leads as numbers, or as 24h, 2d or 1mo.")
    return numbers, unit


def _span(text: str) -> tuple[float, str | None]:
    match = re.fullmatch(r"\+?([0-9]+) ?([a-z]+)", text.lower())
    try:
        if match and match[2] in TIME_UNITS:
            unit = Duration.parse(TIME_UNITS[match[2]], "lead")
            amount = int(match[1]) * unit.amount
            return (amount, "1mo") if unit.unit == "months" else (amount / 1e6, "1s")
        span = pd.Timedelta(text) if re.search(r"[:a-zA-Z]", text) else pd.NaT
    except (ValueError, OverflowError):
        span = pd.NaT
    return (np.nan, None) if pd.isna(span) else (span.total_seconds(), "1s")


def period_starts(lead: Floats, unit: str | None, name: str, log: Log) -> Floats:
    """IRI's `L`, and leads in months or steps, name the middles of periods with 0.5, 1.5, ... Others mean just that."""
    in_periods = name == "L" or unit is None or Duration.parse(unit, "lead").unit != "ticks"
    if not in_periods or not (lead % 1 == 0.5).all():
        return lead
    log.warn("Took leads of 0.5, 1.5, ... to name the middles of periods, and dated each period at its start.")
    return np.trunc(lead)


def shifted(times: np.ndarray, lead: Floats, unit: str) -> np.ndarray:
    """`times` plus `lead` units."""
    ticks, dated = to_ticks(times)
    span = Duration.parse(unit, "lead")
    amount = lead * span.amount
    if (span.unit != "ticks" and (amount % 1).any()) or np.abs(amount).max() > (1e4 if span.unit == "months" else 1e16):
        raise InputError(f"Leads such as {np.abs(lead).max():g} make no sense in units of {unit}. Set --lead.", "lead")
    moved = Duration(1, span.unit).shift(ticks, np.round(amount).astype(np.int64), dated=dated, option="lead")
    return Clock(dated).times(moved)


def both_times(
    times: dict[str, np.ndarray], lead: Floats, unit: str | None, site: np.ndarray, observed: Floats | None, log: Log
) -> tuple[np.ndarray, np.ndarray]:
    """Start and valid time, from one time column and leads.

    Where the names leave open the unit, or whether the column is the start, the observations can settle it: under
    the right reading, rows that share a valid time share their observation.
    """
    ((role, time),) = times.items()
    units = [unit] if unit else list(UNITS) if time.dtype.kind == "M" else ["1"]
    if role == "time" and observed is not None and _agreement(site, time, observed) > _AGREEING:
        role = "valid_time"
        log.tell("The time column is the valid time: rows that share it share their observation.")
    elif role == "time":
        log.warn("Took the time column as the start of each run. If it is the valid time, use --map valid_time=COLUMN.")
    if len(units) > 1 and role != "valid_time" and observed is not None:
        units = list(_units_that_agree(time, lead, site, observed))
        if len(units) == 1:
            log.warn(f"Took the leads to count in {units[0]}, the one unit at which the observations line up.")
            log.pins["lead"] = list(units)
    if len(units) != 1:
        raise InputError("The leads have no unit. Say what a lead of 1 is with --lead, as in --lead 1h.", "lead", UNITS)
    return (shifted(time, -lead, units[0]), time) if role == "valid_time" else (time, shifted(time, lead, units[0]))


def _units_that_agree(time: np.ndarray, lead: Floats, site: np.ndarray, observed: Floats) -> Iterator[str]:
    for unit in UNITS:
        try:
            valid = shifted(time, lead, unit)
        except InputError:
            continue
        one_each = np.unique(group_ids(site, time, lead), return_index=True)[1]
        if _agreement(site[one_each], valid[one_each], observed[one_each]) > _AGREEING:
            yield unit


def _agreement(site: np.ndarray, valid: np.ndarray, observed: Floats) -> float:
    """Among rows that share a site and time, the share with equal observations; 0 if there is nothing to compare."""
    known = np.isfinite(observed)
    if known.sum() < 2 or np.ptp(observed[known]) == 0:
        return 0.0
    target = group_ids(site[known], valid[known])
    order = np.argsort(target, kind="stable")
    same = np.diff(target[order]) == 0
    return float((np.diff(observed[known][order])[same] == 0).mean()) if same.any() else 0.0
