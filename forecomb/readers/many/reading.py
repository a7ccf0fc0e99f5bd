"""Several files to one archive, series or field."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError, some
from forecomb.readers.building import Data, built
from forecomb.readers.formats.listing import File
from forecomb.readers.layouts.drafts import Context, Draft, Forecasts, drafts_in, holds_only_observations
from forecomb.readers.layouts.file_labels import PARTS
from forecomb.readers.layouts.joining import joined
from forecomb.readers.layouts.roles import canonical_role
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.layouts.wide import is_result
from forecomb.readers.log import Log
from forecomb.readers.many.folder import Folder
from forecomb.readers.many.sorting import sort_files
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import file_numbers


def read_files(files: list[File], kind: str | None, options: ReadOptions, log: Log) -> list[Data]:
    from_names = [(canonical_role(role), part) for role, part in options.mapping if part in PARTS]
    stated = {part: role for role, part in from_names if role != "init_time"}
    options = replace(options, mapping=tuple(pair for pair in options.mapping if pair[1] not in PARTS))
    files, options, context = sort_files(files, options, log)
    context = replace(context, starts_stated=any(role == "init_time" for role, _ in from_names))
    if context.starts_stated and context.starts is None:
        raise InputError("The names of the files hold no start time. Name them as in 2024-03-31T12.csv.")
    folder = Folder(files, options, log)
    try:
        folder.load()
        _pass_over_results(folder, log)
        options = _with_observations_among(folder, options, log)
        parts = [built(draft, kind, options, stated, log) for draft in _drafts(folder, kind, options, context)]
    except InputError as error:
        raise type(error)(folder.cite(error.text), error.option, error.choices) from None
    log.warnings[:] = map(folder.cite, log.warnings)
    cited = (tuple(replace(note, text=folder.cite(note.text)) for note in part.remarks) for part in parts)
    return [replace(part, remarks=remarks) for part, remarks in zip(parts, cited, strict=True)]


def _drafts(folder: Folder, kind: str | None, options: ReadOptions, context: Context) -> list[Draft]:
    found = folder.drafts(lambda content, log: drafts_in(content, kind, options, context, log))
    if kind is None and len(found) > 1 and all(isinstance(draft, Timed) for draft in found):
        found = _side_by_side(found)
    if kind is None and context.starts is not None and any(map(_has_overlapping_files, found)):
        raise InputError("These files seem to be forecasts, one run each. Give their observations with --obs.", "obs")
    found = joined(found, folder.log)
    if isinstance(draft := found[0], Forecasts):
        return [replace(draft, rows=draft.rows.assign(**folder.labels(draft.rows.index)))]
    return found


def _side_by_side(parts: list[Any]) -> list[Draft]:
    """Series of different names over the same times are the columns of one table."""
    times = [part.time for part in parts if part.time is not None]
    differ = len({name for part in parts for name in part.names}) > 1
    overlap = len(times) == len(parts) and len(np.intersect1d(times[0].astype(np.int64), times[1].astype(np.int64))) > 0
    return [replace(part, one=False) for part in parts] if differ and overlap else parts


def _has_overlapping_files(draft: Draft) -> bool:
    """Whether files give different values for most of the times that they share."""
    if not isinstance(draft, Timed) or draft.time is None:
        return False
    values, files = (pd.Series(each).groupby(draft.time) for each in (draft.values[:, 0], file_numbers(draft.rows)))
    return bool((values.nunique()[files.nunique() > 1] > 1).mean() > 0.5)


def _pass_over_results(folder: Folder, log: Log) -> None:
    """Yesterday's --out may lie beside the forecasts that it was made from."""
    results, others = ([table for table in folder.tables if is_result(table) == wanted] for wanted in (True, False))
    if results and (others or folder.cubes):
        names = (file.name for table in results for file in folder.files_of(table))
        log.warn(f"Passed over {some(names, 3)}, which forecomb wrote.")
        folder.tables = others


def _with_observations_among(folder: Folder, options: ReadOptions, log: Log) -> ReadOptions:
    if options.obs is not None or len(folder.tables) + len(folder.cubes) < 2:
        return options
    observed = [table for table in folder.tables if holds_only_observations(table)]
    if len(observed) != 1:
        return options
    folder.tables = [table for table in folder.tables if table is not observed[0]]
    files = folder.files_of(observed[0])
    log.warn(f"Took {some((file.name for file in files), 3)} to hold the observations.")
    return replace(options, obs=files)
