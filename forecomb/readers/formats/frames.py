"""Tables that already have columns: Parquet and Arrow files, and pandas, Polars and Arrow objects."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from forecomb.core.errors import InputError, some
from forecomb.core.limits import require_within
from forecomb.readers.errors import as_input_error
from forecomb.readers.formats.header import unique
from forecomb.readers.log import Log
from forecomb.readers.table import Table

_NO_ROWS = "The table has no rows. Check the filter or the file that it came from."
_WORTH_THREADS = 10_000  # rows


def read_parquet(content: bytes, log: Log) -> pa.Table:
    from pyarrow import parquet

    with _arrow_errors():
        file = parquet.ParquetFile(pa.BufferReader(content))
        require_within("rows", file.metadata.num_rows)
        require_within("grid values", file.metadata.num_rows * file.metadata.num_columns)
        table = file.read(use_threads=file.metadata.num_rows > _WORTH_THREADS)
        if not len(table):
            raise InputError(_NO_ROWS)
        log.tell("Parquet file.")
        return _flat(table, log)


def read_arrow(content: bytes, log: Log) -> pa.Table:
    with _arrow_errors("Arrow"):
        file, batches, rows = pa.ipc.open_file(pa.BufferReader(content)), [], 0
        for number in range(file.num_record_batches):
            batches.append(file.get_batch(number))
            require_within("rows", rows := rows + len(batches[-1]))
        log.tell("Arrow file.")
        return _flat(pa.Table.from_batches(batches, file.schema), log)


def from_arrow(table: pa.Table) -> Table:
    with _arrow_errors():
        frame = table.to_pandas(date_as_object=False)
    counted_from_zero = isinstance(frame.index, pd.RangeIndex) and not frame.index.name
    return from_frame(frame.set_axis(frame.index + 1) if counted_from_zero else frame)


def _arrow_errors(kind: str = "Parquet") -> AbstractContextManager[None]:
    """Arrow raises many types, and pandas more on bad metadata."""
    return as_input_error(f"The {kind} file is damaged ({{}}). Copy it or export it again.", Exception)


def from_object(source: Any, log: Log) -> Table:
    if isinstance(source, pd.DataFrame):
        return from_frame(source)
    if isinstance(source, pd.Series):
        numbered = pd.api.types.is_integer_dtype(source.index) and not isinstance(source.index, pd.RangeIndex)
        return from_frame((source.rename_axis("time") if numbered else source).to_frame(source.name or "value"))
    if isinstance(source, np.ndarray | list | tuple | pa.Array) and np.ndim(source) == 1:
        return from_frame(pd.DataFrame({"value": np.asarray(source) if isinstance(source, pa.Array) else source}))
    if hasattr(source, "collect_schema") and hasattr(source, "collect"):  # a lazy Polars frame
        source = source.collect()
    if not hasattr(source, "__arrow_c_stream__"):
        raise InputError(f"Cannot read a {type(source).__name__}. Pass a file name, a DataFrame or a Series.")
    stream = pa.chunked_array(source)
    if pa.types.is_struct(stream.type):
        return from_arrow(_flat(pa.table(stream.flatten(), [field.name for field in stream.type]), log))
    return from_frame(stream.to_pandas().to_frame(getattr(source, "name", "") or "value"))


def from_frame(frame: pd.DataFrame) -> Table:
    """An index that holds data becomes columns."""
    require_within("rows", len(frame))
    require_within("columns", frame.shape[1])
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        repeated = all(name in frame.columns for name in frame.index.names)
        frame = frame.reset_index(drop=repeated, allow_duplicates=True)
    if not frame.index.is_unique:
        frame = frame.reset_index(drop=True)
    if frame.empty:
        raise InputError(_NO_ROWS)
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns]
    return Table(frame.set_axis(unique(names), axis=1))


def _flat(table: pa.Table, log: Log) -> pa.Table:
    if nested := [field.name for field in table.schema if field.type.num_fields]:
        log.warn(f"Did not use the columns {some(nested)}, which hold lists or records. Give each value its own row.")
    table = table.drop_columns(nested)
    for place, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):  # pandas takes neither Polars' unsigned codes nor its string views
            texts = [pa.array(chunk.dictionary.to_pylist()).take(chunk.indices) for chunk in table[place].chunks]
            table = table.set_column(place, field.name, pa.chunked_array(texts)) if texts else table
    return table
