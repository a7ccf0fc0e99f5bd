"""What finished work may be taken up again: only that of the same data, settings and code."""

import hashlib
import os
import pickle
import secrets
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from forecomb.core.errors import InputError
from forecomb.core.version import __version__
from forecomb.readers.formats.listing import listed

_LENGTH = 32


def of_files(sources: Iterable[Any]) -> str:
    """Names, sizes and times of change. No program can set the last, so no edit goes unseen."""
    hasher = hashlib.sha256()
    try:
        for source in sources:
            for path in [file.source for file in listed(source) or []] or [source]:
                _add(hasher, Path(path))
    except OSError as error:
        raise InputError(f"Cannot open {error.filename}: {error.strerror}. Check the name and the folder.") from None
    return hasher.hexdigest()[:_LENGTH]


def of_settings(*settings: Any) -> str:
    """With forecomb's version and code, as a checkout changes between versions."""
    import joblib

    try:
        return str(joblib.hash((__version__, _code(), settings), "sha1"))[:_LENGTH]
    except (pickle.PicklingError, TypeError, AttributeError):  # such as a regressor that holds a lambda
        return secrets.token_hex(_LENGTH // 2)


def _add(hasher: Any, path: Path) -> None:
    if path.is_dir():
        for name in sorted(os.listdir(path)):  # noqa: PTH208 - a store may have millions of chunks
            _add(hasher, path / name)
    else:
        state = path.stat()
        hasher.update(repr((str(path), state.st_size, state.st_mtime_ns, state.st_ctime_ns)).encode())


@cache
def _code() -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))).hexdigest()
