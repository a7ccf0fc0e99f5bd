"""The observations or analyses that --obs names: one file or many."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from forecomb.core.errors import InputError
from forecomb.core.field import Field
from forecomb.core.spelling import as_seen
from forecomb.readers.errors import which_column
from forecomb.readers.formats.listing import listed
from forecomb.readers.layouts.drafts import Draft, Forecasts
from forecomb.readers.layouts.file_labels import PARTS
from forecomb.readers.layouts.hub_outcomes import outcomes
from forecomb.readers.layouts.joining import joined
from forecomb.readers.layouts.observation_table import observations_in
from forecomb.readers.layouts.one_unit import in_unit
from forecomb.readers.layouts.roles import canonical_role, matching
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.layouts.spellings import spelled_once
from forecomb.readers.log import Log
from forecomb.readers.many.folder import Drafter, Folder
from forecomb.readers.many.sorting import data_only
from forecomb.readers.opening import opened
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table

if TYPE_CHECKING:
    from forecomb.readers.layouts.cube import Cube


def observations(draft: Forecasts, options: ReadOptions, log: Log) -> Timed:
    log.pins.clear()  # they would hold for this file too, which may be written in another way
    rows, narrowed = draft.rows, _narrowed(options)
    roles = [role for role in (["site"] if "site" in rows else PARTS) if role in rows]
    sites = {as_seen(str(name)) for role in roles for name in rows[role].unique()}
    shared = [pair for pair in options.mapping if canonical_role(pair[0]) in ("site", "valid_time", "time")]
    shared = shared or [("site", name) for name in draft.site_columns]

    def drafter(content: "Table | Cube", own: Log) -> list[Draft]:
        if not isinstance(content, Table):
            from forecomb.readers.layouts.cube_layouts import timed_values

            return [timed_values(content, [_variable(content, draft.name)], sites=True)]
        if draft.hub and options.quantity == "category":
            content = outcomes(content, draft.name, options.categories or (), own)
        mapping = narrowed.mapping + tuple(pair for pair in shared if matching(pair[1], list(content.frame)))
        columns = {name for name in content.frame if as_seen(name) in sites}  # where each site has one
        return [observations_in(content, sites | columns, draft.name, replace(narrowed, mapping=mapping), own)]

    timed, folder = _read(options, drafter, log)
    assert isinstance(timed, Timed)
    timed = _with_file_names(timed, folder, sites) if folder else timed
    return timed if timed.site is None else replace(timed, site=spelled_once(timed.site))


def with_analyses(field: Field, options: ReadOptions, log: Log) -> Field:
    """The analyses of a forecast field, from --obs if given, in the field's units."""
    from forecomb.readers.layouts.cube_fields import only_field

    def drafter(content: "Table | Cube", _: Log) -> list[Draft]:
        if isinstance(content, Table):
            raise InputError("The analyses for a field must be a gridded file on the same grid, not a table.")
        return [only_field(content, _variable(content, field.name), observed=True)]

    analyses = field.analyses if options.obs is None else _read(options, drafter, log)[0]
    if not isinstance(analyses, Field):
        return field
    values = in_unit(analyses.values, analyses.units, field.units, "the analyses", log)
    units = analyses.units if values is analyses.values else field.units
    return replace(field, analyses=replace(analyses, values=values, units=units))


def _narrowed(options: ReadOptions) -> ReadOptions:
    """The options that also apply to the second file."""
    mapping = tuple(pair for pair in options.mapping if canonical_role(pair[0]) in ("observed", "as_of"))
    return replace(options, mapping=mapping, obs=None, column=None, lead=None, sheet=None, table=None)


def _read(options: ReadOptions, drafter: Drafter, log: Log) -> tuple[Draft, Folder | None]:
    """Every message says that it is about the observations."""
    own = Log()
    try:
        files = listed(options.obs)
        if files is None or len(files) == 1:
            with opened(files[0].source if files else options.obs, _narrowed(options), own, lenient=True) as content:
                return drafter(content, own)[0], None
        folder = Folder(data_only(files, own), _narrowed(options), own, lenient=True)
        folder.load()
        return joined(folder.drafts(drafter), own)[0], folder
    except InputError as error:
        message = f"In the observations: {error.text}".replace("--column", "--map observed=COLUMN")
        option = "mapping:observed" if error.option == "column" else error.option
        raise InputError(message, option, error.choices) from None
    finally:
        log.include(own, "Observations: ")


def _with_file_names(timed: Timed, folder: Folder, sites: set[str]) -> Timed:
    """Rows are cited with their file, and a file that is named after a site holds that site's values."""
    if timed.site is None:
        labels = folder.labels(timed.rows).values()
        named = (each for each in labels if sites & set(map(as_seen, each.categories)) - {""})
        timed = replace(timed, site=next(named, None))
    return replace(timed, rows=np.array([folder.cite(str(row)) for row in timed.rows], dtype=object))


def _variable(cube: "Cube", forecast_name: str) -> str:
    names = cube.quantities()
    if found := cube.observed_name() or next(iter(matching(forecast_name, names) or names * (len(names) == 1)), None):
        return found
    raise which_column("Cannot tell which variable to use.", names)
