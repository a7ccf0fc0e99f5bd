"""Text to rows of cells: finds the separator, and cuts fixed-width lines whose values run together."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from forecomb.core.errors import InputError
from forecomb.core.limits import require_within
from forecomb.readers.options import Log
from forecomb.readers.values.cells import TIME_OF_DAY, is_missing, is_value

Row = tuple[int, list[str]]  # line number, cells

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_TOKEN = re.compile(rf'"[^"]*"|\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}} {TIME_OF_DAY}\S*|\S+')
_RUN_TOGETHER = re.compile(r"-?\d*\.?\d+(?:-\d*\.\d+|-9{3,})+")
_LONGEST_LINE = 1_000_000


def split_text(text: str, decimal: str | None, log: Log) -> tuple[Iterator[Row], str]:
    """The rows and the separator."""
    require_within("rows", text.count("\n"))
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, separator = text[declared.end() - 1 :], declared[1]
    else:
        separator = _separator(_sample(text), decimal)
    log.tell(f"Text separated by {_SEPARATORS.get(separator, repr(separator))}.")
    return (_spaced_rows(text) if separator == " " else _delimited_rows(text, separator)), separator


def _sample(text: str) -> list[str]:
    lines = text[: 2 * _LONGEST_LINE].split("\n")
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
        rows = [_tokens(line) if separator == " " else next(csv.reader([line], delimiter=separator)) for line in body]
        split = [row for row in rows if len(row) > 1 or separator == " "]
        if 2 * len(split) <= len(rows):
            return -1.0
        cells = [cell.strip() for row in split for cell in row]
        understood = sum(len(cell) for cell in cells if is_value(cell) or is_missing(cell))
        return round(understood / max(sum(map(len, cells)), 1), 1) - 0.15 * (separator == " ")

    return max(candidates, key=fit)


def _delimited_rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line + 5:
                raise csv.Error("a quote is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Cannot split row {line} into cells ({error}). Check it for a stray quote mark.") from None


def _lines(text: str) -> Iterator[str]:
    """Line by line, in slices: a StringIO of the whole text would take four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _LONGEST_LINE) + 1 or len(text)
        for line in io.StringIO(text[start:end], newline="\n"):
            # An odd quote mark in a comment must not swallow the lines after it.
            yield line.replace('"', "") if line[0] == "#" and line.count('"') % 2 else line
        start = end


def _tokens(line: str) -> list[str]:
    cells = []
    for token in _TOKEN.findall(line):
        cells += re.findall(r"-?[^-]+", token) if _RUN_TOGETHER.fullmatch(token) else [token.strip('"')]
    return cells


def _spaced_rows(text: str) -> Iterator[Row]:
    numeric = [line for line in _sample(text) if any(map(is_value, _tokens(line)))] or [""]
    widths = Counter(len(_tokens(line)) for line in numeric)
    width = max(count for count, lines in widths.items() if 5 * lines >= max(widths.values()))
    patterns = [line for line in numeric if len(_TOKEN.findall(line)) == width]
    spans = [match.span() for match in _TOKEN.finditer(patterns[-1])] if patterns else []
    for number, line in enumerate(_lines(text), 1):
        cells = _tokens(line)
        if cells and len(cells) != width and not line.startswith("#"):
            cells = _recut(line.rstrip("\n"), spans, width) or cells
        yield number, cells


def _recut(line: str, spans: list[tuple[int, int]], width: int) -> list[str] | None:
    """Another way to cut a line that has a blank cell, a name with a space, or values that touch."""
    if len(wide := re.split(r"\s{2,}", line.strip())) == width:
        return wide
    ends, starts = [0, *(end for _, end in spans)], [0, *(start for start, _ in spans[1:]), len(line) + 1]
    right = [line[a:b].ljust(b - a) for a, b in pairwise(ends)]
    if len(line.rstrip()) <= ends[-1] and all(re.fullmatch(r" *\S*", piece) for piece in right):
        return [piece.strip() for piece in right]
    left = [line[a:b] for a, b in pairwise(starts)]
    if len(left) == width and all(re.fullmatch(r"\S* +|", piece) for piece in [*left[:-1], left[-1] + " "]):
        return [piece.strip() for piece in left]
    return single if len(single := line.split(" ")) == width and "" in single else None
