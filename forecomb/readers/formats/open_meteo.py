"""Saved replies of the Open-Meteo service, as CSV or JSON: a block about each place, then values by time."""

import csv
import re
from collections.abc import Iterator
from typing import Any

from forecomb.core.errors import InputError, some
from forecomb.readers.errors import as_input_error
from forecomb.readers.formats.json_tables import Record, as_table
from forecomb.readers.log import Log
from forecomb.readers.table import Table

_DAMAGED = "The Open-Meteo reply is damaged or cut short ({}). Download it again."
_SECTIONS = ("hourly", "daily", "minutely_15")
_PLACE = ("latitude", "longitude", "utc_offset_seconds")


def is_csv_reply(text: str) -> bool:
    return (
        re.match(r"(location_id,)?latitude,longitude,elevation,utc_offset_seconds,timezone,\w+,*\n", text) is not None
    )


def is_json_reply(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and (all(key in first for key in _PLACE) or set(first) == {"error", "reason"})


def from_csv_reply(text: str, wanted: str | None, log: Log) -> Table:
    with as_input_error(_DAMAGED, csv.Error, KeyError):
        blocks = [list(csv.DictReader(block.split("\n"))) for block in re.split(r"\n,*\n", text.strip())]
        places = {place.get("location_id"): place for place in blocks[0]}
        sections = {str(number): block for number, block in enumerate(blocks[1:], 1) if block}
        rows = sections[_chosen({name: len(rows) for name, rows in sections.items()}, wanted, log)]
        return _table([(places[row.pop("location_id", None)], row) for row in rows], log)


def from_json_reply(document: Any, wanted: str | None, log: Log) -> Table:
    places = document if isinstance(document, list) else [document]
    if "reason" in places[0]:
        raise InputError(f"This is an error from Open-Meteo, not data: {places[0]['reason']}. Request it again.")
    with as_input_error(_DAMAGED, AttributeError, KeyError, TypeError):
        section = _chosen({name: len(places[0][name]["time"]) for name in _SECTIONS if name in places[0]}, wanted, log)
        return _table([(place, row) for place in places for row in _rows(place, section)], log)


def _rows(place: Record, section: str) -> Iterator[Record]:
    units, columns = place.get(f"{section}_units", {}), place[section]
    if len({len(values) for values in columns.values()}) > 1:
        raise InputError(_DAMAGED.format("its lists differ in length"))
    names = [f"{name} ({units[name]})" if units.get(name) and name != "time" else name for name in columns]
    return (dict(zip(names, row, strict=True)) for row in zip(*columns.values(), strict=True))


def _chosen(sizes: dict[str, int], wanted: str | None, log: Log) -> str:
    if not sizes or (wanted is not None and wanted not in sizes):
        advice = f"Set --table to one of: {some(sizes)}." if sizes else "Request hourly or daily values."
        raise InputError(f"The Open-Meteo reply has no such values by time. {advice}", "table", list(sizes))
    chosen = wanted or max(sizes, key=sizes.__getitem__)
    if len(sizes) > 1 and wanted is None:
        log.warn(f"The reply holds the tables {some(sizes)}, and {chosen} was read. Choose with --table.")
    return chosen


def _table(rows: list[tuple[Record, Record]], log: Log) -> Table:
    log.tell("A saved reply of Open-Meteo.")
    if any(None in row or None in place for place, row in rows):
        raise InputError(_DAMAGED.format("a row is longer than its header"))
    return as_table(
        [{name: place[name] for name in _PLACE[:2]} | row | {"time": _zoned(row["time"], place)} for place, row in rows]
    )


def _zoned(time: str, place: Record) -> str:
    """The service shifts every time of a reply by one offset, across clock changes too."""
    offset = str(place["utc_offset_seconds"])
    if not re.fullmatch(r"-?\d{1,5}", offset):
        raise InputError(_DAMAGED.format(f"the UTC offset is {offset!r}"))
    if "T" not in time or not (minutes := int(offset) // 60):
        return time
    return f"{time}{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
