"""A table that holds several series: one for each site, for each chosen column, or both."""

from dataclasses import replace

import pandas as pd

from forecomb.compute.arrays import group_ids
from forecomb.core.column_names import units_of
from forecomb.core.errors import InputError, some
from forecomb.readers.layouts.roles import Roles, canonical_role, matching
from forecomb.readers.layouts.series_table import Timed, month_columns, timed_values, value_columns
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions

EVERY_COLUMN = "*"
_REPEATED = 0.25  # share of rows whose time has come before, from which they are other series, and not mistakes


def series_values(roles: Roles, options: ReadOptions, log: Log) -> Timed:
    """One column of values, with the `site` of each row if there are several series."""
    columns = matching(options.column, value_columns(roles), several=True) if options.column else []
    side_by_side = len(columns) > 1 and not matching(str(options.column), columns) and not month_columns(roles)
    site = roles.names("site")
    # Different variables keep their own units, so the whole has none.
    own_units = roles.varies("variable") and roles.varies("units")
    try:
        timed = timed_values(roles, options, log, one=not side_by_side, convert=not own_units)
    except InputError as error:
        if error.option != "column" or options.column:
            raise
        advice = f"{error.text} For several series, list their columns with commas, or give --column '{EVERY_COLUMN}'."
        raise InputError(advice, error.option, [*error.choices, EVERY_COLUMN]) from None
    if site is not None:  # a table of years by months has twelve values in a row
        site = site.repeat(len(timed.values) // len(site))
    elif _has_repeats(timed) and (column := _naming_column(roles, timed)):
        log.warn(f"Took the column {column} to name the series, since the times repeat.")
        roles.give("site", [column])
        site = roles.names("site")
    timed = replace(timed, site=_kept_apart(site, timed, options, log), units="" if own_units else timed.units)
    if timed.time is None and (timed.site is not None or side_by_side):
        log.tell("There are no times, so the rows of each series were counted from 1.")
        rows = pd.Series(timed.rows).groupby(timed.site_codes)
        timed = replace(timed, time=rows.cumcount().to_numpy() + 1)
    if not side_by_side:
        return timed
    units = {roles.table.units_of(name) or units_of(name) for name in timed.names}
    return replace(timed.stacked(), units=units.pop() if len(units) == 1 else "")


def _has_repeats(timed: Timed) -> bool:
    return timed.time is not None and timed.as_of is None and pd.Index(timed.time).duplicated().mean() >= _REPEATED


def _naming_column(roles: Roles, timed: Timed) -> str | None:
    """The first column without a use in which no name has a time twice. Numbers name series only at the left."""
    frame = roles.table.frame
    for name in (*roles.of("model"), *roles.free()) if len(frame) == len(timed.values) else ():
        codes, distinct = pd.factorize(frame[name])
        is_label = 2 * len(distinct) <= len(frame) and (name not in roles.spare or name == frame.columns[0])
        if is_label and group_ids(codes, timed.time).max() + 1 == len(frame):
            return name
    return None


def _kept_apart(site: pd.Categorical | None, timed: Timed, options: ReadOptions, log: Log) -> pd.Categorical | None:
    """Sites that never share a time are one station under several names, unless the user says otherwise."""
    if site is None or len(names := site.unique()) < 2:
        return None
    if any(canonical_role(role) == "site" for role, _ in options.mapping):
        return site
    if timed.time is None:
        return site if 2 * len(names) <= len(site) else None
    if group_ids(site.codes, timed.time).max() > group_ids(timed.time).max():
        return site
    log.warn(
        f"Took {some(names)} as one series, since they never share a time. To keep them apart, use --map site=COLUMN."
    )
    return None
