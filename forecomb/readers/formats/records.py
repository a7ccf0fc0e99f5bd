"""The rows of one table: its records, without comments, repeated headers, its footer or the next table."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError, counted, some
from forecomb.readers.formats.body import is_rule, is_wordy
from forecomb.readers.formats.shape import Shape
from forecomb.readers.log import Log
from forecomb.readers.table import Row
from forecomb.readers.values.cells import is_marked, is_missing, is_value

_MEASUREMENTS = (None, "value", "forecast", "observed")
_MONTHS_AND_YEAR = 13  # a table this wide without a header is years by months, and its last year is short


@dataclass
class Records:
    """A `gap` is a run of rows that are not records. One that lasts to the end is the footer, or another table."""

    shape: Shape
    log: Log
    rest: list[Row] = field(default_factory=list)  # how the next table starts, once this one has been read
    _short: list[int] = field(default_factory=list)
    _remarks: list[Row] = field(default_factory=list)
    _comments: list[Row] = field(default_factory=list)

    def of(self, rows: Iterator[Row]) -> Iterator[Row]:
        """Each as wide as the table."""
        body = self.shape.body
        width, key = body.width, body.key
        gap: list[Row] = []
        first: list[str] = []
        last = first
        for line, cells in rows:
            plain = first and not gap and len(cells) == width and cells[-1]
            if plain and cells[key][:1].isdigit() and cells[0][:1] != "#" and width > 1:
                yield line, (last := cells)
                continue
            cells = [cell.strip() for cell in cells]
            if body.is_comment(cells):
                self._comments.append((line, cells))
                gap += [(line, cells)] * bool(gap)  # it may be the title of another table
            elif not body.is_record(cells) or cells == self.shape.header or (width > 1 and is_rule(cells)):
                gap.append((line, cells))
            elif first and gap and self._starts_a_table(gap, cells, first, last):
                self.rest, gap = [*gap, (line, cells)], []
                break
            else:
                yield from map(self._fitted, [*self._within_table(gap), (line, cells)] if gap else [(line, cells)])
                first, last, gap = first or cells, cells, []
        self._end(gap)

    def _unexplained(self, gap: list[Row]) -> list[Row]:
        known, is_comment = self.shape.top, self.shape.body.is_comment
        return [row for row in gap if any(row[1]) and not (is_rule(row[1]) or row[1] in known or is_comment(row[1]))]

    def _has_header(self, gap: list[Row]) -> bool:
        return any(cells == self.shape.header for _, cells in gap)

    def _starts_a_table(self, gap: list[Row], record: list[str], first: list[str], last: list[str]) -> bool:
        """Whether the gap holds another header, or a heading over times that start again."""
        others, key = [cells for _, cells in self._unexplained(gap)], self.shape.body.key
        goes_back = record[key][:4].isdigit() and len(record[key]) == len(last[key]) and record[key] < last[key]
        restarts = record[key] == first[key] or goes_back
        if self._has_header(gap):
            return restarts if others else self._contradicts(record, first)
        parted, filled = not all(any(cells) for _, cells in gap), sum(map(bool, record))
        heads = any(is_wordy(cells) and sum(map(bool, cells)) >= filled - parted for cells in others)
        return heads or (parted and restarts and bool(others) and not any(map(is_value, others[-1])))

    def _contradicts(self, record: list[str], first: list[str]) -> bool:
        """Whether two records differ, but only in their measurements."""
        body, names = self.shape.body, self.shape.names
        differing = [column for column, pair in enumerate(zip(record, first, strict=False)) if len(set(pair)) > 1]
        measured = [c for c in body.value_columns if c != body.key and role_of(names[c]) in _MEASUREMENTS]
        return bool(differing) and set(differing) <= set(measured)

    def _within_table(self, gap: list[Row]) -> list[Row]:
        """The rows of a gap that are data, however faulty. In a single column, a blank row is a missing value."""
        others = self._unexplained(gap)
        if others and self._has_header(gap):
            self.log.warn(f"Skipped a heading between the rows, which starts {_opening(others[0][1])!r}.")
            return []
        return [row for row in gap if row in others or (self.shape.body.width == 1 and not any(row[1]))]

    def _fitted(self, row: Row) -> Row:
        (line, cells), width = row, self.shape.body.width
        if self._ends_in_a_remark(cells):
            self._remarks.append(row)
        elif any(cells[width:]) and not cells[width].startswith("#"):
            raise InputError(
                f"Row {line} has {len(cells)} cells where the table has {width} columns. Put quotes around any cell "
                "that contains the separator, or remove the extra cells."
            )
        if 0 < len(cells) < width:
            self._short.append(line)
        return line, (cells + [""] * width)[:width]

    def _ends_in_a_remark(self, cells: list[str]) -> bool:
        """Spaced text may have a word such as Provisional after the last value."""
        body, extra = self.shape.body, cells[self.shape.body.width :]
        is_word = bool(extra) and all(len(cell) > 2 and cell.strip("()").isalpha() for cell in extra)
        if not is_word or self.shape.separator != " ":
            return False
        last = cells[body.width - 1]
        return (is_value(last) or is_missing(last) or is_marked(last)) and body.fits(cells[: body.width])

    def _end(self, gap: list[Row]) -> None:
        footer = self._unexplained(gap)
        if _holds_a_table([cells for _, cells in footer]):
            self.rest = gap
        elif footer:
            size, text = counted(len(footer), "row"), _opening(footer[0][1])
            self.log.warn(f"Skipped a footer of {size} from row {footer[0][0]} on, which starts {text!r}.")
        if hidden := [line for line, cells in self._comments if self._hides_a_record(cells)]:
            self.log.warn(f"Skipped the data in row {some(hidden)}, which is commented out with #.")
        elif self._comments:
            self.log.tell(f"Skipped comments in row {some(line for line, _ in self._comments)}.")
        if self._remarks:
            rows, word = some(line for line, _ in self._remarks), self._remarks[0][1][-1]
            self.log.warn(f"Kept row {rows}, without the remark at its end ({word}).")
        if self._short and (self.shape.header is not None or self.shape.body.width < _MONTHS_AND_YEAR):
            advice = " Check that each column has a one-word name." * (self.shape.separator == " ")
            self.log.warn(
                f"Row {some(self._short)} has fewer cells than the header; the last columns were taken as blank."
                + advice
            )

    def _hides_a_record(self, cells: list[str]) -> bool:
        bare = [cell for cell in (cells[0].lstrip("# "), *cells[1:]) if cell or self.shape.separator != " "]
        return len(bare) == self.shape.body.width and self.shape.body.fits(bare)


def _holds_a_table(rows: list[list[str]]) -> bool:
    """A header, then three rows of values as wide as it."""
    return any(
        is_wordy(cells) and all(len(row) == len(cells) and any(map(is_value, row)) for row in rows[at + 1 : at + 4])
        for at, cells in enumerate(rows[:-3])
    )


def _opening(cells: list[str]) -> str:
    return " ".join(" ".join(cells).split())[:50]
