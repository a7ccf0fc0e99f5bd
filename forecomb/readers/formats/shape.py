"""Everything that the top of a table says about the rows below it."""

import re
from dataclasses import dataclass

import pandas as pd

from forecomb.core.errors import counted
from forecomb.readers.formats.body import Body, describe_body
from forecomb.readers.formats.header import column_names, find_header
from forecomb.readers.log import Log
from forecomb.readers.table import Row, Table
from forecomb.readers.values.cells import is_marked, is_value

_MOST_VALUES_IN_TITLES = 4  # rows of values above the header; more may be data


@dataclass(frozen=True)
class Shape:
    separator: str
    names: list[str]
    body: Body
    titles: list[list[str]]  # the rows above the header
    header: list[str] | None
    below: list[list[str]]  # the rows between the header and the data: units, rules and formats

    @property
    def top(self) -> list[list[str]]:
        return [*self.titles, *([] if self.header is None else [self.header]), *self.below]

    def table(self, frame: pd.DataFrame) -> Table:
        notes = "\n".join(" ".join(cells) for cells in self.top)
        about = {key.lower(): text for key, text in re.findall(r"(?im)^# *(variable|units) *: *(.+)$", notes)}
        units = about.get("units", "").strip("$ ").replace("^o", "°")
        under = next((cells for cells in self.below if len(cells) == len(self.names)), [])
        by_column = {name: cell.strip("()[]") for name, cell in zip(self.names, under, strict=False)}
        name = about.get("variable", "").strip()
        return Table(frame, self.header is not None, self.separator, name, units, by_column)


def find_shape(head: list[Row], separator: str, log: Log) -> Shape:
    """From the first rows of a table. Its data starts after `len(shape.top)` of them."""
    rows = [[cell.strip() for cell in cells] for _, cells in head]
    body = describe_body(rows)
    place, first = find_header(rows, body)
    header, start = (None, first) if place is None else (rows[place], place + 1)
    below = rows[start] if start < first and not any(map(is_value, rows[start])) else []
    names = column_names(header, below, body, separator)
    body, titles = body.under(names), rows[: first if place is None else place]
    end = start
    while end < first and (body.is_comment(rows[end]) or not any(map(is_value, rows[end]))):
        if body.width == 1 and any(map(is_marked, rows[end])):
            break
        end += 1
    _report_titles([cells for cells in titles if any(cells)], log)
    return Shape(separator, names, body, titles, header, rows[start:end])


def _report_titles(titles: list[list[str]], log: Log) -> None:
    like_data = sum(is_value(cells[0]) and sum(map(is_value, cells)) > 1 for cells in titles)
    if like_data > _MOST_VALUES_IN_TITLES:
        log.warn(
            f"Skipped {like_data:,} rows of values above the table. To read them, put them in a file of their own."
        )
    elif titles:
        log.tell(f"Skipped {counted(len(titles), 'title or comment row')} above the data.")
