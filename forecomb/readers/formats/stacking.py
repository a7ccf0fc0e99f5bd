"""Many files to few tables: those with the same columns are stacked, and each row remembers its file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from forecomb.core.limits import require_within
from forecomb.readers.formats.decoding import decode
from forecomb.readers.formats.finding import collect, without_commented_names
from forecomb.readers.formats.records import Records
from forecomb.readers.formats.shape import Shape
from forecomb.readers.formats.tables import from_text
from forecomb.readers.formats.text import split_rows
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.table import ROWS_A_FILE, Row, Table

_BATCH = 100_000  # rows kept as Python strings
_TITLES = 4000  # characters that may stand above a known header


@dataclass
class _Form:
    """A header that has been met before. Most of the time that a small file takes goes into finding it."""

    shape: Shape
    pending: list[Row] = field(default_factory=list)


@dataclass
class Stack:
    options: ReadOptions
    keep: Callable[[pd.DataFrame], pd.DataFrame]  # applied early, so that a large folder need not fit in memory
    log: Log
    _forms: dict[str, _Form] = field(default_factory=dict)  # by the text from the header to the data
    _tables: dict[Any, list[Table]] = field(default_factory=dict)
    _rows: int = 0

    def add_text(self, number: int, content: bytes, log: Log) -> None:
        text = decode(content, self.options.encoding, log)
        if self._add_known(number, text, log):
            return
        table, shape = from_text(text, self.options, log)
        self.add(number, table)
        if shape and shape.header and not (table.name or table.units or self.options.table or log.warnings):
            lines = text[:_TITLES].split("\n")[len(shape.titles) : len(shape.top)]
            if next(split_rows("\n".join(lines), shape.separator), (0, []))[1] == shape.header:
                self._forms.setdefault("\n".join(["", *lines, ""]), _Form(shape))

    def add(self, number: int, table: Table) -> None:
        lines = table.frame.index if table.frame.index.min() >= 0 else pd.RangeIndex(len(table.frame))
        self._store(replace(table, frame=table.frame.set_axis(lines + (number + 1) * ROWS_A_FILE)))

    def tables(self) -> Iterator[Table]:
        for form in self._forms.values():
            self._flush(form)
        for alike in self._tables.values():
            frames = [table.frame for table in alike]
            mixed = [name for name in frames[0] if len({str(frame[name].dtype) for frame in frames}) > 1]
            frames = [
                frame.assign(**{name: _as_text(frame[name]) for name in mixed}) if mixed else frame for frame in frames
            ]
            yield replace(alike[0], frame=pd.concat(frames).sort_index())

    def _add_known(self, number: int, text: str, log: Log) -> bool:
        start = "\n" + text[:_TITLES]
        opening = next((opening for opening in self._forms if opening in start), None)
        if opening is None or "units" in (above := start[: start.index(opening)]).lower():
            return False
        form, own, skipped = self._forms[opening], Log(), above.count("\n") + opening.count("\n") - 1
        records = Records(form.shape, own)
        found = list(records.of(row for row in split_rows(text, form.shape.separator) if row[0] > skipped))
        if records.rest or not found or not form.shape.body.fits([cell.strip() for cell in found[0][1]]):
            return False
        log.include(own)
        form.pending += [(line + (number + 1) * ROWS_A_FILE, cells) for line, cells in found]
        if len(form.pending) > _BATCH:
            self._flush(form)
        return True

    def _flush(self, form: _Form) -> None:
        if form.pending:
            frame, form.pending = collect(iter(form.pending), form.shape.names), []
            self._store(form.shape.table(without_commented_names(frame, form.shape, self.log)))

    def _store(self, table: Table) -> None:
        table = replace(table, frame=self.keep(table.frame))
        self._rows += len(table.frame)
        if len(table.frame):
            about = (table.separator == ";", table.name, table.units, table.date_system, *table.column_units.items())
            self._tables.setdefault((frozenset(table.frame), *about), []).append(table)

    def require_room(self) -> None:
        require_within("rows", self._rows, "Read fewer files at once, or keep a part of each with --select.")


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype("str").fillna("")
