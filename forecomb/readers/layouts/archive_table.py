"""A table, long or wide, to the standard layout of an archive."""

import numpy as np
import pandas as pd

from forecomb.core.arrays import Floats
from forecomb.core.errors import InputError, some
from forecomb.core.export import unguard_text
from forecomb.readers.layouts.roles import Roles
from forecomb.readers.layouts.wide import ForecastColumns, forecast_columns, is_result
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.values.leads import UNITS, both_times, read_leads, shifted
from forecomb.readers.values.names import quantity_in
from forecomb.readers.values.numbers import measurements, plain_numbers


def archive_rows(roles: Roles, options: ReadOptions, log: Log) -> pd.DataFrame:
    """Rows in the standard layout. Without an observed column here, they also lack one."""
    if "observed" not in roles and options.obs is None:
        raise InputError(
            f"There is no observed column; the columns are: {some(roles.table.frame, 12)}. Name it with "
            "--map observed=COLUMN, or give a file of observations with --obs.",
            "mapping:observed",
            roles.spare,
        )
    if "as_of" in roles and not any(role in roles for role in ("init_time", "lead")) and options.lead is None:
        roles.give("init_time", roles.of("as_of"))  # it is the forecasts that are "as of" this time
    frame, times = roles.table.frame, roles.times(options, log)
    columns = forecast_columns(roles, options, leads_known=len(times) == 2 or "lead" in roles, log=log)
    if unused := [name for name in roles.free() if not is_result(roles) and (frame[name] != "").any()]:
        log.warn(f"Did not use the columns {some(unused)}. To use one, give it a role with --map.")
    forecasts = measurements(roles.table, columns.names, options, log)
    observed = measurements(roles.table, [roles["observed"]], options, log)[:, 0] if "observed" in roles else None
    labels = {role: names for role in ("site", "model", "member") if (names := names_in(roles, role)) is not None}
    site = labels["site"].codes if "site" in labels else np.zeros(len(frame), dtype=np.int64)
    if not times:
        times = {"valid_time": pd.Series(site).groupby(site).cumcount().to_numpy() + 1}
        log.warn(f"There are no times, so rows were counted from 1, each forecast {options.lead or 1} step ahead.")

    row, column = np.divmod(np.arange(forecasts.size), len(columns.names))
    rows = pd.DataFrame({role: names[row] for role, names in labels.items()}, index=frame.index[row])
    if columns.kind == "lead":
        rows["init_time"], rows["valid_time"] = _times_by_column(roles, times, columns, row, column, options)
    else:
        init, valid = _times_by_row(roles, times, site, observed, options, log)
        rows["init_time"], rows["valid_time"] = init[row], valid[row]
        if len(set(columns.labels)) > 1:
            rows[columns.kind] = _joined(rows.get(columns.kind), pd.Categorical(columns.labels)[column])
    if columns.quantiles:
        rows["quantile"] = np.array(columns.levels)[column]
    elif "quantile" in roles:
        in_percent = "percentile" in roles["quantile"].lower()
        rows["quantile"] = plain_numbers(roles.table, roles["quantile"], options, log)[row] / (100 if in_percent else 1)
    if "latitude" in roles and "longitude" in roles:
        for axis in ("latitude", "longitude"):
            rows[axis] = pd.to_numeric(frame[roles[axis]].replace(",", ".", regex=True), errors="coerce").to_numpy()[
                row
            ]
    rows["forecast"] = forecasts.ravel()
    if observed is not None:
        rows["observed"] = observed[row]
        if (as_of := roles.as_of(options, log)) is not None:
            rows["as_of"] = as_of[row]
        if columns.kind == "lead" and "init_time" in times:
            rows["observed"] = _observed_at_starts(rows, site[row], times["init_time"][row], log)
    return _without_padding(rows, forecasts, columns)


def quantity_of(roles: Roles) -> tuple[str, str]:
    """The name and units of what is forecast, from the file's notes or its columns."""
    table, forecasts = roles.table, roles.of("forecast")
    said = [(table.name, table.units)]
    if "variable" in roles and table.frame[roles["variable"]].nunique() == 1:
        said.append((str(table.frame[roles["variable"]].iloc[0]), ""))
    said += [quantity_in(name) for name in (*roles.of("observed"), *forecasts * (len(forecasts) == 1))]
    name, units = (next(filter(None, texts), "") for texts in zip(*said, strict=True))
    return name, units


