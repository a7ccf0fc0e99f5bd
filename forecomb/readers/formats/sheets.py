"""A workbook (xlsx, xlsb, xls or ods) to rows of cells."""

import datetime
import io
import re
import zipfile
from typing import Any

from forecomb.core.errors import InputError, some
from forecomb.core.limits import require_within
from forecomb.readers.errors import as_input_error
from forecomb.readers.log import Log
from forecomb.readers.table import Row
from forecomb.readers.values.cells import is_value

_DAMAGED = "The workbook is damaged or locked ({}). Open it and save it again without a password, or save it as .csv."
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"  # the DATEMODE record, switched on
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_HALF_A_SECOND = datetime.timedelta(seconds=0.5)


def split_workbook(content: bytes, sheet: str | None, log: Log) -> tuple[list[Row], int]:
    """The rows of one sheet, and the year from which the workbook counts days."""
    from python_calamine import CalamineWorkbook

    with as_input_error(_DAMAGED, BaseException):  # a panic in the Rust library is no Exception
        in_1904 = _inspect_parts(content, log) if content.startswith(b"PK") else _XLS_1904 in content[:4096]
        chosen = _choose(CalamineWorkbook.from_filelike(io.BytesIO(content)), sheet)
        rows = _cells(chosen)
    log.tell(f"Workbook, sheet {chosen.name}.")
    return list(enumerate(rows, 1)), 1904 if in_1904 else 1900


def _choose(book: Any, name: str | None) -> Any:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if name is not None:
        if name not in titles:
            raise InputError(f"There is no sheet {name!r}. Set --sheet to one of: {some(titles)}.", "sheet", titles)
        return book.get_sheet_by_name(name)
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or titles
    shown = [book.get_sheet_by_name(title) for title in visible]
    tables = [sheet for sheet in shown if _holds_data(sheet)]
    if len(tables) > 1:
        titles = [sheet.name for sheet in tables]
        raise InputError(f"Several sheets hold data: {some(titles)}. Choose one with --sheet.", "sheet", titles)
    return (tables or shown)[0]


def _holds_data(sheet: Any) -> bool:
    return sum(any(is_value(_text(cell)) for cell in row) for row in sheet.to_python(nrows=100)) > 2


def _cells(sheet: Any) -> list[list[str]]:
    """A merged cell gives its value to each row that it spans and, unless it is a title or a number, each column."""
    require_within("columns", sheet.total_width)
    require_within("rows", sheet.total_height)
    rows = [[_text(value) for value in values] for values in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if top < len(rows) and left < len(rows[top]):
            text = rows[top][left]
            is_heading = sum(map(bool, rows[top])) > 1 and not any(map(is_value, rows[top]))
            for row in rows[top : bottom + 1]:
                span = slice(left, right + 1 if is_heading else left + 1)
                row[span] = [text] * len(row[span])
    return rows


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        # Spreadsheets store times as fractions of a day, so they come back a few microseconds off.
        return (value + _HALF_A_SECOND).isoformat(timespec="seconds")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}"
    return str(value)


def _inspect_parts(content: bytes, log: Log) -> bool:
    """What the library does not tell: a sheet's extent before it is loaded, lost values, and the 1904 date system."""
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        for part in (book.read(name) for name in book.namelist() if re.fullmatch(r"xl/worksheets/.*\.xml", name)):
            columns, rows = set(), 0
            for cell in _FILLED_CELL.finditer(part):
                columns.add(cell[1])
                rows = max(rows, int(cell[2]))
            require_within("cells", rows * max(map(_column_number, columns), default=0))
            if re.search(rb"</f>(<v ?/>|<v></v>)?</c>", part):
                log.warn("Some formulas have no stored value and read as blank. Open the workbook and save it again.")
            if re.search(rb"<v>#(?!N/A)[A-Z/0]+[!?]</v>", part):
                log.warn("Some cells hold an error such as #DIV/0!, and read as blank.")
        settings = book.read("xl/workbook.xml") if "xl/workbook.xml" in book.namelist() else b""
    return re.search(rb'date1904="(1|true)"', settings) is not None


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
