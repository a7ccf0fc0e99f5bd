"""An xlsx workbook to rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from forecomb.core.errors import InputError, some
from forecomb.core.limits import require_within
from forecomb.readers.formats.text import Row
from forecomb.readers.options import Log
from forecomb.readers.values.cells import is_value


def split_workbook(content: bytes, sheet: str | None, log: Log) -> list[Row]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = _choose(book.worksheets, sheet)
            rows = list(_rows(chosen))
        _warn_of_blank_formulas(content, log)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through
        raise InputError(f"The workbook is damaged ({error}). Open it and save it again, or save it as .csv.") from None
    log.tell(f"Excel workbook, sheet {chosen.title}.")
    return rows


def _choose(sheets: list[Any], name: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        if name not in titles:
            raise InputError(f"There is no sheet {name!r}. Set --sheet to one of: {some(titles)}.", "sheet", titles)
        return sheets[titles.index(name)]
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tables = [sheet for sheet in shown if sum(any(map(is_value, row)) for _, row in islice(_rows(sheet), 100)) > 2]
    if len(tables) > 1:
        titles = [sheet.title for sheet in tables]
        raise InputError(f"Several sheets hold data: {some(titles)}. Choose one with --sheet.", "sheet", titles)
    return (tables or shown)[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the declared size can be wrong, or the whole grid
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        require_within("rows", number)
        yield number, [_text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        # Spreadsheets store times as fractions of a day, so they come back a few microseconds off.
        return (value + datetime.timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}"
    return "" if value is None else str(value)


def _warn_of_blank_formulas(content: bytes, log: Log) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        sheets = (book.read(name) for name in book.namelist() if name.startswith("xl/worksheets/sheet"))
        if any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", sheet) for sheet in sheets):
            log.warn("Some formulas have no stored value and read as blank. Open the workbook and save it again.")