def names_in(roles: Roles, role: str) -> pd.Categorical | None:
    """The site, model or member of each row. Several columns, or a latitude and longitude, make one name."""
    frame, columns = roles.table.frame, list(roles.of(role))
    if role == "site":
        varies = {
            extra: extra in roles and frame[roles[extra]].nunique() > 1
            for extra in ("latitude", "longitude", "variable")
        }
        if not columns and (varies["latitude"] or varies["longitude"]):
            columns = roles.of("latitude") + roles.of("longitude")
        columns += roles.of("variable") if varies["variable"] else []
    names, as_saved = None, unguard_text if roles.table.separator else str
    for column in columns:
        codes, distinct = pd.factorize(frame[column], use_na_sentinel=False)
        names = _joined(names, pd.Categorical([as_saved(_name(value)) for value in distinct])[codes])
    return names


def _name(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}"
    return "" if pd.isna(value) else str(value)


def _joined(first: pd.Categorical | pd.Series | None, second: pd.Categorical) -> pd.Categorical:
    if first is None:
        return second
    codes, pairs = pd.MultiIndex.from_arrays([first, second]).factorize()
    return pd.Categorical([", ".join(pair) for pair in pairs])[codes]


def _times_by_row(
    roles: Roles,
    times: dict[str, np.ndarray],
    site: np.ndarray,
    observed: Floats | None,
    options: ReadOptions,
    log: Log,
) -> tuple[np.ndarray, np.ndarray]:
    if len(times) == 2:
        return times.get("init_time", times.get("time")), times.get("valid_time", times.get("time"))  # type: ignore[return-value]
    if "lead" in roles:
        lead, unit = read_leads(roles.table, roles["lead"], options, log)
        if {"leadtime", "fcst", "obs"} <= set(roles.table.frame) and "time" in times:  # the verif tool's format
            times, unit = {"init_time": times["time"]}, "1h"
        written = unit in ("1s", "1mo") and not pd.api.types.is_numeric_dtype(roles.table.frame[roles["lead"]])
        one_model = pd.factorize(names_in(roles, "model") if "model" in roles else site * 0)[0]
        member = pd.factorize(names_in(roles, "member") if "member" in roles else site * 0)[0]
        series = site + (site.max() + 1) * (one_model + (one_model.max() + 1) * member.astype(np.int64))
        return both_times(times, lead, unit if written else options.lead or unit, series, observed, log)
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


def _times_by_column(
    roles: Roles,
    times: dict[str, np.ndarray],
    columns: ForecastColumns,
    row: np.ndarray,
    column: np.ndarray,
    options: ReadOptions,
) -> tuple[np.ndarray, np.ndarray]:
    role, time = next(iter(times.items()))
    if role == "time" and "time" in roles:
        choices = [f"{meaning}={roles['time']}" for meaning in ("init_time", "valid_time")]
        raise InputError(
            f"With one column for each lead, {roles['time']} could be when the forecasts in its row were made, or "
            f"what they are for. Say which with --map {choices[0]} or --map {choices[1]}.",
            "mapping",
            choices,
        )
    unit = options.lead or (columns.lead_unit if time.dtype.kind == "M" else "1")
    if role == "time" or unit is None:
        need = "The leads have no unit. Say what a lead of 1 is with --lead, as in --lead 1d."
        if role == "time":
            need = "With one column for each lead, the table needs one init_time or valid_time column. Add it."
        raise InputError(need, *(() if role == "time" else ("lead", UNITS)))
    lead, time = np.array(columns.lead_numbers, dtype=np.float64)[column], time[row]
    return (time, shifted(time, lead, unit)) if role == "init_time" else (shifted(time, -lead, unit), time)


def _observed_at_starts(rows: pd.DataFrame, site: np.ndarray, starts: np.ndarray, log: Log) -> Floats:
    """In a table by start time with many leads, the one observed column can only be the value at that start."""
    log.warn("Took the observed column as the value at each row's own start time.")
    at_start = pd.Series(rows["observed"].to_numpy()).groupby([site, starts]).first()
    return at_start.reindex(pd.MultiIndex.from_arrays([site, rows["valid_time"]])).to_numpy()


def _without_padding(rows: pd.DataFrame, forecasts: Floats, columns: ForecastColumns) -> pd.DataFrame:
    """An empty cell of a wide table is no missing forecast. Rows without any stay, to be reported."""
    if len(columns.names) == 1:
        return rows
    present = np.isfinite(forecasts)
    present[:, 0] |= ~present.any(axis=1)
    return rows[present.ravel()]
