"""Files, uploads and DataFrames to core types. One reader serves the pages, the command line and the library."""

from typing import Any, TypeVar

from forecomb.core.archive import Archive
from forecomb.core.errors import InputError
from forecomb.core.field import Field, Predictors
from forecomb.core.options.recording import is_recorded_as, require_given_again, stated
from forecomb.core.series import Series
from forecomb.readers.bands import with_bands
from forecomb.readers.options import ReadOptions
from forecomb.readers.reading import KINDS, Data, examine

Wanted = TypeVar("Wanted", Archive, Series)

_READ_WITH = "read_with"  # kept as a cached property is, so data that is derived from it starts without


def read(source: Any, *, kind: str | None = None, **options: Any) -> Data:
    """Read a file, `"example:NAME"`, a DataFrame or an xarray object as an Archive, Series, Predictors or Field.

    `kind` is "archive", "series", "predictors" or "field"; by default the content decides. The options are those
    of the command line, such as `column="NINO3"`, `mapping={"observed": "Actual"}`, `obs="truth.csv"`, `lead="24h"`
    and `obs_delay="2d"`. What had to be assumed is in the `notes` of the returned object.
    """
    given = ReadOptions.of(**options)
    parts = examine(source, kind, given).parts
    if len(parts) > 1:
        names = [part.name for part in parts if isinstance(part, Field)]
        raise InputError(f"The file holds several fields: {', '.join(names)}. Choose one with --column or --select.")
    data = with_bands(parts[0], given.categories)
    if data is not source:
        vars(data)[_READ_WITH] = read_with(source) | stated(
            {"categories": options["categories"]} if parts[0] is source else options
        )
    return data


def read_with(data: Any) -> dict[str, Any]:
    """The options that `read` was given for this data, as a result records them."""
    return vars(data).get(_READ_WITH, {}) if isinstance(data, Data) else {}


def read_as(wanted: type[Wanted], source: Any, options: dict[str, Any]) -> Wanted:
    """What a method calls on its first argument."""
    if isinstance(source, Data):
        again = {name for name, value in read_with(source).items() if is_recorded_as(options.get(name), value)}
        options = {name: options[name] for name in stated(options) if name not in again}
        if options.keys() - {"categories"}:
            raise InputError("Reading options have no effect on data that is already read. Pass them to forecomb.read.")
    data = read(source, kind=KINDS[wanted], **options)
    if not isinstance(data, wanted):
        raise InputError(f"This method needs data of the kind {KINDS[wanted]}, but this is {KINDS[type(data)]} data.")
    return data


def read_predictors(sources: Any) -> list[Predictors | Field]:
    """One source of predictors or several, each a table by time or a file of fields."""
    require_given_again("predictors", sources)
    found: list[Predictors | Field] = []
    for source in sources if isinstance(sources, list | tuple) else [] if sources is None else [sources]:
        try:
            parts = examine(source, "predictors", ReadOptions()).parts
        except InputError as error:
            advice = " Save them in the standard layout first, with `forecomb inspect FILE --out`." * bool(error.option)
            raise InputError(f"In the predictors: {error.text}{advice}") from None
        for part in parts:
            if isinstance(part, Archive):
                raise InputError("An archive cannot be a predictor. Give a table by time, or a gridded field.")
            if isinstance(part, Series) and part.site is not None:
                raise InputError("Series by site cannot be predictors. Give a table with a column for each.")
            if isinstance(part, Series):
                part = Predictors((part.name or "value",), part.time, part.values[:, None], part.clock, part.remarks)
            found.append(part)
    return found
