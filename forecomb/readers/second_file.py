"""The observations or analyses that --obs names: one file or many."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from forecomb.core.errors import InputError
from forecomb.core.field import Field
from forecomb.core.spelling import as_seen
from forecomb.readers.formats.listing import listed
from forecomb.readers.layouts.drafts import Draft, Forecasts
from forecomb.readers.layouts.file_labels import PARTS, labels_of
from forecomb.readers.layouts.hub_outcomes import outcomes
from forecomb.readers.layouts.joining import joined
from forecomb.readers.layouts.observation_table import observations_in
from forecomb.readers.layouts.one_unit import in_unit
from forecomb.readers.layouts.roles import canonical_role, matching
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.layouts.spellings import spelled_once
from forecomb.readers.log import Log
from forecomb.readers.many.folder import Folder
from forecomb.readers.many.sorting import data_only
from forecomb.readers.opening import opened
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table, file_numbers

if TYPE_CHECKING:
    from forecomb.readers.layouts.cube import Cube


def observations(draft: Forecasts, options: ReadOptions, log: Log) -> Timed:
    log.pins.clear()  # they would hold for this file too, which may be written in another way
    rows, narrowed = draft.rows, _narrowed(options)
    roles = [role for role in (["site"] if "site" in rows else PARTS) if role in rows]
    sites = {as_seen(str(name)) for role in roles for name in rows[role].unique()}
    shared = [pair for pair in options.mapping if canonical_role(pair[0]) in ("site", "valid_time", "time")]
    shared = shared or [("site", name) for name in draft.site_columns]

    def of_table(table: Table, own: Log) -> Draft:
        if draft.hub and options.quantity == "category":
            table = outcomes(table, draft.name, options.categories or (), own)
        mapping = narrowed.mapping + tuple(pair for pair in shared if matching(pair[1], list(table.frame)))
        columns = {name for name in table.frame if as_seen(name) in sites}  # where each site has one
        return observations_in(table, sites | columns, draft.name, replace(narrowed, mapping=mapping), own)

    def of_cube(cube: "Cube") -> Draft:
        from forecomb.readers.layouts.cube_layouts import timed_values

        return timed_values(cube, [_variable(cube, draft.name)], sites=True)

    with _about_observations(log) as own:
        timed, folder = _read(options, of_table, of_cube, own)
    assert isinstance(timed, Timed)
    timed = _with_file_names(timed, folder, sites) if folder else timed
    return timed if timed.site is None else replace(timed, site=spelled_once(timed.site))


def with_analyses(field: Field, options: ReadOptions, log: Log) -> Field:
    """The analyses of a forecast field, from --obs if given, in the field's units."""
    from forecomb.readers.layouts.cube_fields import only_field

    def of_table(*_: object) -> Draft:
        raise InputError("The analyses for a field must be a gridded file on the same grid, not a table.")

    analyses: Draft | None = field.analyses
    if options.obs is not None:
        with _about_observations(log) as own:
            analyses, _ = _read(
                options, of_table, lambda cube: only_field(cube, _variable(cube, field.name), observed=True), own
            )
    if not isinstance(analyses, Field):
        return field
    values = in_unit(analyses.values, analyses.units, field.units, "the analyses", log)
    return replace(
        field, analyses=analyses if values is analyses.values else replace(analyses, values=values, units=field.units)
    )


def _narrowed(options: ReadOptions) -> ReadOptions:
    """The options that also apply to the second file."""
    mapping = tuple(pair for pair in options.mapping if canonical_role(pair[0]) in ("observed", "as_of"))
    return replace(options, mapping=mapping, obs=None, column=None, lead=None, sheet=None, table=None)


@contextmanager
def _about_observations(log: Log) -> Iterator[Log]:
    own = Log()
    try:
        yield own
    except InputError as error:
        message = f"In the observations: {error}".replace("--column", "--map observed=COLUMN")
        option = "mapping:observed" if error.option == "column" else error.option
        raise InputError(message, option, error.choices) from None
    finally:
        log.include(own, "Observations: ")


def _read(
    options: ReadOptions, of_table: Callable[[Table, Log], Draft], of_cube: Callable[["Cube"], Draft], log: Log
) -> tuple[Draft, Folder | None]:
    files = listed(options.obs)
    if files is None or len(files) == 1:
        with opened(files[0].source if files else options.obs, _narrowed(options), log, lenient=True) as content:
            return of_table(content, log) if isinstance(content, Table) else of_cube(content), None
    folder = Folder(data_only(files, log), _narrowed(options), log, lenient=True)
    folder.load()
    return joined(folder.drafts(of_table, lambda cube, _: [of_cube(cube)]), log)[0], folder


def _with_file_names(timed: Timed, folder: Folder, sites: set[str]) -> Timed:
    """Rows are cited with their file, and a file that is named after a site holds that site's values."""
    paths, numbers = [file.name for file in folder.files], file_numbers(timed.rows)
    if timed.site is None:
        labels = labels_of(paths, numbers).values()
        named = (each for each in labels if sites & set(map(as_seen, each.categories)) - {""})
        timed = replace(timed, site=next(named, None))
    return replace(timed, rows=np.array([folder.cite(str(row)) for row in timed.rows], dtype=object))


def _variable(cube: "Cube", forecast_name: str) -> str:
    names = cube.quantities()
    if found := cube.observed_name() or next(iter(matching(forecast_name, names) or names * (len(names) == 1)), None):
        return found
    raise InputError(
        f"Cannot tell which variable to use. Choose with --column from: {', '.join(names)}.", "column", names
    )
