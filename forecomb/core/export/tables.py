"""Writing tables: whole or not at all, and with text that a spreadsheet cannot run."""

import math
import os
import re
import secrets
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecomb.compute.threads import in_threads
from forecomb.core.errors import InputError
from forecomb.core.field import Grid

TABLE_FORMATS = (".csv", ".parquet", ".nc")
_ROWS_AT_ONCE = 20_000
_PARTS_AT_ONCE = 4  # in threads, and in memory

# Text that already starts with apostrophes is guarded too, so that removing one always restores it.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def guard_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguard_text(text: str) -> str:
    """Undo `guard_text`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def iso_times(times: pd.Series) -> pd.Series:
    """ISO 8601 text, no longer than the column needs."""
    stamps = times.to_numpy().astype("datetime64[us]")
    units: tuple[Any, ...] = ("D", "m", "s", "us")
    unit = next(unit for unit in units if np.array_equal(stamps.astype(f"datetime64[{unit}]"), stamps, equal_nan=True))
    return pd.Series(np.where(np.isnat(stamps), "", np.datetime_as_string(stamps, unit=unit)), times.index)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The table as UTF-8 CSV, without its index."""
    return b"".join(_csv_parts(table))


def _csv_parts(table: pd.DataFrame) -> Iterator[bytes]:
    yield (",".join(map(_csv_text, table.columns)) + "\n").encode()
    columns = [_csv_column(column) for _, column in table.items()]

    def part(first: int) -> bytes:
        cells = [column[first : first + _ROWS_AT_ONCE].cast(pa.string()) for column in columns]
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0]
        return text.as_buffer().to_pybytes() + b"\n"

    firsts = range(0, len(table), _ROWS_AT_ONCE)
    for start in range(0, len(firsts), _PARTS_AT_ONCE):
        yield from in_threads(part, firsts[start : start + _PARTS_AT_ONCE])


def _csv_column(column: pd.Series) -> pa.Array:
    """Arrow writes numbers in full, five times as fast as pandas. Anything else is spelled once for each value."""
    if pd.api.types.is_numeric_dtype(column):
        whole = pa.array(column)
        return whole.combine_chunks() if isinstance(whole, pa.ChunkedArray) else whole
    codes, distinct = pd.factorize(column)
    texts = iso_times(pd.Series(distinct)) if column.dtype.kind == "M" else distinct
    spelled = pa.array(list(map(_csv_text, texts)), pa.string())
    return pa.DictionaryArray.from_arrays(pa.array(codes, pa.int32(), mask=codes < 0), spelled)


def _csv_text(value: object) -> str:
    text = guard_text(str(value))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def require_writable(path: str | Path, suffixes: tuple[str, ...]) -> Path:
    """Check a destination before the work that fills it."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell how to write {path.name}. End the name with {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: it is a folder, or its folder is read-only. Choose another place.")
    return path


@contextmanager
def whole_file(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
    try:
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error
    finally:
        scratch.unlink(missing_ok=True)


def save_table(
    table: pd.DataFrame, path: str | Path, *, grid: Grid | None = None, attributes: Mapping[str, str] | None = None
) -> None:
    """Write a table in a standard layout; the name's ending chooses the format."""
    suffix = require_writable(path, TABLE_FORMATS).suffix.lower()
    with whole_file(path) as scratch:
        if suffix == ".csv":
            with scratch.open("wb") as stream:
                stream.writelines(_csv_parts(table))
        elif suffix == ".parquet":
            table.to_parquet(scratch, index=False)
        else:
            from forecomb.core.export.netcdf import write_netcdf

            write_netcdf(table, scratch, grid, attributes or {})


def file_bytes(save: Callable[[Path], None], suffix: str) -> bytes:
    """What `save` would write to a file."""
    with tempfile.TemporaryDirectory() as folder:
        save(path := Path(folder, f"table{suffix}"))
        return path.read_bytes()


def plain(value: Any) -> Any:
    """Nested values as strict JSON takes them: tables become lists of rows, NaN becomes None."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, pd.Timestamp | np.datetime64):
        return pd.Timestamp(value).isoformat()
    if isinstance(value, np.generic):
        return plain(value.item())
    return None if isinstance(value, float) and not math.isfinite(value) else value
