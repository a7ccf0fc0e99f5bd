"""Text to numbers: decimal commas, digit grouping, and codes for missing values."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from forecomb.compute.arrays import Floats
from forecomb.core import layout
from forecomb.core.errors import InputError, some
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.cells import MISSING_WORDS, is_marked, is_missing, is_number
from forecomb.readers.values.marks import without_marks
from forecomb.readers.values.missing_codes import stated_codes, without_codes

YES_NO = {**dict.fromkeys(("yes", "y", "true", "1"), 1.0), **dict.fromkeys(("no", "n", "false", "0"), 0.0)}
_WITH_UNIT = re.compile(r"-?[\d.,]+ ?(?:mm|cm|in|°[CF]?|hPa|m/s|km/h|kt|[kMG]Wh?)")
_PLAIN_SIGNS = {0x2212: "-", 0x2013: "-", **{wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)}}  # full-width


def _grouped(mark: str) -> str:
    return rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+"


def is_numeric(column: pd.Series) -> bool:
    """Whether a column is meant to hold numbers, a typo or two aside."""
    if pd.api.types.is_numeric_dtype(column):
        return not pd.api.types.is_bool_dtype(column) and bool(column.notna().any())
    cells = [cell for cell in sample(column) if not is_missing(cell)]
    numeric = [cell for cell in cells if is_number(cell) or is_marked(cell) or _WITH_UNIT.fullmatch(cell)]
    # Labels such as 00z and 12A look marked too, but none of them is a bare number or has decimals.
    return len(numeric) > len(cells) / 2 and any(is_number(cell) or re.search(r"\d[.,]\d", cell) for cell in numeric)


def sample(column: pd.Series, size: int = 200) -> list[str]:
    """Cells that are not blank, from all along the column."""
    is_text = isinstance(column.dtype, pd.StringDtype)
    present = np.flatnonzero(column.notna() & (column != "") if is_text else column.notna())
    return [str(cell).strip() for cell in column.iloc[present[:: max(1, len(present) // size)]]]


def plain_numbers(table: Table, name: str, options: ReadOptions, log: Log, *, measured: bool = False) -> Floats:
    """A column as floats, with no guessing at missing-value codes. Only `measured` values may carry marks."""
    column = table.frame[name]
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    text, has_points = column.astype("str").fillna(""), options.decimal != "comma" and table.separator != ";"
    text = text.str.strip()
    if (missing := text.str.lower().isin(MISSING_WORDS | {word.lower() for word in stated_codes(options)})).any():
        text = text.mask(missing)
    if measured and _says_yes_or_no(text):
        layout.refuse(
            text, (text.notna() & ~text.str.lower().isin(YES_NO)).to_numpy(), "yes or no", layout.NUMBER_REMEDY
        )
        return text.str.lower().map(YES_NO).to_numpy(np.float64, na_value=np.nan, copy=True)
    if has_points:
        with suppress(pa.ArrowInvalid):
            return np.array(pa.array(text).cast(pa.float64()).to_numpy(zero_copy_only=False))
    bare, below = _undecorated(text, log), np.zeros(len(text), dtype=bool)
    if measured and bare.str.contains(r"[^\d.,+-]").any():
        bare, below = without_marks(bare, log)
    point, grouping = (",", ".") if _uses_decimal_comma(bare, table, options, log) else (".", ",")
    grouped = bare.str.fullmatch(rf"[+-]?{_grouped(grouping)}(?:[{point}]\d*)?")
    bare = bare.mask(grouped, bare.str.replace(grouping, ""))
    readable = bare.str.fullmatch(rf"[+-]?(?:\d+[{point}]?\d*|[{point}]\d+)(?:e[+-]?\d+)?") & bare.str.isascii()
    layout.refuse(text, (text.notna() & ~readable).to_numpy(), "a number", layout.NUMBER_REMEDY)
    numbers = pa.array(bare.str.replace(point, ".")).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(below & (numbers > 0), numbers / 2, numbers)


def _says_yes_or_no(text: pd.Series) -> bool:
    """Most of the cells are those words; 0 and 1 alone are numbers."""
    cells = [cell.lower() for cell in sample(text)]
    return any(cell.isalpha() and cell in YES_NO for cell in cells) and sum(
        map(YES_NO.__contains__, cells)
    ) > 0.9 * len(cells)


def measurements(table: Table, names: list[str], options: ReadOptions, log: Log) -> Floats:
    """Columns of one quantity as (rows, columns), with missing-value codes turned into NaN."""
    values = np.column_stack([plain_numbers(table, name, options, log, measured=True) for name in names])
    for name, column in zip(names, values.T, strict=True):
        layout.refuse(table.frame[name], np.isinf(column), "a finite number", layout.NUMBER_REMEDY)
    return without_codes(values, some(names, 2), options, log)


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
            log.pins["decimal"] = ["comma"]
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
