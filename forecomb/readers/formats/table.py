"""Rows of cells to a table: finds the header among titles, units, comments and footers."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from forecomb.core.errors import InputError, counted, some
from forecomb.core.export import unguard_text
from forecomb.core.limits import require_within
from forecomb.readers.formats.text import Row
from forecomb.readers.options import Log
from forecomb.readers.values.cells import is_date, is_missing, is_value
from forecomb.readers.values.names import role_of

_LONGEST_FOOTER = 60
_CHUNK = 2000  # rows; more would live long enough to keep the garbage collector busy


@dataclass
class Table:
    """Columns with unique names. The index holds the row numbers that messages cite."""

    frame: pd.DataFrame
    named: bool = True
    separator: str = ""
    name: str = ""
    units: str = ""


@dataclass(frozen=True)
class _Body:
    """What the data rows look like."""

    width: int
    filled: int  # cells that a typical row fills
    value_columns: tuple[int, ...]

    def fits(self, cells: list[str]) -> bool:
        values = [cells[column] for column in self.value_columns if column < len(cells)]
        return (
            not any(cells[self.width :])
            and sum(map(bool, cells)) >= min(0.6 * self.filled, 3)
            and any(map(is_value, values))
            and all(is_value(cell) or is_missing(cell) for cell in values)
        )

    def is_named_record(self, cells: list[str]) -> bool:
        return len(cells) == self.width and bool(cells[0]) and sum(map(is_value, cells[1:])) > 1

    def could_hold(self, cells: list[str]) -> bool:
        """Whether a row is data, even if short or mistyped. Such a row is never skipped as a footer."""
        values = [cells[column] for column in self.value_columns if column < len(cells)]
        if self.width == 1:
            return len(cells) == 1 and len(cells[0].split()) == 1 and not cells[0].endswith(":")
        if any(map(is_date, values)) and sum(map(is_value, values)) > 1 and len(cells) == self.width:
            return True
        if not values or re.match(r"(?i)(grand )?(total|sum|mean|average|count)\b", cells[0]):
            return False
        if len(cells) == 1 and re.fullmatch(r"-?9[9.]+0*", cells[0]):  # NOAA files end with their missing-value code
            return False
        # The newest rows often lack the observation, and a column of station numbers may go on with names.
        nearly_full = sum(map(bool, cells)) >= self.filled - 1 and sum(map(is_value, cells)) > 1
        enough = max(len(self.value_columns) - 1, 1 + (self.width > 2))
        return is_value(values[0]) or nearly_full or sum(map(is_value, values)) >= enough


def find_table(rows: Iterable[Row], separator: str, log: Log) -> Table:
    remaining = iter(rows)
    head = [(line, [cell.strip() for cell in cells]) for line, cells in islice(remaining, 2000)]
    body = _describe_body(
        [cells for _, cells in head if any(cells) and not cells[0].startswith("#")][:400]
        or [cells for _, cells in head if any(cells)][:400]
    )
    start, header = _find_header(head, body)
    names = _names(header, body, separator)
    if skipped := [line for line, cells in head[:start] if any(cells) and cells is not header]:
        log.tell(f"Skipped {counted(len(skipped), 'title or comment row')} above the data.")
    frame = _collect(_data_rows(chain(head[start:], remaining), header, body, len(names), log), names)
    if frame.empty:
        raise InputError("The file has a header but no rows of data. Check that it was saved completely.")
    about = dict(
        re.findall(r"(?im)^# *(variable|units) *: *(.+)$", "\n".join(" ".join(row) for _, row in head[:start]))
    )
    units = about.get("units", "").strip("$ ").replace("^o", "°")
    return Table(frame, header is not None, separator, about.get("variable", "").strip(), units)


def from_frame(frame: pd.DataFrame) -> Table:
    """A DataFrame as a table. An index that holds data becomes columns."""
    require_within("rows", len(frame))
    require_within("columns", frame.shape[1])
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        repeated = all(name in frame.columns for name in frame.index.names)
        frame = frame.reset_index(drop=repeated, allow_duplicates=True)
    if not frame.index.is_unique:
        frame = frame.reset_index(drop=True)
    if frame.empty:
        raise InputError("The table has no rows. Check the filter or the file that it came from.")
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns]
    return Table(frame.set_axis(_unique(names), axis=1))


def _describe_body(rows: list[list[str]]) -> _Body:
    with_values = [cells for cells in rows if any(map(is_value, cells))]
    if not with_values:
        raise InputError("The file has no rows of numbers. It needs a header and, below it, one record on each row.")
    widths = Counter(len(cells) for cells in with_values[len(with_values) // 4 :])
    width = max(count for count, lines in widths.items() if 4 * lines >= max(widths.values()))
    require_within("columns", width)
    typical = [cells for cells in with_values if len(cells) == width]
    typical = typical[(len(typical) + 2) // 4 :][:100]
    columns = [[cell for cell in column if not is_missing(cell)] for column in zip(*typical, strict=True)]
    numeric = tuple(
        index for index, cells in enumerate(columns) if cells and sum(map(is_value, cells)) >= 0.8 * len(cells) - 0.4
    )
    return _Body(width, int(np.median([sum(map(bool, cells)) for cells in typical])), numeric)


def _find_header(head: list[Row], body: _Body) -> tuple[int, list[str] | None]:
    """Where the data starts, and the header if there is one."""

    def rank(index: int) -> tuple[Any, ...]:
        cells = _uncommented(head[index][1])
        words = sum(bool(cell) and not is_value(cell) for cell in cells)
        recognised = sum(role_of(cell) is not None for cell in cells)
        touches_data = index + 1 == first or (index + 2 == first and could_head(head[index + 1][1]))
        return (
            recognised > 1,
            not head[index][1][0].startswith("#"),
            recognised,
            min(words, body.width),
            touches_data,
            -index,
        )

    def could_head(cells: list[str]) -> bool:
        named = [index for index, cell in enumerate(_uncommented(cells)) if cell]
        if not named or (named == [0] and body.width > 1 and role_of(cells[0]) is None):
            return False
        if cells[0].startswith("#") and (len(named) != body.width or not any(map(role_of, _uncommented(cells)))):
            return False
        worded = any(not is_value(cell) and not is_missing(cell) for cell in cells) or not cells[0]
        return worded and len(named) >= min(body.filled - 1, 0.6 * body.filled) and not _is_rule(cells)

    fitting = (index for index, (_, cells) in enumerate(head) if body.fits(cells) and not _is_comment(cells, body))
    first = next((index for index in fitting if not _is_numeric_header(head, index)), len(head))
    candidates = [index for index in range(first) if could_head(head[index][1])]
    if not candidates:
        return next((index for index in range(first) if len(head[index][1]) == body.width > 2), first), None
    chosen = max(candidates, key=rank)
    start = chosen + 1
    while start < first and (_is_comment(head[start][1], body) or not any(map(is_value, head[start][1]))):
        start += 1  # units, rules and format rows
    return start, head[chosen][1]


def _is_numeric_header(head: list[Row], index: int) -> bool:
    """A row such as `,1,2,3` or `Exported,2024-05-01` that passes for data but is followed by the real thing."""
    cells = head[index][1]
    following = [row for _, row in head[index + 1 : index + 6] if any(row)]
    if any(sum(role_of(cell) is not None for cell in row) >= 2 and not any(map(is_value, row)) for row in following):
        return not any(any(map(role_of, row)) for _, row in head[:index])
    return index == 0 and len(cells) > 2 and not cells[0] and all(row[0] for row in following)


def _uncommented(cells: list[str]) -> list[str]:
    if not cells or not cells[0].startswith("#"):
        return cells
    first = cells[0].lstrip("# ")
    return [first, *cells[1:]] if first else cells[1:]


def _is_rule(cells: list[str]) -> bool:
    return re.fullmatch(r"[-=_+:|]{3,}", "".join(cells)) is not None


def _is_comment(cells: list[str], body: _Body) -> bool:
    """A `#` starts a comment, unless it starts the name in a row of data, as in `#3 gauge`."""
    if not cells or not cells[0].startswith("#") or is_missing(cells[0]):
        return False
    if cells[0][1:2] in ("", " ") or (0 in body.value_columns and is_value(cells[0][1:])):
        return True
    return not (body.fits(cells) or body.is_named_record(cells))


def _names(header: list[str] | None, body: _Body, separator: str) -> list[str]:
    if header is None:
        return [f"column {number + 1}" for number in range(body.width)]
    names = [unguard_text(" ".join(name.split())) for name in _uncommented(header)]
    if separator == " " and len(names) > body.width:  # a date and its time of day were read as one cell
        names = re.sub(r"(?i)\bdate\ttime\b", "datetime", "\t".join(names)).split("\t")
    if len(names) == body.width - 1 == body.filled - 1 and separator:  # R leaves its row names unnamed
        names.insert(0, "")
    require_within("columns", len(names))
    return _unique(names + [""] * (body.width - len(names)))


def _unique(names: list[str]) -> list[str]:
    """A repeated name, such as NOAA's ANOM, takes the name to its left as a prefix."""
    counts, unique = Counter(names), dict[str, None]()
    for position, name in enumerate(names):
        if name and counts[name] > 1 and position and counts[names[position - 1]] == 1 and not role_of(name):
            name = f"{names[position - 1]} {name}"
        name = name or f"column {position + 1}"
        while name in unique:
            name += f" ({position + 1})"
        unique[name] = None
    return list(unique)


