"""What a visitor may open: the examples, the files in the --data folder, and their own uploads."""

import hashlib
import os
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import streamlit as st

from forecomb.api.data import EXAMPLES, Upload
from forecomb.core.errors import InputError
from forecomb.core.home import DATA_FOLDER_VARIABLE


@dataclass(frozen=True)
class Source:
    """`argument` is how a command names it, and `digest` stands for its full content in cache keys."""

    key: str
    label: str
    argument: str
    digest: str
    content: Any = field(repr=False, compare=False)

    @property
    def is_upload(self) -> bool:
        return self.key.startswith("upload")


def uploads() -> dict[str, Source]:
    """This visitor's only; they are never written to disk."""
    return st.session_state.setdefault("uploads", {})


def keep_upload(key: str, name: str, content: bytes) -> None:
    uploads()[key] = Source(key, f"Upload: {name}", name, hashlib.sha256(content).hexdigest(), Upload(name, content))


def folder_files() -> dict[str, Path]:
    """A link can only pick from this listing, so no name that it holds is ever joined to a path."""
    if not (name := os.environ.get(DATA_FOLDER_VARIABLE)) or not (folder := Path(name).resolve()).is_dir():
        return {}
    paths = sorted([*folder.glob("*"), *folder.glob("*/*")])
    return {
        f"file:{path.relative_to(folder).as_posix()}": path
        for path in paths
        if path.is_file()
        and path.resolve().is_relative_to(folder)
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    }


def labels(*upload_keys: str, kinds: tuple[str, ...] = ()) -> dict[str, str]:
    """Keys and labels of the given uploads, the folder's files, and the examples of some `kinds`."""
    return {
        **{key: uploads()[key].label for key in upload_keys if key in uploads()},
        **{key: key.removeprefix("file:") for key in folder_files()},
        **{f"example:{name}": example.title for name, example in EXAMPLES.items() if example.kind in kinds},
    }


def source(key: str, noise: float | None = None) -> Source:
    """`key` must come from `labels`."""
    if key in uploads():
        return uploads()[key]
    if key.startswith("example:"):
        argument = key if noise is None else f"{key}:noise={noise:.6f}".rstrip("0").rstrip(".")
        return Source(key, EXAMPLES[key.removeprefix("example:")].title, argument, argument, argument)
    name = key.removeprefix("file:")
    try:
        path = folder_files()[key]
        status = path.stat()
        return Source(key, name, name, _file_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns), path)
    except (KeyError, OSError):
        raise InputError(f"{name} can no longer be opened. Choose other data, or put the file back.") from None


@lru_cache(maxsize=256)
def _file_digest(path: Path, *_version: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
