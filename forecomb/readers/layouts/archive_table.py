"""A table, long or wide, to the standard layout of an archive."""

from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.core.column_names import quantity_in, says_summed, units_of
from forecomb.core.errors import some
from forecomb.readers.errors import NoObservations
from forecomb.readers.layouts.category_table import as_text
from forecomb.readers.layouts.roles import Roles, joined_names
from forecomb.readers.layouts.row_times import times_by_column, times_by_row
from forecomb.readers.layouts.wide import ForecastColumns, forecast_columns, is_result
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.values.levels import quantile_columns
from forecomb.readers.values.numbers import measurements, plain_numbers, sample


def archive_rows(roles: Roles, options: ReadOptions, log: Log) -> pd.DataFrame:
    """Rows in the standard layout. Without an observed column here, they also lack one."""
    if "observed" not in roles and options.obs is None:
        raise NoObservations(
            f"There is no observed column; the columns are: {some(roles.table.frame, 12)}. Name it with "
            "--map observed=COLUMN, or give a file of observations with --obs.",
            "mapping:observed",
            roles.spare,
        )
    if "as_of" in roles and not any(role in roles for role in ("init_time", "lead")) and options.lead is None:
        roles.give("init_time", roles.of("as_of"))  # it is the forecasts that are "as of" this time
    frame, times = roles.table.frame, roles.times(options, log)
    columns = forecast_columns(roles, options, leads_known=len(times) == 2 or "lead" in roles, log=log)
    if unused := [name for name in roles.free() if not is_result(roles.table) and (frame[name] != "").any()]:
        log.warn(f"Did not use the columns {some(unused)}. To use one, give it a role with --map.")
    forecasts, by_row = measurements(roles.table, columns.names, options, log), _by_row(roles, options, log)
    site = by_row["site"].codes if "site" in by_row else np.zeros(len(frame), dtype=np.int64)
    if not times:
        times = {"valid_time": pd.Series(site).groupby(site).cumcount().to_numpy() + 1}
        log.warn(f"There are no times, so rows were counted from 1, each forecast {options.lead or 1} step ahead.")

    row, column = np.divmod(np.arange(forecasts.size), len(columns.names))
    rows = pd.DataFrame({role: values[row] for role, values in by_row.items()}, index=frame.index[row])
    if columns.kind == "lead":
        rows["init_time"], rows["valid_time"] = times_by_column(roles, times, columns, options)
        if "observed" in rows and "init_time" in times:
            rows["observed"] = _observed_at_starts(rows, site[row], times["init_time"][row], log)
    else:
        init, valid = times_by_row(roles, times, by_row, options, log)
        rows["init_time"], rows["valid_time"] = init[row], valid[row]
        if len(set(columns.labels)) > 1:
            rows[columns.kind] = joined_names(rows.get(columns.kind), pd.Categorical(columns.labels)[column])
    rows = rows.assign(forecast=forecasts.ravel(), **_by_column(roles, columns, column))
    return _without_padding(rows, forecasts, columns)


def _by_row(roles: Roles, options: ReadOptions, log: Log) -> dict[str, Any]:
    """What each row says about all its forecasts."""
    table = roles.table
    found: dict[str, Any] = {role: roles.names(role) for role in ("site", "model", "member", "units")}
    if "quantile" in roles:
        in_percent = "percentile" in roles["quantile"].lower()
        found["quantile"] = plain_numbers(table, roles["quantile"], options, log) / (100 if in_percent else 1)
    if "latitude" in roles and "longitude" in roles:
        for axis in ("latitude", "longitude"):
            codes, distinct = pd.factorize(table.frame[roles[axis]], use_na_sentinel=False)
            degrees = pd.to_numeric(distinct.astype("str").str.replace(",", "."), errors="coerce")
            found[axis] = degrees.to_numpy(np.float64)[codes]
    if "category" in roles:
        found["category"] = as_text(table.frame[roles["category"]]).to_numpy()
        if "observed" in roles:  # it can be numbered only when all the categories are known
            found["outcome"] = as_text(table.frame[roles["observed"]]).to_numpy()
            found |= {"observed": np.full(len(table.frame), np.nan), "as_of": roles.as_of(options, log)}
    elif "observed" in roles:
        found["observed"] = measurements(table, [roles["observed"]], options, log)[:, 0]
        found["as_of"] = roles.as_of(options, log)
        if units := table.units_of(roles["observed"]) or units_of(roles["observed"]):
            found["observed_units"] = pd.Categorical([units]).repeat(len(table.frame))
    return {role: values for role, values in found.items() if values is not None}


def _by_column(roles: Roles, columns: ForecastColumns, column: np.ndarray) -> dict[str, Any]:
    """What the names of the forecast columns say."""
    levels = [columns.quantiles[name][1] if name in columns.quantiles else np.nan for name in columns.names]
    found: dict[str, Any] = {"quantile": np.array(levels)[column]} if columns.quantiles else {}
    units = [roles.table.units_of(name) or units_of(name) * (len(columns.names) == 1) for name in columns.names]
    if any(units) and "units" not in roles:
        found["units"] = pd.Categorical(units)[column]
    signed = [any(cell.endswith("%") for cell in sample(roles.table.frame[name], 3)) for name in columns.names]
    summed = [says_summed(f"{name} {roles.table.name}") for name in columns.names]
    marks = {"in_percent": signed, "summed": summed}
    return found | {mark: np.array(has)[column] for mark, has in marks.items() if any(has)}


def quantity_of(roles: Roles) -> str:
    """The name of what is forecast, from the file's notes or its columns."""
    table, forecasts = roles.table, roles.of("forecast")
    said = [table.name]
    if "variable" in roles and table.frame[roles["variable"]].nunique() == 1:
        said.append(str(table.frame[roles["variable"]].iloc[0]))
    is_alone = len(forecasts) == 1 and not any(model for model, _ in quantile_columns(roles.of("quantiles")).values())
    said += [quantity_in(name)[0] for name in (*roles.of("observed"), *forecasts * is_alone)]
    return next(filter(None, said), "")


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
