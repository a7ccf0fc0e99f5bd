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

# The list in the sidebar has room for about 28 letters.
_SHORT_TITLES = {
    "station_rain": "Station rain (simulated)",
    "hub_admissions": "Hub admissions (simulated)",
    "rain_outlook": "Rain outlook (simulated)",
    "solar_fleet": "Solar fleet (simulated)",
    "chaotic_forecasts": "Chaotic system (simulated)",
    "regime_ensemble": "Eight models (simulated)",
    "regime_fields": "Flow fields",
    "difference_equation": "Oscillating error (simulated)",
    "era5_pressure": "ERA5 global pressure",
    "barotropic": "Barotropic (simulated)",
}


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


def keep_uploads(key: str, files: list[Upload]) -> None:
    """Several files as one source. Their names may give models and start times, so they count in its digest."""
    if len(files) == 1:
        keep_upload(key, files[0].name, files[0].content)
        return
    parts = repr(sorted((file.name, hashlib.sha256(file.content).hexdigest()) for file in files))
    label = f"Upload: {files[0].name} and {len(files) - 1:,} more"
    uploads()[key] = Source(key, label, "FOLDER_OF_THESE_FILES", hashlib.sha256(parts.encode()).hexdigest(), files)


def folder_files() -> dict[str, Path]:
    """A link can only pick from this listing, so no name that it holds is ever joined to a path.

    Folders are listed too, ending in a slash, and open as one archive.
    """
    if not (name := os.environ.get(DATA_FOLDER_VARIABLE)) or not (folder := Path(name).resolve()).is_dir():
        return {}
    paths = sorted([*folder.glob("*"), *folder.glob("*/*")], key=lambda path: (not path.is_dir(), path))
    paths += [folder] * (len(paths) > 1)
    return {
        f"file:{path.relative_to(folder).as_posix()}{'/' * path.is_dir()}": path
        for path in paths
        if (path.is_file() or path.is_dir())
        and path.resolve().is_relative_to(folder)
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    }


def labels(*upload_keys: str, kinds: tuple[str, ...] = ()) -> dict[str, str]:
    """Keys and labels of the given uploads, the folder's files, and the examples of some `kinds`."""
    return {
        **{key: uploads()[key].label for key in upload_keys if key in uploads()},
        **{key: key.removeprefix("file:") for key in folder_files()},
        **{
            f"example:{name}": _SHORT_TITLES.get(name, example.title.partition(":")[0])
            for name, example in EXAMPLES.items()
            if example.kind in kinds
        },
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
        if path.is_dir():
            return _folder_source(key, path)
        status = path.stat()
        return Source(key, name, name, _file_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns), path)
    except (KeyError, OSError):
        raise InputError(f"{name} can no longer be opened. Choose other data, or put the file back.") from None


def _folder_source(key: str, folder: Path) -> Source:
    """Its digest is of each file's name, size and times of change, which is what renews a single file's."""
    root, name = Path(os.environ[DATA_FOLDER_VARIABLE]).resolve(), key.removeprefix("file:")
    entries: list[Path] = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [each for each in folders if not each.startswith(".")]
        entries += [Path(parent, each) for each in (*folders, *files)]
    unserved = {p for p in entries if p.is_symlink() and not (p.is_file() and p.resolve().is_relative_to(root))}
    states = {path: path.stat() for path in sorted(entries) if path not in unserved}
    versions = [(str(path), state.st_size, state.st_mtime_ns, state.st_ctime_ns) for path, state in states.items()]
    digest = hashlib.sha256(repr((key, versions)).encode()).hexdigest()
    if not unserved:
        return Source(key, name, name, digest, folder)
    served = [path for path in states if path.is_file() and not path.name.startswith(".")]
    return Source(key, f"{name}, without its links to other folders", name, digest, served)


@lru_cache(maxsize=256)
def _file_digest(path: Path, *_version: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
