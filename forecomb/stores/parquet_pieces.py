"""Parquet files as sets of sites, however they are partitioned."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from forecomb.core.errors import InputError, some
from forecomb.core.layout import natural_key
from forecomb.core.limits import require_within
from forecomb.readers.errors import NoObservations
from forecomb.readers.formats.listing import File
from forecomb.readers.layouts import dialects
from forecomb.readers.layouts.file_labels import PARTS
from forecomb.readers.layouts.guessing import assign_roles
from forecomb.readers.layouts.roles import Roles
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.replay.workers import Workers
from forecomb.stores import pieces
from forecomb.stores.parquet_files import SiteKey, data_files, first_rows, is_parquet, opened_file, rows_of
from forecomb.stores.workspace import Workspace

Places = tuple[tuple[File, tuple[int, ...]], ...]  # files, and row groups in them

_SAMPLE = 5000  # rows from which to tell the columns' roles
_FILES_A_TASK = 25
_LABEL_COLUMNS = 4  # a wide table has about this many that hold no forecast


class _Group(NamedTuple):
    """A row group, and the first and last of its sites by name."""

    file: File
    number: int
    first: str
    last: str


@dataclass(frozen=True)
class ParquetPiece:
    key: SiteKey
    sites: frozenset[str]
    forecasts: Places
    observations: Places | None  # None if --obs is to be read whole
    first_point = None

    def load(self, options: ReadOptions, log: Log, *, observed: bool) -> tuple[Any, ReadOptions]:
        files = self._files(self.forecasts, log)
        if not observed:
            blank = [File(file.name, file.source.frame.assign(observed=np.nan)) for file in files]
            return blank, pieces.without_observations(options)
        if self.observations is None:
            return files, options
        if not (held := self._files(self.observations, log)):
            raise NoObservations("The two files share no site. Use the same names in both.")
        return files, replace(options, obs=held)

    def _files(self, places: Places, log: Log) -> list[File]:
        tables = ((file.name, rows_of(self.sites, self.key, file, groups, log)) for file, groups in places)
        return [File(name, table) for name, table in tables if table is not None]


def parquet_pieces(path: Path, options: ReadOptions, workspace: Workspace, workers: Workers) -> list[ParquetPiece]:
    """The workers read the columns that name the sites, and count the rows of each."""
    given = data_files(options.obs) if isinstance(options.obs, Path) else []
    others = {file.source for file in given}
    files = [file for file in data_files(path) if file.source not in others] or data_files(path)
    roles = _roles(max(files, key=lambda file: file.source.stat().st_size), options)
    key = SiteKey(tuple(roles.of("site") or roles.of("latitude") + roles.of("longitude")), options.select)
    rows, groups = _indexed(files, key, workspace, workers)
    if not rows:
        wanted = some(f"{name}={value}" for name, value in options.select)
        raise InputError(f"No row has {wanted}. Check --select." if wanted else "The files hold no data.")
    if not key.columns:
        require_within("rows", rows.total(), "Name the column of sites with --map site=COLUMN.")
    sites = sorted(rows, key=natural_key)
    width = max(roles.table.frame.shape[1] - len(key.columns) - _LABEL_COLUMNS, 1)
    ranges = _site_ranges([rows[site] * width for site in sites])
    observed: Sequence[Places | None] = [None] * len(ranges)
    if "site" in roles and _can_be_cut(given, key):
        observed = _places(_indexed(given, key, workspace, workers)[1], sites, ranges)
    return [
        ParquetPiece(key, frozenset(sites[span]), own, held)
        for span, own, held in zip(ranges, _places(groups, sites, ranges), observed, strict=True)
    ]


def _can_be_cut(observations: list[File], key: SiteKey) -> bool:
    all_parquet = bool(observations) and all(is_parquet(file.source) for file in observations)
    return all_parquet and set(key.columns) <= set(first_rows(observations[0], 1).frame)


def _roles(file: File, options: ReadOptions) -> Roles:
    options = replace(options, mapping=tuple(pair for pair in options.mapping if pair[1] not in PARTS))
    return assign_roles(*dialects.translated(first_rows(file, _SAMPLE), options, Log()))


def _indexed(files: list[File], key: SiteKey, workspace: Workspace, workers: Workers) -> tuple[Counter, list[_Group]]:
    rows, groups = Counter[str](), list[_Group]()
    tasks = [files[first : first + _FILES_A_TASK] for first in range(0, len(files), _FILES_A_TASK)]
    for counted, found in workers.streamed(partial(_index, workspace, key), tasks, "Finding the sites"):
        rows.update(counted)
        groups += found
    return rows, groups


def _index(workspace: Workspace, key: SiteKey, files: list[File]) -> tuple[Counter, list[_Group]]:
    workspace.require_shared()
    rows, groups = Counter[str](), []
    for file in files:
        with opened_file(file) as opened:
            for number in range(opened.num_row_groups):
                code, names = key.of_rows(file, opened, number)
                counts = np.bincount(code[code >= 0], minlength=len(names)).tolist()
                held = [(name, count) for name, count in zip(names, counts, strict=True) if count]
                for name, count in held:
                    rows[name] += count
                if ordered := sorted(dict(held), key=natural_key):
                    groups.append(_Group(file, number, ordered[0], ordered[-1]))
    return rows, groups


def _site_ranges(values: list[int]) -> list[slice]:
    """Consecutive sites with about `PIECE_VALUES` values each."""
    starts, total = [0], 0
    for place, count in enumerate(values):
        held = place - starts[-1]
        is_full = total + count > pieces.PIECE_VALUES or held >= pieces.PIECE_SITES
        if is_full and held >= pieces.FEWEST_SITES and len(values) - place > 1:
            starts.append(place)
            total = 0
        total += count
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(values)], strict=True)]


def _places(groups: list[_Group], sites: list[str], ranges: list[slice]) -> list[Places]:
    """For each range of sites, the row groups that may hold them."""
    starts = [natural_key(sites[span.start]) for span in ranges]
    ends = [[bisect_right(starts, natural_key(name)) - 1 for name in (group.first, group.last)] for group in groups]
    first, last = np.array(ends, dtype=np.int64).reshape(-1, 2).T

    @cache  # in files partitioned by time, every range has the same
    def listed(chosen: bytes) -> Places:
        by_file = groupby((groups[place] for place in np.frombuffer(chosen, np.intp)), lambda group: group.file)
        return tuple((file, tuple(group.number for group in own)) for file, own in by_file)

    return [listed(np.flatnonzero((first <= number) & (number <= last)).tobytes()) for number in range(len(ranges))]
