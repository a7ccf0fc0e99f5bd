"""The start and valid time of each forecast in a table, from whichever times and leads it has."""

from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import group_ids
from forecomb.core.errors import InputError
from forecomb.readers.layouts.roles import Roles
from forecomb.readers.layouts.wide import ForecastColumns
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.values.leads import UNITS, both_times, period_starts, read_leads, shifted


def times_by_row(
    roles: Roles, times: dict[str, np.ndarray], by_row: dict[str, Any], options: ReadOptions, log: Log
) -> tuple[np.ndarray, np.ndarray]:
    if len(times) == 2:
        return times.get("init_time", times.get("time")), times.get("valid_time", times.get("time"))  # type: ignore[return-value]
    if "lead" in roles:
        lead, unit = read_leads(roles.table, roles["lead"], options, log)
        written = unit in ("1s", "1mo") and not pd.api.types.is_numeric_dtype(roles.table.frame[roles["lead"]])
        unit = unit if written else options.lead or unit
        labels = [pd.factorize(by_row[role])[0] for role in ("site", "model", "member", "quantile") if role in by_row]
        series = group_ids(np.zeros(len(lead), dtype=np.int64), *labels)
        lead = period_starts(lead, unit, roles["lead"], log)
        return both_times(times, lead, unit, series, by_row.get("observed"), log)
    ((role, time),) = times.items()
    if options.lead is None and roles.has_time():
        lacking = "valid_time" if role == "init_time" else "init_time"
        raise InputError(
            f"There is no {lacking} or lead column. Name one with --map {lacking}=COLUMN, or say how far ahead all "
            f"the forecasts were made with --lead, as in --lead {'24h' if time.dtype.kind == 'M' else 1}.",
            "lead",
            ("1h", "6h", "12h", "24h", "48h", "1w", "1mo", "1q") if time.dtype.kind == "M" else ("1", "2", "3"),
        )
    one, lead_size = np.ones(len(time)), options.lead or "1"
    return (time, shifted(time, one, lead_size)) if role == "init_time" else (shifted(time, -one, lead_size), time)


def times_by_column(
    roles: Roles, times: dict[str, np.ndarray], columns: ForecastColumns, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray]:
    """For each cell of a table with one column for each lead."""
    role, time = next(iter(times.items()))
    if role == "time" and "time" in roles:
        choices = [f"{meaning}={roles['time']}" for meaning in ("init_time", "valid_time")]
        raise InputError(
            f"With one column for each lead, {roles['time']} could be when the forecasts in its row were made, or "
            f"what they are for. Say which with --map {choices[0]} or --map {choices[1]}.",
            "mapping",
            choices,
        )
    if role == "time":
        raise InputError("With one column for each lead, the table needs one init_time or valid_time column. Add it.")
    if (unit := options.lead or (columns.lead_unit if time.dtype.kind == "M" else "1")) is None:
        raise InputError("The leads have no unit. Say what a lead of 1 is with --lead, as in --lead 1d.", "lead", UNITS)
    lead, time = np.tile(np.array(columns.lead_numbers, np.float64), len(time)), time.repeat(len(columns.names))
    return (time, shifted(time, lead, unit)) if role == "init_time" else (shifted(time, -lead, unit), time)
