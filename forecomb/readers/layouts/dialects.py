"""Tables as other tools write them. Each dialect supplies the options that its user would otherwise have to give."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.core.column_names import role_of, units_of
from forecomb.core.errors import InputError, counted, some
from forecomb.readers.layouts.roles import canonical_role, matching
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.cells import MISSING_WORDS
from forecomb.readers.values.numbers import measurements

_PREVIOUS_RUN = re.compile(r"(?P<variable>\w+?)_previous_day(?P<days>\d\d?)(?:_(?P<model>\w+))?(?: \(.*\))?")
_PROPHET_BOUNDS = {"yhat_lower": "yhat q10", "yhat_upper": "yhat q90"}  # at its default interval_width


def translated(table: Table, options: ReadOptions, log: Log) -> tuple[Table, ReadOptions]:
    for dialect in (_verif, _prophet, _previous_runs, _without_observation_rows):
        table, options = dialect(table, options, log)
    return table, options


def with_roles(options: ReadOptions, roles: list[tuple[str, str]]) -> ReadOptions:
    """Add these roles, unless the user has mapped the role or the column."""
    stated = {canonical_role(role) for role, _ in options.mapping} - {"ignore"}
    taken = {column for _, column in options.mapping}
    own = [(role, column) for role, column in roles if role not in stated and column not in taken]
    return replace(options, mapping=(*own, *options.mapping))


def _verif(table: Table, options: ReadOptions, log: Log) -> tuple[Table, ReadOptions]:
    """The date or unixtime is the start, leads are in hours, and p5 is a probability, not a percentile."""
    names = list(table.frame)
    start, lead = (
        [name for name in usual if name in names] for usual in (("date", "unixtime"), ("leadtime", "offset"))
    )
    if not (start and lead and "fcst" in names):
        return table, options
    log.tell("The verif tool's format.")
    if chances := [name for name in names if re.fullmatch(r"p-?[\d.]+|pit", name)]:
        log.warn(f"Did not use the probabilities in {some(chances)}.")
    roles = [("init_time", start[0]), ("lead", lead[0]), *(("ignore", name) for name in chances)]
    roles += [("site", "id")] * ("id" in names and "location" not in names)
    time_format = options.time_format or ("unix" if start == ["unixtime"] else None)
    return table, replace(with_roles(options, roles), lead=options.lead or "1h", time_format=time_format)


def _prophet(table: Table, options: ReadOptions, log: Log) -> tuple[Table, ReadOptions]:
    if not {"yhat", *_PROPHET_BOUNDS} <= set(table.frame) or any(
        name in _PROPHET_BOUNDS for _, name in options.mapping
    ):
        return table, options
    log.warn(
        "Took yhat_lower and yhat_upper as the 10% and 90% quantiles, as Prophet's default is. For another "
        "interval_width, rename them, as in q025 and q975."
    )
    return replace(table, frame=table.frame.rename(columns=_PROPHET_BOUNDS)), options


def _previous_runs(table: Table, options: ReadOptions, log: Log) -> tuple[Table, ReadOptions]:
    """Open-Meteo's columns such as `temperature_2m_previous_day2_gfs_seamless`, as one row for each value."""
    frame = table.frame
    runs = [match for name in frame if (match := _PREVIOUS_RUN.fullmatch(name))]
    if not runs or "time" not in frame:
        return table, options
    variables = list(dict.fromkeys(match["variable"] for match in runs))
    if len(found := matching(options.column, variables) if options.column else variables) != 1:
        raise InputError(f"Choose the variable with --column from: {some(variables, 20)}.", "column", variables)
    variable = found[0]
    runs = [match for match in runs if match["variable"] == variable]
    if newest := [name for name in frame if name.startswith(variable) and not _PREVIOUS_RUN.fullmatch(name)]:
        log.warn(f"Did not use {some(newest, 3)}: without previous_day, a column joins the first hours of many runs.")
    values = measurements(table, [match.string for match in runs], options, log)
    if empty := [match.string for match, column in zip(runs, values.T, strict=True) if np.isnan(column).all()]:
        log.warn(f"There are no values in {some(empty, 3)}.")
    row, column = np.nonzero(np.isfinite(values))
    if not len(row):
        raise InputError(f"Every forecast of {variable} is missing. Request other models or dates.")
    stated = [name for _, name in options.mapping]
    kept = [name for name in frame if role_of(name) or name in stated]
    about = [(match["model"] or "forecast", int(match["days"]), units_of(match.string)) for match in runs]
    model, days, units = (np.array(each)[column] for each in zip(*about, strict=True))
    long = frame[kept].iloc[row].assign(model=model, lead_days=days, units=units, forecast=values[row, column])
    log.tell("Open-Meteo's previous runs: previous_day2 was issued two days before its time.")
    options = with_roles(options, [("valid_time", "time")])
    return replace(table, frame=long, name=variable), replace(options, column=None)


def _without_observation_rows(table: Table, options: ReadOptions, log: Log) -> tuple[Table, ReadOptions]:
    """scoringutils joins observations to forecasts in full, which leaves rows with neither a start nor a forecast."""
    frame = table.frame
    starts, forecasts = ([name for name in frame if role_of(name) == role] for role in ("init_time", "forecast"))
    if not (starts and forecasts and (blank := is_blank(frame[starts[0]])).any()):
        return table, options
    blank &= np.all([is_blank(frame[name]) for name in forecasts], axis=0)
    if not blank.any() or blank.all():
        return table, options
    log.warn(f"Left out {counted(int(blank.sum()), 'row')} with neither a start time nor a forecast.")
    return replace(table, frame=frame[~blank]), options


def is_blank(column: pd.Series) -> pd.Series:
    is_text = isinstance(column.dtype, pd.StringDtype)
    return column.isna() | column.str.lower().isin(MISSING_WORDS) if is_text else column.isna()
