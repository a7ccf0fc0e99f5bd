"""A hub's folder: where its parts lie, and the file format and column types that it asks of a submission."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa

from forecomb.core.errors import InputError, some
from forecomb.hubs.config import Hub, Round, dates_in

CONFIG, SETTINGS = ("hub-config", "tasks.json"), ("hub-config", "admin.json")
MODEL_OUTPUT, TARGET_DATA = ("model-output", "data-processed"), ("target-data", "data-truth")  # with the older names
MODEL_OUTPUT_KEY = "model_output_dir"  # under which the settings may name another folder
TARGET_FILES = ("time-series", "oracle-output")  # the first has revisions, and the second names the observed category
OUTPUT_COLUMNS = ["output_type", "output_type_id", "value"]
FORMATS = ("csv", "parquet", "arrow")  # in the order of choice

_TYPES = {"character": pa.string(), "Date": pa.date32(), "double": pa.float64(), "integer": pa.int32()}
_TYPES |= {"logical": pa.bool_()}
_OF_JSON = {str: "character", float: "double", int: "integer", bool: "logical"}


def rules_of(hub: Path) -> Hub:
    try:
        if (path := hub.joinpath(*CONFIG)).is_file():
            return Hub.from_config(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot open {error.filename}: {error.strerror}. Name a hub that you may read.") from None
    raise InputError(f"{hub} is no hub: it has no hub-config/tasks.json. Name the hub's folder with --hub.")


def settings_of(hub: Path) -> dict[str, Any]:
    """Its admin.json, if it has one."""
    path = hub.joinpath(*SETTINGS)
    try:
        return dict(json.loads(path.read_bytes())) if path.exists() else {}
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot read the hub's settings in {path} ({error!r}). Get a fresh copy.") from None


def file_format(hub: Path, round_: Round) -> str:
    taken = round_.formats or settings_of(hub).get("file_format") or FORMATS
    if found := next((name for name in FORMATS if name in taken), None):
        return found
    raise InputError(
        f"The hub takes only {some(taken)} files, and forecomb writes {some(FORMATS)}. Ask its maintainers."
    )


def columns_of(round_: Round) -> list[str]:
    """The task ids."""
    return list(dict.fromkeys(name for task in round_.tasks for name in task.ids))


def schema_of(rules: Hub, round_: Round) -> pa.Schema:
    """A hub reads all its files as one table, so each column has the simplest type that suits every round."""
    types = {}
    for name in columns_of(round_):
        values = [each for task in rules.tasks if (own := task.ids.get(name)) for each in own.required + own.optional]
        types[name] = "Date" if values and dates_in(values).notna().all() else _widest(map(_type_of, values))
    outputs = [output for task in rules.tasks for output in task.outputs.values()]
    ids = [_type_of(each) for output in outputs for each in output.ids.required + output.ids.optional]
    ids += [output.samples["type"] for output in outputs if "type" in output.samples]
    types["output_type"] = "character"
    types["output_type_id"] = rules.id_type if rules.id_type in _TYPES else _widest(ids)
    types["value"] = _widest(output.value.get("type", "double") for output in outputs)
    return pa.schema({name: _TYPES[kind] for name, kind in types.items()})


def _type_of(value: Any) -> str:
    return _OF_JSON.get(type(value), "character")


def _widest(types: Iterable[str]) -> str:
    found = set(types)
    return next((name for name in _TYPES if name in found), "character")
