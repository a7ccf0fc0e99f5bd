"""From a path or an upload to bytes of a known format."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path, PurePosixPath
from typing import Any

from forecomb.core.errors import InputError, some
from forecomb.core.limits import LIMITS, require_within
from forecomb.readers.errors import as_input_error
from forecomb.readers.log import Log
from forecomb.readers.options import Upload

_PACKED: dict[bytes, tuple[str, Callable[[io.BytesIO], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_FORMATS = {b"PAR1": "parquet", b"ARROW1\0": "arrow", b"\xd0\xcf\x11\xe0": "workbook"}
_FORMATS |= dict.fromkeys((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"), "NetCDF")
_GRIB = re.compile(rb"(?s).{0,200}?GRIB...[\x01\x02]")  # a bulletin's heading may come first
_ZARR_MARKS = (".zgroup", "zarr.json")
GRIDDED = ("NetCDF", "GRIB", "Zarr", "xarray")
# What Spark, Hadoop, Dask, pyarrow and Amazon's EMR leave beside their data, and the folders of unfinished work.
_MARKER = re.compile(
    r"(^|/)(_(SUCCESS|(common_)?metadata|(started|committed)_\w+)(\.crc)?$|_(temporary|spark_metadata|logs)/)"
    r"|_\$folder\$$"
)
_FOREIGN = {
    b"%PDF": "a PDF. Export the table as .csv or .xlsx",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Fetch the file with `git lfs pull`",
}


def load(source: Any, log: Log) -> tuple[str, Any]:
    """The format ("text", "workbook", "parquet", "arrow" or one of GRIDDED) and the unpacked bytes.

    A Zarr store gives its path instead, and objects pass through, as "xarray" or "object". A name's ending is ignored.
    """
    if not isinstance(source, str | os.PathLike | Upload):
        # By name: xarray may not be loaded, or only half loaded by another thread.
        is_xarray = any(kind.__module__.startswith("xarray.") for kind in type(source).__mro__)
        return "xarray" if is_xarray else "object", source
    if not isinstance(source, Upload) and is_zarr(Path(source)):
        return "Zarr", Path(source)
    content = source.content if isinstance(source, Upload) else _read_path(Path(source))
    require_within("bytes", len(content))
    with unpacking():
        content = _unpacked(content, log)
        if content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                names = packed_files(archive)
                if kind := zip_kind(archive):
                    return kind, content
                if len(names) != 1:
                    raise InputError(
                        f"The zip file holds {len(names)} files ({some(names)}). Unpack it and choose one."
                    )
                log.tell(f"Unpacked {names[0]} from zip.")
                content = _read_limited(archive.open(names[0]))
    if not content.strip():
        raise InputError("The file is empty. Check that it was saved or copied completely.")
    for magic, advice in _FOREIGN.items():
        if content.startswith(magic):
            raise InputError(f"This is {advice}.")
    known = (kind for magic, kind in _FORMATS.items() if content.startswith(magic))
    return next(known, "GRIB" if _GRIB.match(content) else "text"), content


def unpacking() -> AbstractContextManager[None]:
    kinds = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)
    return as_input_error("The compressed file is damaged or cut short ({}). Copy or download it again.", *kinds)


def is_zarr(path: Path) -> bool:
    return os.path.isdir(path) and any((path / name).exists() for name in _ZARR_MARKS)  # noqa: PTH112


def is_marker(name: str) -> bool:
    return bool(_MARKER.search(name))


def packed_files(archive: zipfile.ZipFile) -> list[str]:
    """The names in a zip file, without folders, markers and hidden files."""
    require_within("bytes", sum(entry.file_size for entry in archive.infolist()))
    shown = (name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.(?!/)|__MACOSX)", name))
    return [name for name in shown if not is_marker(name)]


def zip_kind(archive: zipfile.ZipFile) -> str | None:
    """The format, if the zip file is one document."""
    names = archive.namelist()
    if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names):
        return "workbook"
    return "Zarr" if any(PurePosixPath(name).name in _ZARR_MARKS for name in names) else None


def _read_path(path: Path) -> bytes:
    try:
        require_within("bytes", path.stat().st_size)
        with path.open("rb") as stream:
            return _read_limited(stream)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Name a file that you may read.") from None


def _read_limited(stream: Any) -> bytes:
    content = io.BytesIO()
    while content.tell() <= LIMITS["bytes"] and (chunk := stream.read(1 << 20)):
        content.write(chunk)
    require_within("bytes", content.tell())
    return content.getvalue()


def _unpacked(content: bytes, log: Log) -> bytes:
    for magic, (name, opener) in _PACKED.items():
        if content.startswith(magic):
            log.tell(f"Unpacked from {name}.")
            return _read_limited(opener(io.BytesIO(content)))
    return content
