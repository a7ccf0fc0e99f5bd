"""What the rows of data look like, and so which rows are not data."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError
from forecomb.core.limits import require_within
from forecomb.readers.values.cells import is_date, is_marked, is_missing, is_value

_SAMPLE = 400  # rows that describe the table
_FEWEST_RECORDS = 5  # in a first table without dates; a shorter run of values is a preamble
_TIME_ROLES = ("init_time", "valid_time", "time", "year", "lead")


@dataclass(frozen=True)
class Body:
    width: int
    filled: int  # cells that a typical row fills
    value_columns: tuple[int, ...]
    key: int  # the value column that is likeliest to date a row
    starts_with_name: bool

    def is_record(self, cells: list[str]) -> bool:
        """The one rule that tells data from titles and footers: a record has a time in the key column.

        A time that only starts like one is a typo to report, provided that the row holds something else too.
        """
        key = cells[self.key] if self.key < len(cells) else ""
        if not key or len(cells) > 2 * self.width:
            return False
        if sum(map(bool, cells)) > 1:
            return key[0].isdigit() or is_value(key) or is_missing(key)
        return len(cells) == self.width and (is_value(key) or is_missing(key) or is_marked(key))

    def fits(self, cells: list[str]) -> bool:
        """Whether a row is a flawless record. The header is sought above the first such row."""
        values = [cells[column] for column in self.value_columns if column < len(cells)]
        return (
            not any(cells[self.width :])
            and sum(map(bool, cells)) >= min(0.6 * self.filled, 3)
            and any(map(is_value, values))
            and all(is_value(cell) or is_missing(cell) or is_marked(cell) for cell in values)
        )

    def is_comment(self, cells: list[str]) -> bool:
        """A `#` starts a comment, unless it starts the name in a record, as in `#3 gauge`."""
        if not cells or not cells[0].startswith("#") or is_missing(cells[0]):
            return False
        is_named = self.starts_with_name and cells[0] != "#" and len(cells) == self.width
        return not (is_named and self.is_record(cells) and sum(map(is_value, cells)) > 1)

    def under(self, names: list[str]) -> "Body":
        """The same, with what the header adds."""
        roles = [role_of(name) for name in names]
        timed = [column for column in self.value_columns if roles[column] in _TIME_ROLES]
        key = min(timed, key=lambda column: roles[column] == "lead", default=self.key)
        named = self.starts_with_name or roles[0] in ("site", "model", "member")
        return replace(self, width=len(names), key=key, starts_with_name=named)


def describe_body(rows: list[list[str]]) -> Body:
    rows = [cells for cells in _first_table(rows) if any(cells)]
    plain = [cells for cells in rows if not cells[0].startswith("#")]
    found = ([cells for cells in each[:_SAMPLE] if any(map(is_value, cells))] for each in (plain, rows))
    with_values = next(filter(None, found), None)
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
    keys = sorted(numeric, key=lambda index: (not is_date(columns[index][0]), 2 * len(columns[index]) < len(typical)))
    filled = int(np.median([sum(map(bool, cells)) for cells in typical]))
    return Body(width, filled, numeric, keys[0] if keys else 0, 0 not in numeric)


def is_rule(cells: list[str]) -> bool:
    return re.fullmatch(r"[-=_+:|]{3,}", "".join(cells)) is not None


def is_wordy(cells: list[str]) -> bool:
    """Two or more words and no value, as in a header."""
    return sum(not is_missing(cell) for cell in cells) > 1 and not any(map(is_value, cells))


def _first_table(rows: list[list[str]]) -> list[list[str]]:
    """The rows up to a header that follows a run of values and a blank line."""
    run, dated, parted = 0, 0, False
    for index, cells in enumerate(rows[: 2 * _SAMPLE]):
        if parted and is_wordy(cells) and not cells[0].startswith("#"):
            return rows[:index]
        if not any(cells):
            parted = run >= _FEWEST_RECORDS or dated > 1
        elif 2 * sum(map(is_value, cells)) > sum(map(bool, cells)) and not cells[0].startswith("#"):
            run, dated, parted = run + 1, dated + is_date(cells[0]), False
    return rows
