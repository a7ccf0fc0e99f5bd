"""What kind of data a table or cube holds, and that data before files are joined and observations added."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError
from forecomb.core.field import Field, Grid
from forecomb.hubs.config import Hub
from forecomb.readers.layouts import archive_table, dialects, hubs, series_table
from forecomb.readers.layouts.category_table import with_categories
from forecomb.readers.layouts.guessing import assign_roles
from forecomb.readers.layouts.many_series import series_values
from forecomb.readers.layouts.roles import Roles
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table, file_numbers
from forecomb.readers.values.stamping import Stamping

if TYPE_CHECKING:
    from forecomb.readers.layouts.cube import Cube


@dataclass(frozen=True)
class Forecasts:
    """Rows in the standard layout. Further columns say what only later steps can use, such as each row's units."""

    rows: pd.DataFrame
    name: str = ""
    grid: Grid | None = None
    hub: Hub | None = None
    site_columns: list[str] = field(default_factory=list)  # where a hub has more than one
    column: str = ""  # of the forecasts, which in a file of one model may be that model's name
    stamping: Stamping = Stamping.NONE


Draft = Forecasts | Timed | Field


@dataclass(frozen=True)
class Context:
    """What the folder round a file says."""

    starts: np.ndarray | None = None  # by file number: the time in its name, or NaT
    starts_stated: bool = False  # whether the user asked for them
    hub: Hub = field(default_factory=Hub)


def drafts_in(
    content: "Table | Cube", kind: str | None, options: ReadOptions, context: Context, log: Log
) -> list[Draft]:
    if isinstance(content, Table):
        return [_from_table(content, kind, options, context, log)]
    if context.starts is not None and (context.starts_stated or kind == "archive" or options.obs is not None):
        content.start_from_name(context.starts[content.file])
    return _from_cube(content, kind)


def _from_table(table: Table, kind: str | None, options: ReadOptions, context: Context, log: Log) -> Draft:
    if from_hub := hubs.is_model_output(table):
        table, options = hubs.translated(table, context.hub, options, log)
    table, options = dialects.translated(table, options, log)
    roles = assign_roles(table, options)
    if kind in (None, "archive", "maps") and _kind_of(roles, options) != "series":
        roles = with_categories(roles, options, log)
    try:
        if context.starts is not None and (context.starts_stated or _lacks_a_start(roles, kind, options)):
            roles.start_from_names(context.starts[file_numbers(table.frame.index)], log)
        if "quantile" in roles and kind not in ("archive", "maps") and _kind_of(roles, options) != "archive":
            roles.spare += roles.columns.pop("quantile")  # outside an archive, a percentile is a measurement
        kind = _settled_kind(roles, kind, options)
        if kind == "series":
            return series_values(roles, options, log)
        if kind != "archive":
            return series_table.timed_values(roles, options, log, one=False)
        rows = archive_table.archive_rows(roles, options, log)
        draft = Forecasts(rows, archive_table.quantity_of(roles), stamping=roles.stamping)
        if from_hub:
            return replace(draft, hub=context.hub, site_columns=roles.of("site"))
        return replace(draft, column=next(iter(roles.of("forecast")), ""))
    finally:
        roles.record(log)


def _lacks_a_start(roles: Roles, kind: str | None, options: ReadOptions) -> bool:
    if kind in ("series", "predictors") or (kind is None and _kind_of(roles, options) != "archive"):
        return False
    times = sum(role in roles for role in ("valid_time", "time", "lead")) or "year" in roles
    return "init_time" not in roles and times < 2 and not (options.lead and roles.has_time())


def _settled_kind(roles: Roles, kind: str | None, options: ReadOptions) -> str:
    natural = _kind_of(roles, options)
    if kind == "field":
        raise InputError("This is a table, not a gridded field. Give a NetCDF file with latitude and longitude.")
    if kind in ("archive", "maps") and natural == "series":
        raise InputError(
            "This is a single series, not an archive of forecasts. Forecast it with `forecomb chaos`, or add "
            "init_time, forecast and observed columns."
        )
    observed_apart = "init_time" in roles and options.obs is not None
    several_values = len(series_table.value_columns(roles)) > 1 or observed_apart
    if kind == "series" and natural == "archive" and several_values and not options.column:
        raise InputError(
            "This is an archive of forecasts, not a single series. Use `forecomb best`, or name the column to "
            "forecast with --column."
        )
    return "archive" if kind == "maps" else kind or natural


def _kind_of(roles: Roles, options: ReadOptions) -> str:
    values = series_table.value_columns(roles)
    paired = ("observed" in roles and len(values) > 1) or options.obs is not None or options.lead is not None
    of_forecasts = ("init_time", "forecast", "leads", "members", "quantiles")
    has_leads = "lead" in roles and roles.has_time()
    if paired or has_leads or roles.starts is not None or any(role in roles for role in of_forecasts):
        return "archive"
    if "lead" in roles:  # a lone "step" column counts time
        roles.give("time", roles.of("lead"))
    single = options.column or "value" in roles or len(values) < 2 or series_table.month_columns(roles)
    return "series" if single else "predictors"


def holds_only_observations(table: Table) -> bool:
    try:
        roles = assign_roles(table, ReadOptions())
    except InputError:
        return False
    return "observed" in roles and "lead" not in roles and len(series_table.value_columns(roles)) == 1


def _from_cube(cube: "Cube", kind: str | None) -> list[Draft]:
    from forecomb.readers.layouts import cube_fields, cube_layouts

    names = cube.quantities()
    gridded = [name for name in names if cube_fields.map_axes(cube, name)]
    if kind in ("maps", "field") and gridded:
        return [cube_fields.field_with_analyses(cube, cube_layouts.forecast_names(cube)[0])]
    if kind in ("archive", "maps") or (kind is None and any(cube.is_forecast(cube.dataset[name]) for name in names)):
        names = cube_layouts.forecast_names(cube)
        rows, grid = cube_layouts.archive_rows(cube, names)
        quantity = names[0] if len(names) == 1 and names != ["forecast"] else ""
        return [Forecasts(rows, quantity, grid, stamping=cube.stamping)]
    if kind == "series" or cube.options.column or len(names) < 2:
        names = cube.choose(names, several=kind == "predictors")
    if kind != "series" and (maps := [name for name in names if name in gridded]):
        return [field for name in maps for field in cube_fields.fields(cube, name)]
    if kind == "field":
        raise InputError("The file has no variable on a grid of latitudes and longitudes. Check its coordinates.")
    return [replace(cube_layouts.timed_values(cube, names), one=kind != "predictors" and len(names) == 1)]
