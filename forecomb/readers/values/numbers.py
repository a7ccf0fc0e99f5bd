"""Text to numbers: decimal commas, digit grouping, and codes for missing values."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from forecomb.core import layout
from forecomb.core.arrays import Floats
from forecomb.core.errors import InputError, counted, some
from forecomb.readers.formats.table import Table
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.values.cells import MISSING_WORDS, is_missing, is_number

_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999)
_CODES = np.array([*_NINES, *(-code for code in _NINES), -9.9, -9.99, -9.999, -8888, -32767, -32768, 32767])
_PLAIN_SIGNS = {0x2212: "-", 0x2013: "-", **{wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)}}  # full-width
_FILL_VALUES_FROM = 1e19  # 1e20, 1e36 and NetCDF's 9.97e36


def _grouped(mark: str) -> str:
    return rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+"


def is_numeric(column: pd.Series) -> bool:
    """Whether a column is meant to hold numbers, a typo or two aside."""
    if pd.api.types.is_numeric_dtype(column):
        return not pd.api.types.is_bool_dtype(column) and bool(column.notna().any())
    cells = [cell for cell in sample(column) if not is_missing(cell)]
    return bool(cells) and sum(map(is_number, cells)) > len(cells) / 2


def sample(column: pd.Series, size: int = 200) -> list[str]:
    """Cells that are not blank, from all along the column."""
    present = column.dropna()
    if isinstance(present.dtype, pd.StringDtype):
        present = present[present != ""]
    return [str(cell).strip() for cell in present.iloc[:: max(1, len(present) // size)]]


def plain_numbers(table: Table, name: str, options: ReadOptions, log: Log) -> Floats:
    """A column as floats, with no guessing at missing-value codes."""
    column = table.frame[name]
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    text = column.astype("str").fillna("").str.strip()
    text = text.mask(text.str.lower().isin(MISSING_WORDS | {word.lower() for word in _stated_codes(options)}))
    if options.decimal != "comma" and table.separator != ";":
        try:
            return np.array(pa.array(text).cast(pa.float64()).to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid:
            pass
    bare = _undecorated(text, log)
    point, grouping = (",", ".") if _uses_decimal_comma(bare, table, options, log) else (".", ",")
    grouped = bare.str.fullmatch(rf"[+-]?{_grouped(grouping)}(?:[{point}]\d*)?")
    bare = bare.mask(grouped, bare.str.replace(grouping, ""))
    readable = bare.str.fullmatch(rf"[+-]?(?:\d+[{point}]?\d*|[{point}]\d+)(?:e[+-]?\d+)?") & bare.str.isascii()
    layout.refuse(text, (text.notna() & ~readable).to_numpy(), "a number", layout.NUMBER_REMEDY)
    return np.array(pa.array(bare.str.replace(point, ".")).cast(pa.float64()).to_numpy(zero_copy_only=False))


def measurements(table: Table, names: list[str], options: ReadOptions, log: Log) -> Floats:
    """Columns of one quantity as (rows, columns), with missing-value codes turned into NaN."""
    values = np.column_stack([plain_numbers(table, name, options, log) for name in names])
    for name, column in zip(names, values.T, strict=True):
        layout.refuse(table.frame[name], np.isinf(column), "a finite number", layout.NUMBER_REMEDY)
    return without_codes(values, some(names, 2), options, log)


def without_codes(values: Floats, where: str, options: ReadOptions, log: Log) -> Floats:
    """Blank the codes that the user stated or, if none, those that lie clear of the real values."""
    size = np.abs(values)
    blank = size >= _FILL_VALUES_FROM
    if options.missing is not None:
        for code in (float(code) for code in _stated_codes(options) if re.fullmatch(r"-?[\d]+\.?\d*(e\d+)?", code)):
            blank |= np.isclose(values, code, rtol=1e-7, atol=0)
    else:
        suspect = np.isin(values, np.concatenate([_CODES, _CODES.astype(np.float32)]))
        real = values[~suspect & (size < _FILL_VALUES_FROM)]
        for code, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
            if _is_code(code, count, real):
                blank |= values == code
            elif abs(code) > 99 and code < 0 and count > 2:
                log.warn(f"Kept {code:g} in {where} as a real value. If it means missing, set --missing {code:g}.")
    if blank.any():
        codes = some(f"{code:g}" for code in np.unique(values[blank]))
        undo = "" if options.missing else " If these are real values, set --missing none."
        log.warn(f"Took {codes} in {where} to mean missing ({counted(int(blank.sum()), 'value')}).{undo}")
    return np.where(blank, np.nan, values)


def _stated_codes(options: ReadOptions) -> list[str]:
    return [] if options.missing is None else [code.strip() for code in str(options.missing).split(",")]


def _is_code(code: float, count: int, real: Floats) -> bool:
    if not len(real):
        return code < -99
    low, high = real.min(), real.max()
    beyond = max(low - code, code - high)
    if code < -10:
        return bool(beyond > (0.5 if count < 3 else 0.05) * (high - low) or low >= 0)
    # These are also ordinary values, so they must stand well apart from a fair sample.
    return bool(len(real) >= 10 and beyond > (3 if abs(code) < 100 else 1) * (high - low) and beyond > 0.5 * abs(code))


def _undecorated(text: pd.Series, log: Log) -> pd.Series:
    """Without typographic signs, spaces between digits, or a symbol that the whole column shares."""
    bare = (text if text.str.isascii().all() else text.str.translate(_PLAIN_SIGNS)).str.lower()
    for symbol in "%$€£":
        marked = bare.str.contains(symbol, regex=False)
        if marked.any() and marked.sum() == bare.notna().sum():
            log.warn(f"Dropped the {symbol} sign in {text.name}; the numbers are as written.")
            bare = bare.str.replace(symbol, "").str.strip()
    rewrites = {
        "[ '’\u00a0\u202f](\\d{3})": r"\1",
        r"^\((.*)\)$": r"-\1",
        r"^([\d.,]+)-$": r"-\1",
        r"(\d)d([+-]?\d+)$": r"\1e\2",
    }
    for pattern, replacement in rewrites.items():
        bare = bare.str.replace(pattern, replacement, regex=True)
    return bare


def _uses_decimal_comma(bare: pd.Series, table: Table, options: ReadOptions, log: Log) -> bool:
    if options.decimal:
        return options.decimal == "comma"
    if not bare.str.contains("[.,]").any():
        return False
    others = [cell for name in table.frame if name != bare.name for cell in sample(table.frame[name], 50)]
    for cells in (bare.dropna(), pd.Series([cell for cell in others if is_number(cell)], dtype="str")):
        commas, points = (_decimal_evidence(cells, mark, other) for mark, other in (",.", ".,"))
        if commas > points:
            log.tell("Numbers have decimal commas.")
        if commas or points:
            return commas > points
    doubtful = bare[bare.str.fullmatch(rf"[+-]?{_grouped('.,')}")]
    if doubtful.empty or (
        not doubtful.str.contains(",").any() and (table.separator != ";" or len(doubtful) == bare.count())
    ):
        return False
    raise InputError(
        f"{doubtful.iloc[0]!r} in column {bare.name}, row {doubtful.index[0]}, could have a decimal mark or a "
        "thousands mark. Say which sign marks decimals with --decimal point or --decimal comma.",
        "decimal",
        ("point", "comma"),
    )


def _decimal_evidence(cells: pd.Series, mark: str, other: str) -> int:
    """How many cells make sense only if `mark` is the decimal mark."""
    decimal = cells.str.fullmatch(rf"[+-]?[\d{other}]*[{mark}]\d+(?:e[+-]?\d+)?")
    several_groups = cells.str.fullmatch(rf"[+-]?{_grouped(other)}[{other}]\d{{3}}")
    return int(((decimal & ~cells.str.fullmatch(rf"[+-]?{_grouped(mark)}")) | several_groups).sum())