def _data_rows(rows: Iterator[Row], header: list[str] | None, body: _Body, width: int, log: Log) -> Iterator[list[Row]]:
    """Chunks of rows, each `width` cells wide."""
    pending: list[Row] = []
    short: list[int] = []
    comments: list[int] = []
    blank_is_gap = width == 1

    def finished(chunk: list[Row]) -> list[Row]:
        for line, cells in chunk:
            if len(cells) != width:
                _fit_width(line, cells, width, short)
        return chunk

    for row in rows:
        cells = row[1]
        if len(cells) != width or not cells[0] or cells[0][0] in "#-= \t" or (header and cells[0] == header[0]):
            cells = [cell.strip() for cell in cells]
            if cells == header or _is_rule(cells) or not (any(cells) or blank_is_gap):
                continue
            if _is_comment(cells, body):
                comments.append(row[0])
                continue
        pending.append((row[0], cells))
        if len(pending) == _CHUNK + _LONGEST_FOOTER:
            yield finished(pending[:_CHUNK])
            del pending[:_CHUNK]
    yield finished(_without_footer(pending, body, log))
    if comments:
        log.tell(f"Skipped comments in row {some(comments)}.")
    if short and (header is not None or width < 13):
        log.warn(f"Row {some(short)} has fewer cells than the header; the last columns were taken as blank.")


