"""The one reader: decides what kind of data a source holds, and builds it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, require_choice
from forecomb.core.field import Field, Grid, Predictors
from forecomb.core.limits import require_within
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.series import Series
from forecomb.readers.formats.opening import opened
from forecomb.readers.formats.table import Table
from forecomb.readers.layouts import archive_table, series_table
from forecomb.readers.layouts.observations import observed_for, revisions_beside, revisions_in
from forecomb.readers.layouts.ordering import as_predictors, as_series
from forecomb.readers.layouts.roles import Roles, assign_roles, canonical_role, matching
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.layouts.spellings import with_one_spelling
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.values.names import quantity_in
from forecomb.readers.values.numbers import measurements
from forecomb.screening.plausibility import with_doubts
from forecomb.sources.examples import find_example

if TYPE_CHECKING:
    from forecomb.readers.formats.cube import Cube

Data = Archive | Series | Predictors | Field
KINDS = {Archive: "archive", Series: "series", Predictors: "predictors", Field: "field"}


@dataclass(frozen=True)
class Reading:
    """The data in a source, and how it was read. There are several parts only for a file of several fields."""

    parts: tuple[Data, ...]
    log: Log

    @property
    def data(self) -> Data:
        return self.parts[0]

    @property
    def kind(self) -> str:
        return KINDS[type(self.data)]


def examine(source: Any, kind: str | None, options: ReadOptions, log: Log | None = None) -> Reading:
    """Read `source` as `kind`, or as whatever it appears to be. "maps" prefers a field where there is a grid.

    Pass a `log` to learn how far reading got if it fails.
    """
    require_choice("kind", kind or "archive", (*KINDS.values(), "maps"))
    log = log or Log()
    if isinstance(source, Data):
        return Reading((source,), log)
    example = find_example(source)
    with opened(example.load() if example else source, options, log) as content:
        parts = _from_table(content, kind, options, log) if isinstance(content, Table) else _from_cube(content, kind)
    notes = [Note(Kind.READING, text) for text in log.warnings]
    if example:
        notes += [Note(Kind.SOURCE, text, Severity.ROUTINE) for text in example.caveats]
        parts = [example.labelled(part) for part in parts]
    return Reading(tuple(replace(part, remarks=(*notes, *part.remarks)) for part in parts), log)


def _from_table(table: Table, kind: str | None, options: ReadOptions, log: Log) -> list[Data]:
    roles = assign_roles(table, options)
    try:
        natural = _kind_of(roles, options)
        if kind == "field":
            raise InputError("This is a table, not a gridded field. Give a NetCDF file with latitude and longitude.")
        if kind in ("archive", "maps") and natural == "series" and not options.lead:
            raise InputError(
                "This is a single series, not an archive of forecasts. Forecast it with `forecomb chaos`, or add "
                "init_time, forecast and observed columns."
            )
        if (
            kind == "series"
            and natural == "archive"
            and len(series_table.value_columns(roles)) > 1
            and not options.column
        ):
            raise InputError(
                "This is an archive of forecasts, not a single series. Use `forecomb best`, or name the column to "
                "forecast with --column."
            )
        if (kind or natural) in ("archive", "maps"):
            rows = archive_table.archive_rows(roles, options, log)
            return [_archive(rows, None, *archive_table.quantity_of(roles), options, log)]
        one = (kind or natural) == "series"
        timed = series_table.timed_values(roles, options, log, one=one)
        return [as_series(timed, options, log) if one else as_predictors(timed, options, log)]
    finally:
        roles.record(log)


def _kind_of(roles: Roles, options: ReadOptions) -> str:
    values = series_table.value_columns(roles)
    paired = ("observed" in roles and len(values) > 1) or options.obs is not None or options.lead is not None
    if paired or any(role in roles for role in ("init_time", "forecast", "leads", "members", "quantile", "quantiles")):
        return "archive"
    if "lead" in roles and roles.has_time():
        return "archive"
    if "lead" in roles:  # a lone "step" column counts time
        roles.give("time", roles.of("lead"))
    single = options.column or "value" in roles or len(values) < 2 or series_table.month_columns(roles)
    return "series" if single else "predictors"


def _from_cube(cube: "Cube", kind: str | None) -> list[Data]:
    from forecomb.readers.layouts import cube_layouts as layouts

    options, log, names = cube.options, cube.log, cube.quantities()
    forecasts = any(cube.is_forecast(cube.dataset[name]) for name in names)
    gridded = [name for name in names if layouts.map_axes(cube, name)]
    if kind in ("maps", "field") and gridded:
        return [_field_with_analyses(cube, layouts.forecast_names(cube)[0])]
    if kind in ("archive", "maps") or (kind is None and forecasts):
        names = layouts.forecast_names(cube)
        rows, grid = layouts.archive_rows(cube, names)
        quantity = names[0] if len(names) == 1 and names != ["forecast"] else ""
        return [_archive(rows, grid, quantity, str(cube.dataset[names[0]].attrs.get("units", "")), options, log)]
    if kind == "series" or options.column or len(names) < 2:
        names = cube.choose(names, several=kind == "predictors")
    if kind != "series" and (maps := [name for name in names if name in gridded]):
        return [field for name in maps for field in layouts.fields(cube, name)]
    if kind == "field":
        raise InputError("The file has no variable on a grid of latitudes and longitudes. Check its coordinates.")
    build = as_predictors if kind == "predictors" or len(names) > 1 else as_series
    return [build(layouts.timed_values(cube, names), options, log)]


def _field_with_analyses(cube: "Cube", name: str) -> Field:
    from forecomb.readers.layouts.cube_layouts import fields

    def only(found: list[Field]) -> Field:
        if len(found) > 1:
            raise InputError(f"{name} has several levels or models. Pick one, as in --select level=500.")
        return found[0]

    field = only(fields(cube, name))
    if cube.options.obs is not None:
        with opened(cube.options.obs, _for_observations(cube.options), cube.log) as other:
            if isinstance(other, Table):
                raise InputError("The analyses for a field must be a NetCDF file on the same grid, not a table.")
            analyses = fields(other, _observed_variable(other, name), observed=True)
        return replace(field, analyses=only(analyses))
    observed = cube.observed_name()
    return (
        replace(field, analyses=only(fields(cube, observed, observed=True))) if observed and observed != name else field
    )


def _archive(rows: pd.DataFrame, grid: Grid | None, name: str, units: str, options: ReadOptions, log: Log) -> Archive:
    require_within("rows", len(rows))
    for role in ("site", "model"):
        require_within(f"{role}s", rows[role].nunique() if role in rows else 0)
    rows = with_one_spelling(rows, log)
    revisions = None
    if options.obs is not None:
        if "observed" in rows:
            log.warn("The observations in the second file replace those beside the forecasts.")
        timed = _observations(rows, name, options, log)
        own_name, own_units = quantity_in(timed.names[0])
        name, units = name or own_name, units or timed.units or own_units
        if timed.as_of is not None and timed.time is not None:
            revisions = revisions_in(rows, timed, log)
        else:
            rows = rows.assign(observed=observed_for(rows, timed, log))
    elif "observed" not in rows:
        raise InputError(
            "The file has no observations. Give them with --obs FILE, or name them with --map observed=NAME.", "obs"
        )
    elif "as_of" in rows:
        rows, revisions = revisions_beside(rows, log)
    archive = Archive.from_frame(rows, obs_delay=options.obs_delay, grid=grid, revisions=revisions)
    about = {"name": name, "units": units, "bounds": options.bounds, "quantity": options.quantity or "auto"}
    return with_doubts(replace(archive, coordinates=_coordinates(rows, archive.sites), **about))  # type: ignore[arg-type]


def _coordinates(rows: pd.DataFrame, sites: tuple[str, ...]) -> np.ndarray | None:
    if "latitude" not in rows or "longitude" not in rows:
        return None
    site = rows["site"] if "site" in rows else np.full(len(rows), "")
    first = rows[["latitude", "longitude"]].groupby(site).first()
    return first.set_axis(first.index.astype("str")).reindex(list(sites)).to_numpy(np.float64)


def _for_observations(options: ReadOptions) -> ReadOptions:
    """The options that also apply to the second file."""
    mapping = tuple(pair for pair in options.mapping if canonical_role(pair[0]) in ("observed", "as_of"))
    return replace(options, mapping=mapping, obs=None, column=None, lead=None, sheet=None)


def _observed_variable(cube: "Cube", forecast_name: str) -> str:
    names = cube.quantities()
    if found := cube.observed_name() or next(iter(matching(forecast_name, names) or names * (len(names) == 1)), None):
        return found
    raise InputError(
        "Cannot tell which variable of the observations to use. Choose with --map observed=NAME from: "
        f"{', '.join(names)}.",
        "mapping:observed",
        names,
    )


def _observations(rows: pd.DataFrame, forecast_name: str, options: ReadOptions, log: Log) -> Timed:
    own = Log()
    narrowed = _for_observations(options)
    try:
        with opened(options.obs, narrowed, own, lenient=True) as content:
            if isinstance(content, Table):
                shared = tuple(
                    (role, name)
                    for role, name in options.mapping
                    if canonical_role(role) in ("site", "valid_time", "time") and matching(name, list(content.frame))
                )
                narrowed = replace(narrowed, mapping=narrowed.mapping + shared)
                return _observation_table(assign_roles(content, narrowed), rows, forecast_name, narrowed, own)
            from forecomb.readers.layouts.cube_layouts import timed_values

            return timed_values(content, [_observed_variable(content, forecast_name)], sites=True)
    except InputError as error:
        message = f"In the observations: {error}".replace("--column", "--map observed=COLUMN")
        raise InputError(
            message, "mapping:observed" if error.option == "column" else error.option, error.choices
        ) from None
    finally:
        log.steps += [f"Observations: {step}" for step in own.steps]
        log.warnings += [f"Observations: {warning}" for warning in own.warnings]


def _observation_table(roles: Roles, rows: pd.DataFrame, forecast_name: str, options: ReadOptions, log: Log) -> Timed:
    if "init_time" in roles and "as_of" not in roles and ("valid_time" in roles or "time" in roles):
        roles.give("as_of", roles.of("init_time"))  # the issue of an observation is its publication
    names = series_table.value_columns(roles)
    by_site = [name for name in names if name in set(rows["site"].unique())] if "site" in rows else []
    if by_site and roles.has_time():
        time = next(iter(roles.times(options, log).values()))
        values = measurements(roles.table, by_site, options, log)
        row, column = np.divmod(np.arange(values.size), len(by_site))
        site = pd.Categorical.from_codes(column, by_site)
        as_of, cited = roles.as_of(options, log), roles.table.frame.index.to_numpy()[row]
        return Timed(
            ["observed"], time[row], values.reshape(-1, 1), cited, site, as_of=None if as_of is None else as_of[row]
        )
    same_name = (
        []
        if "observed" in roles
        else [
            name
            for name in names
            if name == forecast_name or quantity_in(name)[0].lower() == forecast_name.lower() != ""
        ]
    )
    timed = series_table.timed_values(roles, replace(options, column=next(iter(same_name), None)), log, one=True)
    return timed if series_table.month_columns(roles) else replace(timed, site=archive_table.names_in(roles, "site"))
