"""One file or object to an open table or cube, cut down by --select and --at."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

import pandas as pd

from forecomb.core.errors import InputError, counted, some
from forecomb.core.spelling import is_named
from forecomb.readers.formats.frames import from_object
from forecomb.readers.formats.source import GRIDDED, load
from forecomb.readers.formats.tables import from_bytes
from forecomb.readers.layouts.points import Points, listed_points, written_points
from forecomb.readers.layouts.roles import matching, require_matching
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions, Upload
from forecomb.readers.table import Table

if TYPE_CHECKING:
    from forecomb.readers.layouts.cube import Cube


@contextmanager
def opened(source: Any, options: ReadOptions, log: Log, *, lenient: bool = False) -> Iterator["Table | Cube"]:
    """With `lenient`, a --select or --at that does not apply here is meant for the other file."""
    kind, content = loaded(source, log)
    if kind in (*GRIDDED, "xarray"):
        with opened_cube(kind, content, options, log, lenient=lenient) as cube:
            yield cube
    else:
        yield selected(as_table(kind, content, options, log), options, log, lenient=lenient)


def loaded(source: Any, log: Log) -> tuple[str, Any]:
    """As `load`, but objects pass through, as "xarray" or "object"."""
    if isinstance(source, str | PathLike | Upload):
        return load(source if isinstance(source, Upload) else str(fspath(source)), log)
    # By name: xarray may not be loaded, or only half loaded by another thread.
    is_xarray = any(kind.__module__.startswith("xarray.") for kind in type(source).__mro__)
    return "xarray" if is_xarray else "object", source


def as_table(kind: str, content: Any, options: ReadOptions, log: Log) -> Table:
    if kind != "object":
        return from_bytes(kind, content, options, log)
    return content if isinstance(content, Table) else from_object(content, log)


def plain_table(source: Any) -> Table:
    """Without options, and without telling how it was read."""
    return as_table(*loaded(source, Log()), ReadOptions(), Log())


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
        if not lenient or matching(name, log.columns):
            table = replace(table, frame=_rows_where(table.frame, name, value, log))
    return table


def _rows_where(frame: pd.DataFrame, name: str, value: str, log: Log) -> pd.DataFrame:
    column = frame[require_matching(name, list(frame), "select")[0]].astype("str")
    if not (kept := is_named(column, value)).any():
        raise InputError(f"{name} is never {value!r}. Choose with --select from: {some(column.unique(), 12)}.")
    log.tell(f"Kept the {counted(int(kept.sum()), 'row')} where {name} is {value}.")
    return frame[kept]


def _points(at: Any) -> Points:
    if points := written_points(at):
        return points
    try:
        return listed_points(plain_table(at[0] if isinstance(at, list) and len(at) == 1 else at))
    except InputError as error:
        raise InputError(f"--at takes LAT,LON, as in 50.1,8.7, or a list of stations. {error}") from None
