"""Many files to few tables: those with the same columns are stacked, and each row remembers its file.

A small file costs little to parse, but much to find its header and to make a DataFrame of. Both are done once for many.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from forecomb.core.limits import require_within
from forecomb.readers.formats import frames, json_tables, open_meteo
from forecomb.readers.formats.decoding import decode
from forecomb.readers.formats.finding import collect, without_commented_names
from forecomb.readers.formats.records import Records
from forecomb.readers.formats.shape import Shape
from forecomb.readers.formats.tables import as_table, from_text
from forecomb.readers.formats.text import split_rows
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import ROWS_A_FILE, Row, Table

_BATCH = 100_000  # rows kept as Python objects
_TITLES = 4000  # characters that may stand above a known header
_Build = Callable[[list[Any]], Table]  # from the rows, records or Arrow tables of several files


@dataclass
class _Batch:
    """The content of files that are alike, and how to make one table of it."""

    build: _Build
    parts: list[Any] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)


@dataclass
class Stack:
    options: ReadOptions
    keep: Callable[[pd.DataFrame], pd.DataFrame]  # applied early, so that a large folder need not fit in memory
    log: Log
    _shapes: dict[str, Shape] = field(default_factory=dict)  # by the text from the header to the data
    _batches: dict[Any, _Batch] = field(default_factory=dict)
    _tables: dict[Any, list[Table]] = field(default_factory=dict)
    _rows: int = 0

    def add_file(self, number: int, kind: str, content: Any, log: Log) -> None:
        if kind == "parquet":
            part = frames.read_parquet(content, log)
            self._queue(part.schema.remove_metadata(), _of_arrow, [part], number, range(1, len(part) + 1))
        elif kind != "text":
            self._add_table(number, as_table(kind, content, self.options, log))
        elif json_tables.is_json(text := decode(content, self.options.encoding, log)):
            self._add_json(number, json_tables.parse(text), log)
        elif not self._add_known(number, text, log):
            self._add_text(number, text, log)

    def _add_table(self, number: int, table: Table) -> None:
        lines = table.frame.index if table.frame.index.min() >= 0 else pd.RangeIndex(len(table.frame))
        self._store(table, table.frame.set_axis(lines + (number + 1) * ROWS_A_FILE))

    def require_room(self) -> None:
        require_within("rows", self._rows, "Read fewer files at once, or keep a part of each with --select.")

    def tables(self) -> Iterator[Table]:
        for key in list(self._batches):
            self._flush(key)
        for alike in self._tables.values():
            parts = [table.frame for table in alike]
            mixed = [name for name in parts[0] if len({str(part[name].dtype) for part in parts}) > 1]
            parts = [part.assign(**{name: part[name].astype("str").fillna("") for name in mixed}) for part in parts]
            yield replace(alike[0], frame=pd.concat(parts).sort_index())

    def _add_json(self, number: int, document: Any, log: Log) -> None:
        if open_meteo.is_json_reply(document):
            self._add_table(number, open_meteo.from_json_reply(document, self.options.table, log))
        else:
            records = json_tables.records_in(document, self.options.table)
            names = frozenset(chain.from_iterable(records))
            self._queue(names, json_tables.as_table, records, number, range(1, len(records) + 1))

    def _add_text(self, number: int, text: str, log: Log) -> None:
        table, shape = from_text(text, self.options, log)
        self._add_table(number, table)
        if shape and shape.header and not (table.name or table.units or self.options.table):
            lines = text[:_TITLES].split("\n")[len(shape.titles) : len(shape.top)]
            if _is_header(lines, shape):
                self._shapes.setdefault("\n".join(["", *lines, ""]), shape)

    def _add_known(self, number: int, text: str, log: Log) -> bool:
        start = "\n" + text[:_TITLES]
        opening = next((opening for opening in self._shapes if opening in start), None)
        if opening is None or "units" in (above := start[: start.index(opening)]).lower():
            return False
        shape, own, skipped = self._shapes[opening], Log(), above.count("\n") + opening.count("\n") - 1
        records = Records(shape, own)
        found = list(records.of(row for row in split_rows(text, shape.separator) if row[0] > skipped))
        if records.rest or not found or not shape.body.fits([cell.strip() for cell in found[0][1]]):
            return False
        log.include(own)
        self._queue(opening, partial(_of_rows, shape), found, number, (line for line, _ in found))
        return True

    def _queue(self, key: Any, build: _Build, parts: list[Any], number: int, lines: Iterable[int]) -> None:
        batch = self._batches.setdefault(key, _Batch(build))
        batch.parts += parts
        batch.labels += [line + (number + 1) * ROWS_A_FILE for line in lines]
        if len(batch.labels) > _BATCH:
            self._flush(key)

    def _flush(self, key: Any) -> None:
        batch = self._batches.pop(key)
        table = batch.build(batch.parts)
        frame = table.frame.set_axis(np.array(batch.labels))
        if isinstance(key, str):
            frame = without_commented_names(frame, self._shapes[key], self.log)
        self._store(table, frame)

    def _store(self, table: Table, frame: pd.DataFrame) -> None:
        table = replace(table, frame=self.keep(frame))
        self._rows += len(table.frame)
        if len(table.frame):
            about = (table.separator == ";", table.name, table.units, table.date_system, *table.column_units.items())
            self._tables.setdefault((frozenset(table.frame), *about), []).append(table)


def _is_header(lines: list[str], shape: Shape) -> bool:
    """Whether the lines, cut on their own, start with the header. A title of several lines can shift them."""
    return [cell.strip() for cell in next(split_rows("\n".join(lines), shape.separator), (0, []))[1]] == shape.header


def _of_arrow(parts: list[pa.Table]) -> Table:
    return frames.from_arrow(pa.concat_tables(parts))


def _of_rows(shape: Shape, rows: list[Row]) -> Table:
    return shape.table(collect(iter(rows), shape.names))
