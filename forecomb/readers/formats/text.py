"""Text to rows of cells: finds the separator, and follows RFC 4180 on quotes."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from forecomb.core.errors import InputError
from forecomb.core.limits import require_within
from forecomb.readers.formats.spaced import spaced_rows, tokens
from forecomb.readers.log import Log
from forecomb.readers.table import Row
from forecomb.readers.values.cells import is_missing, is_value

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_QUOTED = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|""){0,2000}+"(?![^,;\t|\n])')
_LONGEST_LINE = 1_000_000


def split_text(text: str, decimal: str | None, log: Log) -> tuple[Iterator[Row], str]:
    """The rows and the separator."""
    require_within("rows", text.count("\n"))
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, separator = text[declared.end() - 1 :], declared[1]
    else:
        separator = _separator(_sample(text), decimal)
    log.tell(f"Text separated by {_SEPARATORS.get(separator, repr(separator))}.")
    return split_rows(text, separator), separator


def split_rows(text: str, separator: str) -> Iterator[Row]:
    return spaced_rows(_lines(text), _sample(text)) if separator == " " else _delimited_rows(text, separator)


def _sample(text: str) -> list[str]:
    lines = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text[: 2 * _LONGEST_LINE]).split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError("A line is over a million characters long, so this is not a table. Put one record on a line.")
    return list(islice((line for line in lines if line.strip(" \t,;") and not line.startswith("#")), 300))


def _separator(lines: list[str], decimal: str | None) -> str:
    """The separator that gives rows of one width and turns the most text into numbers and dates."""
    body = [line[:5000] for line in lines if re.search(r"\d", line)]
    body = body[len(body) // 3 :][:60] or lines
    one_column = bool(lines) and "," not in lines[0] and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in lines[1:])
    candidates = [mark for mark in _SEPARATORS if mark != "," or not one_column]
    if decimal == "comma" and not any('"' in line for line in body):
        candidates = [mark for mark in candidates if mark != ","]

    def fit(separator: str) -> float:
        rows = [tokens(line) if separator == " " else next(csv.reader([line], delimiter=separator)) for line in body]
        split = [row for row in rows if len(row) > 1 or separator == " "]
        if 2 * len(split) <= len(rows):
            return -1.0
        cells = [cell.strip() for row in split for cell in row]
        understood = sum(len(cell) for cell in cells if is_value(cell) or is_missing(cell))
        return round(understood / max(sum(map(len, cells)), 1), 1) - 0.15 * (separator == " ")

    best = max(candidates, key=fit)
    if best == " " and body and len(tokens(lines[0])) != len(tokens(body[-1])):  # spaces do not explain the header
        even = (mark for mark in candidates if {line.count(mark) for line in body} == {lines[0].count(mark)} != {0})
        return next(even, best)
    return best


def _delimited_rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _holds_records(cells, separator):
                raise csv.Error("a quote is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Cannot split row {line} into cells ({error}). Check it for a stray quote mark.") from None


def _holds_records(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like records, as after a stray quote mark."""
    lines = [line.split(separator) for cell in cells for line in cell.split("\n")[1:] if line]
    like_records = sum(len(line) >= max(len(cells), 2) and any(map(is_value, line)) for line in lines)
    return 2 * like_records > len(lines)


def _lines(text: str) -> Iterator[str]:
    """Line by line, in slices: a StringIO of the whole text would take four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _LONGEST_LINE) + 1 or len(text)
        for line in io.StringIO(text[start:end], newline="\n"):
            # An odd quote mark in a comment must not join the lines after it into one cell.
            yield line.replace('"', "") if line[0] == "#" and line.count('"') % 2 else line
        start = end
