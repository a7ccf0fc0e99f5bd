"""One file or object to an open table or cube, cut down by --select and --at."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from forecomb.core.errors import InputError, counted, some
from forecomb.core.spelling import is_named
from forecomb.readers.formats.source import GRIDDED, load
from forecomb.readers.formats.tables import as_table
from forecomb.readers.layouts.points import Points, listed_points, written_points
from forecomb.readers.layouts.roles import matching, require_matching
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table

if TYPE_CHECKING:
    from forecomb.readers.layouts.cube import Cube


@contextmanager
def opened(source: Any, options: ReadOptions, log: Log, *, lenient: bool = False) -> Iterator["Table | Cube"]:
    """With `lenient`, a --select or --at that does not apply here is meant for the other file."""
    kind, content = load(source, log)
    if kind in GRIDDED:
        with opened_cube(kind, content, options, log, lenient=lenient) as cube:
            yield cube
    else:
        yield selected(as_table(kind, content, options, log), options, log, lenient=lenient)


def plain_table(source: Any) -> Table:
    """Without options, and without telling how it was read."""
    return as_table(*load(source, Log()), ReadOptions(), Log())


@contextmanager
def opened_cube(kind: str, content: Any, options: ReadOptions, log: Log, *, lenient: bool) -> Iterator["Cube"]:
    from forecomb.readers.formats import gridded  # xarray is slow to import, and most files are tables
    from forecomb.readers.layouts.cube import Cube

    points = None if options.at is None else _points(options.at)
    wanted = [options.column, *(name for role, name in options.mapping if role == "observed")] if options.column else []
    with gridded.opened(kind, content, wanted, log) as dataset:
        if kind != "xarray":
            log.tell(f"{kind} file.")
        log.columns = list(map(str, dataset.variables))
        yield Cube(dataset, options, log).narrowed(points, lenient=lenient)


def selected(table: Table, options: ReadOptions, log: Log, *, lenient: bool) -> Table:
    log.columns = list(table.frame)
    if options.at is not None and not lenient:
        raise InputError("--at picks points from a grid, and this is a table. Pick rows with --select site=NAME.")
    for name, value in options.select:
        if lenient and not matching(name, log.columns):
            continue
        column = table.frame[require_matching(name, log.columns, "select")[0]].astype("str")
        if not (kept := is_named(column, value)).any():
            raise InputError(f"{name} is never {value!r}. Choose with --select from: {some(column.unique(), 12)}.")
        log.tell(f"Kept the {counted(int(kept.sum()), 'row')} where {name} is {value}.")
        table = replace(table, frame=table.frame[kept])
    return table


def _points(at: Any) -> Points:
    if points := written_points(at):
        return points
    try:
        return listed_points(plain_table(at[0] if isinstance(at, list) and len(at) == 1 else at))
    except InputError as error:
        raise InputError(f"--at takes LAT,LON, as in 50.1,8.7, or a list of stations. {error.text}") from None
