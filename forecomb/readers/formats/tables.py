"""The content of any file that holds a table, to that table."""

from dataclasses import replace
from typing import Any

from forecomb.readers.formats import json_tables, open_meteo
from forecomb.readers.formats.bulk import in_bulk
from forecomb.readers.formats.decoding import decode
from forecomb.readers.formats.finding import find_table
from forecomb.readers.formats.frames import from_arrow, from_object, read_arrow, read_parquet
from forecomb.readers.formats.shape import Shape
from forecomb.readers.formats.sheets import split_workbook
from forecomb.readers.formats.text import split_text
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table


def as_table(kind: str, content: Any, options: ReadOptions, log: Log) -> Table:
    """From what `load` gave."""
    if kind == "object":
        return content if isinstance(content, Table) else from_object(content, log)
    if kind in ("parquet", "arrow"):
        return from_arrow((read_parquet if kind == "parquet" else read_arrow)(content, log))
    if kind == "workbook":
        rows, date_system = split_workbook(content, options.sheet, log)
        return replace(find_table(rows, "", options.table, log)[0], date_system=date_system)
    return from_text(decode(content, options.encoding, log), options, log)[0]


def from_text(text: str, options: ReadOptions, log: Log) -> tuple[Table, Shape | None]:
    if open_meteo.is_csv_reply(text):
        return open_meteo.from_csv_reply(text, options.table, log), None
    if not json_tables.is_json(text):
        return in_bulk(text, options, log) or find_table(*split_text(text, options.decimal, log), options.table, log)
    log.tell("JSON.")
    document = json_tables.parse(text)
    if open_meteo.is_json_reply(document):
        return open_meteo.from_json_reply(document, options.table, log), None
    return json_tables.as_table(json_tables.records_in(document, options.table)), None