def _fit_width(line: int, cells: list[str], width: int, short: list[int]) -> None:
    if any(cell.strip() for cell in cells[width:]) and not cells[width].lstrip().startswith("#"):
        raise InputError(
            f"Row {line} has {len(cells)} cells where the table has {width} columns. Put quotes around any cell that "
            "contains the separator, or remove the extra cells."
        )
    if 0 < len(cells) < width:
        short.append(line)
    cells[:] = (cells + [""] * width)[:width]


def _without_footer(rows: list[Row], body: _Body, log: Log) -> list[Row]:
    end, openings = len(rows), Counter(cells[0].strip() for _, cells in rows if cells)
    while end > max(len(rows) - _LONGEST_FOOTER, 1):
        cells = [cell.strip() for cell in rows[end - 1][1]]
        if any(cells) and body.could_hold(cells) and len(cells) <= 2 * body.width:
            break
        # A name that opens other rows too is a site or a model, even if it is "Total".
        if body.is_named_record(cells) and openings[cells[0]] > 2:
            break
        end -= 1
    if footer := [(line, cells) for line, cells in rows[end:] if any(cells)]:
        text = " ".join(" ".join(footer[0][1]).split())
        log.warn(f"Skipped a footer from row {footer[0][0]} on, which starts {text[:50]!r}.")
    return rows[:end]


def _collect(chunks: Iterator[list[Row]], names: list[str]) -> pd.DataFrame:
    """Pack each chunk into Arrow strings, which take a tenth of the memory of Python's."""
    lines, columns = [], [list[pa.Array]() for _ in names]
    for chunk in chunks:
        lines.append(np.array([line for line, _ in chunk], dtype=np.int64))
        cells = pa.array([cell for _, cells in chunk for cell in cells], pa.large_string())
        for position, column in enumerate(columns):
            column.append(cells.take(np.arange(position, len(cells), len(names))))
    strings = (pd.Series(pd.array(pa.chunked_array(column), dtype="str")).str.strip() for column in columns)
    return pd.DataFrame(dict(zip(names, strings, strict=True))).set_axis(np.concatenate(lines))
