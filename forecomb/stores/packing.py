"""forecomb's own dataclasses in a file. Nothing is pickled, so opening one cannot run code."""

import io
import json
import sys
import zipfile
from dataclasses import fields, is_dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from forecomb.core.errors import InputError

# Files name each type by its module, so a module that moves after a release is listed here.
_MOVED = {"forecomb.core.clock": "forecomb.core.times.clock"}
_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, EOFError, zipfile.BadZipFile, pa.ArrowException)


def pack(stream: BinaryIO, **parts: Any) -> None:
    """Each part can be unpacked without the others."""
    arrays: dict[str, Any] = {}
    outlines = {name: json.dumps(_described(part, arrays)).encode() for name, part in parts.items()}
    arrays |= {name: np.frombuffer(text, np.uint8) for name, text in outlines.items()}
    np.savez(stream, **arrays)


def unpack(path: Path, part: str) -> Any:
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return _restored(json.loads(arrays[part].tobytes()), arrays)
    except _DAMAGE as error:
        raise damaged(path, error) from None


def damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is damaged or missing ({error}). Delete the folder that it is in, and forecast again.")


def _described(value: Any, arrays: dict[str, Any]) -> Any:
    """JSON for `value`: a plain value, or [kind, content]. Its arrays go to `arrays`."""
    if isinstance(value, pd.DataFrame):
        parquet.write_table(pa.Table.from_pandas(value, nthreads=1), buffer := io.BytesIO())
        return ["frame", _described(np.frombuffer(buffer.getvalue(), np.uint8), arrays)]
    if isinstance(value, np.ndarray):
        arrays[name := f"array {len(arrays)}"] = value
        return ["array", name]
    if isinstance(value, list | tuple):
        return ["list" if isinstance(value, list) else "tuple", [_described(item, arrays) for item in value]]
    if isinstance(value, dict):
        return ["dict", {name: _described(item, arrays) for name, item in value.items()}]
    if isinstance(value, StrEnum):
        return [_name(value), value.value]
    if is_dataclass(value):
        return [_name(value), {each.name: _described(getattr(value, each.name), arrays) for each in fields(value)}]
    return value.item() if isinstance(value, np.generic) else value


def _name(value: Any) -> str:
    return f"{type(value).__module__}:{type(value).__name__}"


def _restored(described: Any, arrays: Any) -> Any:
    if not isinstance(described, list):
        return described
    kind, content = described
    if kind == "frame":
        # Without threads: one that still holds a Python object when the interpreter exits aborts the process.
        stream = pa.BufferReader(_restored(content, arrays).tobytes())
        return parquet.ParquetFile(stream).read(use_threads=False).to_pandas(use_threads=False)
    if kind == "array":
        return arrays[content]
    if kind in ("list", "tuple"):
        return (list if kind == "list" else tuple)(_restored(item, arrays) for item in content)
    if isinstance(content, str):
        return _own_type(kind)(content)
    named = {name: _restored(item, arrays) for name, item in content.items()}
    return named if kind == "dict" else _own_type(kind)(**named)


def _own_type(name: str) -> Any:
    module, _, attribute = name.partition(":")
    is_own = module.startswith(("forecomb.core.", "forecomb.verification.", "forecomb.stores."))
    found = getattr(sys.modules[_MOVED.get(module, module)], attribute) if is_own else None
    if not (isinstance(found, type) and (is_dataclass(found) or issubclass(found, StrEnum))):
        raise TypeError(f"{name} is not a type of forecomb's")
    return found
