"""NetCDF, GRIB and Zarr to an xarray Dataset. Times are left as numbers where the format stores them so."""

import importlib
import io
import json
import math
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from forecomb.core.errors import InputError
from forecomb.core.export.netcdf import NETCDF_LOCK
from forecomb.core.limits import require_within
from forecomb.readers.errors import as_input_error
from forecomb.readers.log import Log

_LIBRARY_ERRORS = (OSError, RuntimeError, ValueError, TypeError, KeyError, IndexError, AttributeError, EOFError)
_ZARR_METADATA = (".zarray", ".zmetadata", "zarr.json")


@contextmanager
def opened(kind: str, content: Any, wanted: Collection[str] = (), log: Log | None = None) -> Iterator[xr.Dataset]:
    """A lazy dataset, so that declared sizes can be checked before any value is read.

    `wanted` names variables; a GRIB file that has any of them skips its others, of which it may hold hundreds.
    """
    damaged = f"The {kind} file is damaged or not CF ({{}}). Copy it or export it again."
    with NETCDF_LOCK, as_input_error(damaged, *_LIBRARY_ERRORS):  # ecCodes needs a lock too
        if kind == "xarray":
            yield content if isinstance(content, xr.Dataset) else content.to_dataset(name=content.name or "value")
        elif kind == "GRIB":
            _require_extra("cfgrib", "grib", kind)
            _require_extra("eccodes", "grib", kind)
            from forecomb.readers.formats import grib

            yield grib.dataset(content, wanted, log or Log())
        else:
            with (_netcdf if kind == "NetCDF" else _zarr)(content) as dataset:
                yield dataset


def _require_extra(module: str, extra: str, kind: str) -> Any:
    lacking = f'Reading {kind} needs {module}. Install it with: pip install "forecomb[{extra}]"'
    with as_input_error(lacking, ImportError, RuntimeError):  # ecCodes raises the latter without its C library
        return importlib.import_module(module)


@contextmanager
def _netcdf(content: bytes) -> Iterator[xr.Dataset]:
    import netCDF4

    with netCDF4.Dataset("upload", memory=content) as file:
        for dimension in file.dimensions.values():
            require_within("rows", dimension.size)
        # Classic files are not compressed, and their library reads zeros past the end of a cut one.
        sizes = (math.prod(variable.shape) * variable.dtype.itemsize for variable in file.variables.values())
        if content.startswith(b"CDF") and sum(sizes) > len(content):
            raise OSError("it is shorter than its header says")
        yield xr.open_dataset(xr.backends.NetCDF4DataStore(file), decode_times=False, decode_timedelta=False)


@contextmanager
def _zarr(content: bytes | Path) -> Iterator[xr.Dataset]:
    zarr = _require_extra("zarr", "zarr", "Zarr")
    if isinstance(content, Path):
        metadata = [path.read_bytes() for name in _ZARR_METADATA for path in content.glob(f"*/{name}")]
        store = zarr.storage.LocalStore(content, read_only=True)
    else:
        files = _unzipped_store(content)
        metadata = [data for name, data in files.items() if name.endswith(_ZARR_METADATA)]
        buffer = zarr.core.buffer.default_buffer_prototype().buffer
        store = zarr.storage.MemoryStore({name: buffer.from_bytes(data) for name, data in files.items()})
    if any("pickle" in repr(json.loads(data)).lower() for data in metadata):
        raise InputError("The Zarr store holds pickled objects, which could run code. Save it with plain strings.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about parts of the format that are not yet standard
        yield xr.open_zarr(store, chunks=None, consolidated=False, decode_times=False, decode_timedelta=False)


def _unzipped_store(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        top = min((name for name in names if name.endswith((".zgroup", "zarr.json"))), key=len)
        root = top[: top.rfind("/") + 1]
        return {name.removeprefix(root): archive.read(name) for name in names if name.startswith(root)}
