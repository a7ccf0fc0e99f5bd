"""Which of a folder's files are forecasts, which are observations, and which are neither."""

import json
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from forecomb.core.errors import InputError, counted, some
from forecomb.hubs.config import Hub
from forecomb.hubs.rules import CONFIG, MODEL_OUTPUT, MODEL_OUTPUT_KEY, SETTINGS, TARGET_DATA
from forecomb.readers.formats.listing import File, listed
from forecomb.readers.formats.source import load
from forecomb.readers.layouts.drafts import Context
from forecomb.readers.log import Log
from forecomb.readers.many.target_data import with_target_data
from forecomb.readers.options import ReadOptions, Upload
from forecomb.readers.values.file_names import is_part, start_in, undated

_NOT_DATA = re.compile(
    r"(?i)(readme|licen[cs]e|copying|changelog|metadata)\b.*|thumbs\.db|desktop\.ini"
    r"|.*\.(md|rst|ya?ml|toml|idx|md5|sha\d+|png|jpe?g|svg|py|r|sh|ipynb|log)"
)
_NOT_OF_A_DATASET = re.compile(r"(^|/)_[^/=]*(/|$)")  # Spark and pyarrow skip these in a folder of Parquet
_OBSERVED = re.compile(r"(?i)obs|observed|observations?|truth|actuals?|analys[ie]s|measurements")
_NO_ROWS = re.compile(rb"([^\d\r\n][^\r\n]*\r?\n)?")  # nothing, or a header


def sort_files(files: list[File], options: ReadOptions, log: Log) -> tuple[list[File], ReadOptions, Context]:
    """The files to read, the options with any observations found among them, and what their folder says."""
    hub = _hub_of(files)
    if model_output := _under(files, _model_output_folders(files)):
        hub, options = with_target_data(data_only(_under(files, TARGET_DATA), Log()), hub, options, log)
        files = model_output
    files = data_only(_other_than(files, options), log)
    observed = [file for file in files if any(map(_OBSERVED.fullmatch, "/".join(undated(file.name)).split("/")))]
    if options.obs is None and 0 < len(observed) < len(files):
        log.warn(f"Took {some((file.name for file in observed), 3)} to hold the observations.")
        names = {file.name for file in observed}
        files, options = [file for file in files if file.name not in names], replace(options, obs=observed)
    starts = np.array([start_in(file.name) for file in files], dtype="datetime64[us]")
    return files, options, Context(None if np.isnat(starts).all() else starts, hub=hub)


def _hub_of(files: list[File]) -> Hub:
    """From the tasks.json among the files or, if they are a part of a hub's model output, above them."""
    configs = [file.source for file in files if file.path.parts[-2:] == CONFIG]
    if isinstance(first := files[0].source, Path):
        above = (folder.parent.joinpath(*CONFIG) for folder in first.parents if folder.name in MODEL_OUTPUT)
        configs += filter(Path.is_file, above)
    return Hub.from_config(load(configs[0], Log())[1]) if configs else Hub()


def _model_output_folders(files: list[File]) -> tuple[str, ...]:
    """A hub's admin.json may name another."""
    for file in (file for file in files if file.path.parts[-2:] == SETTINGS):
        with suppress(ValueError, KeyError, TypeError):
            return (PurePosixPath(json.loads(load(file.source, Log())[1])[MODEL_OUTPUT_KEY]).as_posix(),)
    return MODEL_OUTPUT


def data_only(files: list[File], log: Log) -> list[File]:
    others = {file.name for file in files if _NOT_DATA.fullmatch(file.path.name)}
    if any("_delta_log" in file.path.parts for file in files):
        raise InputError("This is a Delta table, whose files may hold replaced rows. Export it as plain Parquet.")
    shown = [file for file in files if file.name not in others and not _NOT_OF_A_DATASET.search(file.name)]
    if shown and all(file.path.suffix == ".parquet" for file in shown):
        others = {file.name for file in files} - {file.name for file in shown}
    if len(others) == len(files):
        return files
    if others:
        log.warn(f"Passed over {counted(len(others), 'file')} named as no data is: {some(sorted(others), 3)}.")
    return [file for file in files if file.name not in others]


def is_empty_part(file: File) -> bool:
    """Spark and Dask write a file for each part of a table, even for one without rows."""
    from pyarrow import parquet

    if not is_part(file.name) or not isinstance(file.source, Path | Upload):
        return False
    try:
        content = file.source.content if isinstance(file.source, Upload) else file.source.read_bytes()
        if file.path.suffix == ".parquet":
            return parquet.read_metadata(pa.BufferReader(content)).num_rows == 0
    except (OSError, pa.ArrowException):
        return False
    return file.path.suffix == ".csv" and _NO_ROWS.fullmatch(content) is not None


def _under(files: list[File], folders: tuple[str, ...]) -> list[File]:
    """Those inside one of these folders, named from there."""
    inside = re.compile(rf"(?:.*?/)??(?:{'|'.join(map(re.escape, folders))})/(.+)")
    return [File(match[1], file.source) for file in files if (match := inside.fullmatch(file.name))]


def _other_than(files: list[File], options: ReadOptions) -> list[File]:
    """Without the files that --obs or --at name."""
    given: list[Any] = [file.source for file in listed(options.obs) or []] + [options.obs]
    given += options.at if isinstance(options.at, list) else [options.at]
    paths = {os.path.realpath(item) for item in given if isinstance(item, str | os.PathLike)}
    kept = [
        file
        for file in files
        if not (paths and isinstance(file.source, os.PathLike) and os.path.realpath(file.source) in paths)
    ]
    return kept or files
