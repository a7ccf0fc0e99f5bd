"""Rows of cells to a table. Where a file holds several, one is chosen and the others are named."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa

from forecomb.core.errors import InputError, some
from forecomb.readers.formats.records import Records
from forecomb.readers.formats.shape import Shape, find_shape
from forecomb.readers.log import Log
from forecomb.readers.table import Row, Table

_HEAD = 2000  # rows in which the header is sought
_CHUNK = 2000  # rows; more would live long enough to keep the garbage collector busy
_MOST_TABLES = 200


def find_table(rows: Iterable[Row], separator: str, wanted: str | None, log: Log) -> tuple[Table, Shape]:
    """`wanted` is the number of a table, or part of its title; by default the first is read."""
    tables = _tables(iter(rows), separator)
    found = [next(tables)]
    try:
        found.extend(islice(tables, _MOST_TABLES))
    except InputError as error:
        log.warn(f"Could not read what follows table {len(found)}: {error.text}")
    titles = _titles([shape for shape, _, _ in found])
    chosen = _choose(titles, wanted)
    shape, frame, own = found[chosen]
    log.include(own)
    if len(found) > 1 and wanted is None:
        log.warn(
            f"The file holds {len(found)} tables, and only the first was read. Choose with --table: {some(titles)}."
        )
    if frame.empty:
        raise InputError("The file has a header but no rows of data. Check that it was saved completely.")
    return shape.table(without_commented_names(frame, shape, log)), shape


def _tables(rows: Iterator[Row], separator: str) -> Iterator[tuple[Shape, pd.DataFrame, Log]]:
    while True:
        head, log = list(islice(rows, _HEAD)), Log()
        shape = find_shape(head, separator, log)
        records, rows = Records(shape, log), chain(head[len(shape.top) :], rows)
        yield shape, collect(records.of(rows), shape.names), log
        if not records.rest:
            return
        rows = chain(records.rest, rows)


def _titles(shapes: list[Shape]) -> list[str]:
    """Each table's number, and the line nearest above it that sets it apart."""
    titles = []
    for number, shape in enumerate(shapes, 1):
        own = [cells for cells in shape.titles if any(cells) and not all(cells in other.titles for other in shapes)]
        titles.append(f"{number} ({' '.join(' '.join(own[-1] if own else shape.names).split())[:60]})")
    return titles


def _choose(titles: list[str], wanted: str | None) -> int:
    if wanted is None:
        return 0
    with suppress(ValueError):
        return [title.split()[0] for title in titles].index(str(wanted))
    if len(found := [place for place, title in enumerate(titles) if str(wanted).lower() in title.lower()]) == 1:
        return found[0]
    raise InputError(f"{wanted!r} does not name one table. Set --table to one of: {some(titles)}.", "table", titles)


def without_commented_names(frame: pd.DataFrame, shape: Shape, log: Log) -> pd.DataFrame:
    """A few rows of `# Weir` among many of `Weir` are commented out. On its own, `# Weir` is a name."""
    names = frame.iloc[:, 0]
    if not shape.body.starts_with_name or not names.str.startswith("#").any():
        return frame
    counts = names.value_counts()
    hidden = names.isin([name for name, count in counts.items() if count < counts.get(name.lstrip("# "), 0)])
    if hidden.any():
        log.warn(f"Skipped the data in row {some(frame.index[hidden])}, which is commented out with #.")
    return frame[~hidden]


def collect(rows: Iterator[Row], names: list[str]) -> pd.DataFrame:
    """Pack the rows into Arrow strings, which take a tenth of the memory of Python's."""
    lines, columns = [np.empty(0, np.int64)], [list[pa.Array]() for _ in names]
    while chunk := list(islice(rows, _CHUNK)):
        lines.append(np.array([line for line, _ in chunk], dtype=np.int64))
        cells = pa.array([cell for _, cells in chunk for cell in cells], pa.large_string())
        for position, column in enumerate(columns):
            column.append(cells.take(np.arange(position, len(cells), len(names))))
    arrays = (pa.chunked_array(column, pa.large_string()) for column in columns)
    strings = (pd.Series(pd.array(array, dtype="str")).str.strip() for array in arrays)
    return pd.DataFrame(dict(zip(names, strings, strict=True))).set_axis(np.concatenate(lines))
