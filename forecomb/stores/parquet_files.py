"""Finding the rows of some sites in Parquet files, a batch at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from forecomb.compute.arrays import Ints
from forecomb.core.errors import InputError, some
from forecomb.core.spelling import as_seen, loosely
from forecomb.readers.formats.frames import from_object
from forecomb.readers.formats.listing import File, listed
from forecomb.readers.layouts.roles import matching
from forecomb.readers.log import Log
from forecomb.readers.many.sorting import data_only
from forecomb.readers.table import Table
from forecomb.readers.values.file_names import partitions

_BATCH = 250_000  # rows


@dataclass(frozen=True)
class SiteKey:
    """The columns that name a site, in the files or in folders such as `site=Oslo`."""

    columns: tuple[str, ...]
    select: tuple[tuple[str, str], ...]

    def of_rows(self, file: File, opened: parquet.ParquetFile, group: int) -> tuple[Ints, list[str]]:
        """For each row of a row group, its place in a list of sites; -1 where --select leaves it out."""
        folders, held = partitions(file.name), opened.schema_arrow.names
        select = [(column, value) for name, value in self.select for column in matching(name, [*held, *folders])[:1]]
        if lacking := [name for name in self.columns if name not in held and name not in folders]:
            raise InputError(f"{file.name} has no column {some(lacking)}. Give it one, or move it out of the folder.")
        code, found = np.zeros(opened.metadata.row_group(group).num_rows, np.int64), [dict(folders)]
        for name in {*self.columns, *dict(select)} & set(held):
            own, values = pd.factorize(_column(opened, group, name), use_na_sentinel=False)
            code, pairs = pd.factorize(code * len(values) + own)
            values = list(values)
            found = [found[pair // len(values)] | {name: values[pair % len(values)]} for pair in pairs]
        kept = np.array(
            [all(as_seen(str(row[name])) == as_seen(value) for name, value in select) for row in found], dtype=bool
        )
        return np.where(kept[code], code, -1), [", ".join(_plain(row[name]) for name in self.columns) for row in found]


def _column(opened: parquet.ParquetFile, group: int, name: str) -> pd.Series:
    column = opened.read_row_group(group, [name], use_threads=False)[name]
    return (column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column).to_pandas()


def _plain(value: Any) -> str:
    """Spellings that the reader may take for one site must reach it together."""
    text = f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value)
    return loosely(text)


def data_files(source: Path) -> list[File]:
    return data_only(listed(source) or [File(source.name, source)], Log())


def is_parquet(path: Any) -> bool:
    if not isinstance(path, Path) or not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


@contextmanager
def opened_file(file: File) -> Iterator[parquet.ParquetFile]:
    try:
        with parquet.ParquetFile(file.source) as opened:
            yield opened
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"{file.name} is damaged, or is not Parquet ({error}). Export it again, or move it out of the folder."
        ) from None


def first_rows(file: File, count: int) -> Table:
    """With the columns that its folders name."""
    with opened_file(file) as opened:
        batch = next(opened.iter_batches(count), None)
    table = _table([] if batch is None else [batch], opened.schema_arrow, Log())
    named = {name: value for name, value in partitions(file.name).items() if name not in table.frame}
    return Table(table.frame.assign(**named))


def rows_of(sites: frozenset[str], key: SiteKey, file: File, groups: tuple[int, ...], log: Log) -> Table | None:
    """Each row keeps its number in the file, for the reader's messages."""
    batches, numbers = [], []
    with opened_file(file) as opened:
        starts = np.cumsum([1, *(opened.metadata.row_group(each).num_rows for each in range(max(groups)))])
        for group in groups:
            code, names = key.of_rows(file, opened, group)
            wanted, first = np.array([*(name in sites for name in names), False])[code], 0
            for batch in opened.iter_batches(_BATCH, [group], use_threads=False) if wanted.any() else ():
                batches.append(batch.filter(wanted[first : first + len(batch)]))
                first += len(batch)
            numbers.append(starts[group] + np.flatnonzero(wanted))
    if not batches:
        return None
    return Table(_table(batches, opened.schema_arrow, log).frame.set_axis(np.concatenate(numbers)))


def _table(batches: list[pa.RecordBatch], schema: pa.Schema, log: Log) -> Table:
    table = pa.Table.from_batches(batches, schema)
    counters = [
        field.name for field in schema if field.name.startswith("__index_level_") and pa.types.is_integer(field.type)
    ]
    return from_object(table.drop_columns(counters), log)
