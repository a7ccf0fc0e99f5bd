"""Any source to an open table or NetCDF cube."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError, counted, some
from forecomb.core.limits import require_within
from forecomb.readers.formats.decoding import decode
from forecomb.readers.formats.sheets import split_workbook
from forecomb.readers.formats.source import load
from forecomb.readers.formats.table import Table, find_table, from_frame
from forecomb.readers.formats.text import split_text
from forecomb.readers.layouts.roles import matching, require_matching
from forecomb.readers.options import Log, ReadOptions, Upload

if TYPE_CHECKING:
    from forecomb.readers.formats.cube import Cube


@contextmanager
def opened(source: Any, options: ReadOptions, log: Log, *, lenient: bool = False) -> Iterator["Table | Cube"]:
    """With `lenient`, a --select that names no column of this table is meant for the other file."""
    if hasattr(source, "read"):
        content = source.read()
        source = Upload("", content.encode() if isinstance(content, str) else content)
    kind, content = "memory", b""
    if isinstance(source, str | PathLike | Upload):
        kind, content = load(source if isinstance(source, Upload) else str(fspath(source)), log)
    if kind == "netcdf" or _is_xarray(source):
        from forecomb.readers.formats import cube  # xarray is slow to import, and most files are tables

        if kind == "netcdf":
            log.tell("NetCDF file.")
            with cube.opened(content) as dataset:
                log.columns = list(map(str, dataset.variables))
                yield cube.Cube(dataset, options, log)
        else:
            dataset = source if hasattr(source, "data_vars") else source.to_dataset(name=source.name or "value")
            yield cube.Cube(dataset, options, log)
        return
    table = _table(kind, content, options, log) if content else from_frame(_frame(source))
    log.columns = list(table.frame)
    for name, value in options.select:
        if not lenient or matching(name, log.columns):
            table.frame = _selected(table.frame, name, value, log)
    yield table


def _is_xarray(source: Any) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(source, xarray.Dataset | xarray.DataArray)


def _table(kind: str, content: bytes, options: ReadOptions, log: Log) -> Table:
    if kind == "parquet":
        log.tell("Parquet file.")
        return from_frame(_parquet(content))
    if kind == "xlsx":
        return find_table(split_workbook(content, options.sheet, log), "", log)
    return find_table(*split_text(decode(content, options.encoding, log), options.decimal, log), log)


def _parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        require_within("rows", file.metadata.num_rows)
        require_within("grid values", file.metadata.num_rows * file.metadata.num_columns)
        frame = file.read().select([field.name for field in file.schema_arrow if not field.type.num_fields]).to_pandas()
    except InputError:
        raise
    except Exception as error:  # Arrow raises many types, and pandas more on bad metadata
        raise InputError(f"The Parquet file is damaged ({error}). Copy it or export it again.") from None
    return frame.set_axis(frame.index + 1) if isinstance(frame.index, pd.RangeIndex) and not frame.index.name else frame


def _frame(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        numbered = pd.api.types.is_integer_dtype(source.index) and not isinstance(source.index, pd.RangeIndex)
        return (source.rename_axis("time") if numbered else source).to_frame(source.name or "value")
    if isinstance(source, np.ndarray | list | tuple) and np.ndim(source) == 1:
        return pd.DataFrame({"value": source})
    raise InputError(f"Cannot read a {type(source).__name__}. Pass a file name, a DataFrame or a Series.")


def _selected(frame: pd.DataFrame, name: str, value: str, log: Log) -> pd.DataFrame:
    column = frame[require_matching(name, list(frame), "select")[0]].astype("str")
    if not (kept := column == value).any():
        raise InputError(f"{name} is never {value!r}. Choose with --select from: {some(column.unique(), 12)}.")
    log.tell(f"Kept the {counted(int(kept.sum()), 'row')} where {name} is {value}.")
    return frame[kept]
