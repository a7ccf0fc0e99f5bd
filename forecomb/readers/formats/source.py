"""From a path or an upload to bytes of a known format."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from forecomb.core.errors import InputError, some
from forecomb.core.limits import LIMITS, require_within
from forecomb.readers.options import Log, Upload

_PACKED: dict[bytes, tuple[str, Callable[[io.BytesIO], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_FORMATS = {b"PAR1": "parquet", b"CDF\x01": "netcdf", b"CDF\x02": "netcdf", b"CDF\x05": "netcdf", b"\x89HDF": "netcdf"}
_FOREIGN = {
    b"GRIB": "a GRIB file. Convert it to NetCDF first, for example with cfgrib or `cdo -f nc copy`",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or .csv",
    b"%PDF": "a PDF. Export the table as .csv or .xlsx",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Fetch the file with `git lfs pull`",
}


def load(source: str | Path | Upload, log: Log) -> tuple[str, bytes]:
    """The format ("text", "xlsx", "parquet" or "netcdf") and the unpacked content. The name's ending is ignored."""
    content = source.content if isinstance(source, Upload) else _read_path(Path(source))
    require_within("bytes", len(content))
    try:
        content = _unpacked(content, log)
        if content.startswith(b"PK\x03\x04"):
            kind, content = _from_zip(content, log)
            if kind:
                return kind, content
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"The compressed file is damaged or cut short ({error}). Copy or download it again.") from None
    if not content.strip():
        raise InputError("The file is empty. Check that it was saved or copied completely.")
    for magic, advice in _FOREIGN.items():
        if content.startswith(magic):
            raise InputError(f"This is {advice}.")
    return _FORMATS.get(content[:4], "text"), content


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
    while content.tell() <= LIMITS["bytes"] and (chunk := stream.read(1 << 24)):
        content.write(chunk)
    require_within("bytes", content.tell())
    return content.getvalue()


def _unpacked(content: bytes, log: Log) -> bytes:
    for magic, (name, opener) in _PACKED.items():
        if content.startswith(magic):
            log.tell(f"Unpacked from {name}.")
            return _read_limited(opener(io.BytesIO(content)))
    return content


def _from_zip(content: bytes, log: Log) -> tuple[str | None, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_within("bytes", sum(entry.file_size for entry in archive.infolist()))
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
        if "xl/workbook.xml" in names:
            return "xlsx", content
        if "mimetype" in names:
            raise InputError("This is an OpenDocument file. Save it as .xlsx or .csv.")
        if len(names) != 1:
            raise InputError(f"The zip file holds {len(names)} files ({some(names)}). Unpack it and choose one.")
        log.tell(f"Unpacked {names[0]} from zip.")
        return None, _read_limited(archive.open(names[0]))
