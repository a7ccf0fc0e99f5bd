"""A table of observations, long or with one column a site, to values by site and time."""

from collections.abc import Collection
from dataclasses import replace

from forecomb.core.column_names import quantity_in, words
from forecomb.readers.layouts import series_table
from forecomb.readers.layouts.category_table import as_text, category_numbers
from forecomb.readers.layouts.guessing import assign_roles
from forecomb.readers.layouts.one_unit import in_unit
from forecomb.readers.layouts.roles import Roles
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.numbers import YES_NO, is_numeric, measurements, sample


def observations_in(table: Table, sites: Collection[str], quantity: str, options: ReadOptions, log: Log) -> Timed:
    """`sites` and `quantity` are those of the forecasts."""
    if "oracle_value" in table.frame and "output_type" in table.frame:  # a hub's, with 0 or 1 for each category
        table = replace(table, frame=table.frame[~table.frame["output_type"].isin(("pmf", "cdf"))])
    roles = assign_roles(table, options)
    if "init_time" in roles and "as_of" not in roles and ("valid_time" in roles or "time" in roles):
        roles.give("as_of", roles.of("init_time"))  # the issue of an observation is its publication
    if "variable" in roles and quantity:
        _keep_quantity(roles, quantity, log)
    _number_words(roles, options, log)
    names = series_table.value_columns(roles)
    if (by_site := [name for name in names if name in sites]) and roles.has_time():
        return _one_column_a_site(roles, by_site, options, log)
    same = [name for name in names if quantity and words(quantity) in (words(name), words(quantity_in(name)[0]))]
    column = None if "observed" in roles else next(iter(same), None)
    timed = series_table.timed_values(roles, replace(options, column=column), log, one=True)
    return timed if series_table.month_columns(roles) else replace(timed, site=roles.names("site"))


def _number_words(roles: Roles, options: ReadOptions, log: Log) -> None:
    """Outcomes such as "yes" or "high" become numbers."""
    frame, free = roles.table.frame, roles.free()
    if not (column := next(iter(roles.of("observed") or roles.of("value") or free * (len(free) == 1)), None)):
        return
    if options.quantity == "category":
        numbers = category_numbers(as_text(frame[column]), options.categories or ())
    elif not is_numeric(frame[column]) and {cell.lower() for cell in sample(frame[column])} & set(YES_NO):
        numbers = measurements(roles.table, [column], options, log)[:, 0]
    else:
        return
    roles.table = replace(roles.table, frame=frame.assign(**{column: numbers}))
    roles.give("observed", [column] * (column not in roles.of("observed")))


def _keep_quantity(roles: Roles, quantity: str, log: Log) -> None:
    held = roles.table.frame[roles["variable"]].astype("str")
    if (same := held == quantity).any():
        roles.table = replace(roles.table, frame=roles.table.frame[same])
    elif held.nunique() == 1:
        log.warn(f"They are of {held.iloc[0]}, and the forecasts of {quantity}. Check that these are the same.")


def _one_column_a_site(roles: Roles, sites: list[str], options: ReadOptions, log: Log) -> Timed:
    time, as_of = next(iter(roles.times(options, log).values())), roles.as_of(options, log)
    values, units = measurements(roles.table, sites, options, log), [roles.table.units_of(site) for site in sites]
    for place, site in enumerate(sites):
        values[:, place] = in_unit(values[:, place], units[place], units[0], site, log)
    timed = Timed(sites, time, values, roles.table.frame.index.to_numpy(), None, units[0], as_of)
    return replace(timed.stacked(), names=["observed"], stamping=roles.stamping)
