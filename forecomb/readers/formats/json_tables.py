"""JSON and JSON Lines to a table: records, nested or not, columns, and the layouts that pandas writes."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError, some
from forecomb.core.limits import LIMITS, require_within
from forecomb.readers.errors import as_input_error
from forecomb.readers.formats.frames import from_frame
from forecomb.readers.table import Table
from forecomb.readers.values.cells import is_value

Record = dict[str, Any]
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)  # numbers stay text, as in a CSV
_OPENING = re.compile(r'\{|\[\s*([{\["]|(-?[\d.eE+-]+|null)\s*[,\]]\s*(-?\d|null))')
_SPACE = re.compile(r"(?:\s+|//.*|#.*|```\w*)*+")  # with the comments and fences that come from pasting
_INVALID = "The JSON is invalid or cut short ({}). Correct it, or save it again."


def is_json(text: str) -> bool:
    start = _skip(text, 0)
    return _OPENING.match(text, start, start + 1000) is not None


def _skip(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def parse(text: str) -> Any:
    """One document, or a list of those that follow each other."""
    documents, position = [], 0
    with as_input_error(_INVALID, ValueError, RecursionError):
        while (position := _skip(text, position)) < len(text):
            document, position = _DECODER.raw_decode(text, position)
            documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def records_in(document: Any, wanted: str | None) -> list[Record]:
    """`wanted` is the key of the table to read, where there are several."""
    with as_input_error("The JSON is nested too deeply to be a table. Save it as a list of records.", RecursionError):
        records = list(islice(_records(document, wanted), LIMITS["rows"] + 1))
    require_within("rows", len(records))
    has_values = any(is_value(str(cell)) for record in records[:100] for cell in record.values())
    if not has_values or (len(records) < 2 and not any(map(role_of, records[0]))):
        raise InputError("The JSON holds no table. Save it as a list of records, each with a time and its values.")
    return records


def as_table(records: list[Record]) -> Table:
    require_within("columns", len({name for record in records for name in record}))
    frame = pd.DataFrame(records, index=range(1, len(records) + 1), dtype=object)
    return from_frame(frame.astype("str").fillna(""))


def _records(node: Any, wanted: str | None) -> Iterator[Record]:
    """One for each innermost item, with the single values of the objects round it."""
    if isinstance(node, list):
        if node and all(isinstance(item, list) for item in node):
            yield from _from_rows(node)
        else:
            for item in node:
                yield from _records(item, wanted)
        return
    if not isinstance(node, dict):
        yield {"value": node}
        return
    if not any(isinstance(item, list | dict) for item in node.values()):
        yield from ({"time": key, "value": item} for key, item in node.items()) if _by_time(node) else [node]
    elif (table := _as_pandas_wrote(node)) is not None:
        yield from table
    else:
        single, parts = _parted(node)
        yield from (single | record for record in _inner_records(parts, wanted))


def _from_rows(rows: list[list[Any]]) -> Iterator[Record]:
    headed = not any(is_value(str(cell)) for cell in rows[0])
    names = [str(name) for name in rows[0]] if headed else [f"column {place + 1}" for place in range(len(rows[0]))]
    if any(len(row) != len(names) for row in rows):
        raise InputError("The rows of the JSON differ in length. Give each row a value or null for every column.")
    return (dict(zip(names, row, strict=True)) for row in rows[headed:])


def _by_time(node: Record) -> bool:
    return len(node) > 1 and all(map(is_value, node))


def _as_pandas_wrote(node: Record) -> Iterator[Record] | None:
    """The orients "split", "table", "index" and "columns"."""
    if isinstance(node.get("data"), list) and "schema" in node:
        return _records(node["data"], None)
    if all(isinstance(node.get(key), list) for key in ("columns", "data")):
        rows = _from_rows([node["columns"], *(row if isinstance(row, list) else [row] for row in node["data"])])
        index = node.get("index")
        return ({"": key} | row for key, row in zip(index, rows, strict=False)) if isinstance(index, list) else rows
    if not all(isinstance(item, dict) for item in node.values()):
        return None
    if _by_time(node):
        return ({"": key} | row for key, item in node.items() for row in _records(item, None))
    if all(_by_time(item) for item in node.values()):
        keys = dict.fromkeys(key for item in node.values() for key in item)
        return ({"": key} | {name: item.get(key) for name, item in node.items()} for key in keys)
    return None


def _parted(node: Record, prefix: str = "") -> tuple[Record, Record]:
    """The single values of an object and of those inside it, and its lists."""
    single: Record = {}
    parts: Record = {}
    for key, item in node.items():
        name = prefix + key if role_of(key) in (None, "value", "ignore") else key
        if isinstance(item, dict) and not _by_time(item):
            inner_single, inner_parts = _parted(item, f"{key} ")
            single |= {
                f"{key} {name}" if name in node or name in single else name: v for name, v in inner_single.items()
            }
            parts |= {f"{key} {name}" if name in parts else name: part for name, part in inner_parts.items()}
        elif isinstance(item, list | dict):
            parts |= {name: item} if item else {}
        else:
            single[name] = item
    return single, parts


def _inner_records(parts: Record, wanted: str | None) -> Iterator[Record]:
    tables = [key for key, part in parts.items() if isinstance(part, dict) or isinstance(part[0], list | dict)]
    if not tables:
        if len({len(part) for part in parts.values()}) > 1:
            raise InputError(f"The JSON lists {some(parts)} differ in length. Give each a value for every row.")
        return (
            (dict(zip(parts, row, strict=True)) for row in zip(*parts.values(), strict=True)) if parts else iter([{}])
        )
    if len(tables) > 1 and wanted not in tables:
        raise InputError(f"The JSON holds several tables. Choose with --table from: {some(tables)}.", "table", tables)
    return _records(parts[wanted if wanted in tables else tables[0]], wanted)
