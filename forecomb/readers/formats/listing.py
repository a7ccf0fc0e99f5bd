"""A folder, a pattern, a zip file or a list of sources to the files in it."""

import glob
import io
import os
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from forecomb.core.errors import InputError
from forecomb.core.layout import natural_key
from forecomb.core.limits import require_within
from forecomb.readers.formats.source import is_marker, is_zarr, packed_files, unpacking, zip_kind
from forecomb.readers.options import Upload
from forecomb.readers.values.cells import is_number


@dataclass(frozen=True)
class File:
    name: str  # from the folder that holds them all, with forward slashes
    source: Any

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name)


def listed(source: Any) -> list[File] | None:
    """The files in `source`, by name; None if it is a single file or table."""
    if isinstance(source, list | tuple) and _are_sources(source):
        if isinstance(source[0], File):
            return list(source)
        sources = [found for item in source for found in _expanded(item) or [item]]
    elif not (sources := _expanded(source) or []):
        return None
    require_within("files", len(sources))
    paths = {Path(item).absolute(): None for item in sources if isinstance(item, str | os.PathLike)}
    root = Path(os.path.commonpath([path.parent for path in paths])) if paths else Path()
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        root = Path(source).absolute()
    files = [File(path.relative_to(root).as_posix(), path) for path in paths]
    others = (item for item in sources if not isinstance(item, str | os.PathLike))
    files += [File(item.name if isinstance(item, Upload) else f"table {n}", item) for n, item in enumerate(others, 1)]
    if not (files := [file for file in files if not is_marker(file.name)]):
        raise InputError("There are only markers such as _SUCCESS, and no data. Check that the export has finished.")
    return sorted(files, key=lambda file: natural_key(file.name))


def _are_sources(items: Sequence[Any]) -> bool:
    """As opposed to the values of a series."""
    if not items or (isinstance(items[0], str) and is_number(items[0]) and not Path(items[0]).exists()):
        return False
    named = str | os.PathLike | Upload | File
    return all(isinstance(item, named) or len(getattr(item, "shape", ())) == 2 for item in items)


def _expanded(source: Any) -> list[Any] | None:
    if isinstance(source, Upload):
        return _unzipped(io.BytesIO(source.content))
    if not isinstance(source, str | os.PathLike):
        return None
    if not str(source) or "\0" in str(source):  # an empty name would stand for the working folder
        raise InputError(f"{str(source)!r} is not the name of a file. Give a file, a folder or example:NAME.")
    path = Path(source)
    if os.path.isfile(path):  # noqa: PTH113 - unlike Path's, it takes a name of any length
        return _unzipped(path)
    if _is_folder(path):
        found = list(_walk(path))
    elif glob.has_magic(str(path)) and not os.path.exists(path):  # noqa: PTH110
        matches = map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207 - the pattern may be absolute
        found = [file for match in matches for file in (_walk(match) if _is_folder(match) else [match])]
    else:
        return None
    if not found:
        raise InputError(f"There are no files in {source}. Check the name and the folder.")
    return found


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path) and not is_zarr(path)  # noqa: PTH112


def _walk(folder: Path) -> Iterator[Path]:
    """Without hidden files. A Zarr store counts as one file."""

    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot open {error.filename}: {error.strerror}. Name a folder that you may read.")

    seen = {folder.resolve()}
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        inner = [Path(parent, name) for name in folders if not name.startswith(".")]
        yield from filter(is_zarr, inner)
        yield from (Path(parent, name) for name in names if not name.startswith((".", "~$")))
        folders[:] = [path.name for path in inner if not is_zarr(path) and path.resolve() not in seen]
        seen.update(path.resolve() for path in inner)


def _unzipped(file: Path | io.BytesIO) -> list[Upload] | None:
    if not zipfile.is_zipfile(file):
        return None
    with unpacking(), zipfile.ZipFile(file) as archive:
        names = packed_files(archive)
        if zip_kind(archive) or len(names) < 2:
            return None
        require_within("files", len(names))
        return [Upload(name, archive.read(name)) for name in names]
