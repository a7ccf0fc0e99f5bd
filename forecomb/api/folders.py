"""An archive that is larger than memory: workers read, forecast and write it, and this process merges the scores."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from forecomb.api.driver import RunOptions, drive
from forecomb.api.forecasting import Job
from forecomb.api.site_pools import pools_of
from forecomb.compute.progress import report
from forecomb.core.errors import InputError, counted
from forecomb.core.hierarchy import Hierarchy
from forecomb.core.notes import Kind, Note
from forecomb.kinds import Categories, Feature
from forecomb.readers import read_predictors
from forecomb.readers.formats.source import is_zarr
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.site_table import read_site_table
from forecomb.regimes.predictors import with_situation
from forecomb.replay.method import Method
from forecomb.replay.workers import Workers
from forecomb.stores import fingerprints
from forecomb.stores.gathering import gathered
from forecomb.stores.packing import unpack
from forecomb.stores.parquet_files import is_parquet
from forecomb.stores.parquet_pieces import parquet_pieces
from forecomb.stores.pieces import Piece, of_one_kind, piece_file, stage
from forecomb.stores.plan import Plan, Pool, planned
from forecomb.stores.result import LATEST, POOLS, TABLE, StoredResult, open_result, stamp_of
from forecomb.stores.workspace import Workspace, workspace_for
from forecomb.stores.writing import is_written, require_replaceable, write_pool, write_whole

_BY_POINT = "A store is corrected point by point. In memory, a global field is corrected wave by wave."


def is_store(source: Any) -> bool:
    return isinstance(source, str | PathLike) and (Path(source).is_dir() or is_parquet(Path(source)))


def _places(store: Any, out: Any) -> tuple[Path, Path]:
    """In full, as a worker has another working folder."""
    if not is_store(store):
        named = store if isinstance(store, str | PathLike) else f"A {type(store).__name__}"
        raise InputError(f"{named} is not a Zarr store, or a Parquet folder or file. Save the archive as one first.")
    path, folder = Path(store).resolve(), Path(out).resolve()
    if folder.is_relative_to(path) or path.is_relative_to(folder):
        raise InputError(f"One of {store} and {out} lies inside the other. Put the result somewhere else.")
    require_replaceable(folder)
    return path, folder


def _options(options: ReadOptions) -> ReadOptions:
    if options.skip_bad:
        raise InputError("--skip-bad cannot be used with a result folder. Move the bad files out of the store.")
    if options.categories is not None:
        raise InputError(Categories.refusals[Feature.FOLDERS])
    if options.obs is not None and not isinstance(options.obs, str | PathLike):
        raise InputError("The workers read the observations themselves. Give obs as one file, folder or pattern.")
    at = options.at[0] if isinstance(options.at, list) and len(options.at) == 1 else options.at
    at = Path(at).resolve() if isinstance(at, str | PathLike) and Path(at).is_file() else options.at
    return replace(options, obs=options.obs and Path(options.obs).resolve(), at=at, sites=None)


def _site_table(options: ReadOptions, log: Log) -> pd.DataFrame | None:
    table = None if options.sites is None else read_site_table(options.sites, options, log)
    if Hierarchy.of(table):
        raise InputError(
            "Sites cannot add up to their parents in a result folder, since the parts may lie in different pools. Take "
            "the parents out of the site table, or write to a file."
        )
    return table


def _is_finished(folder: Path, key: str) -> bool:
    stamp = stamp_of(folder) or {}
    return stamp.get("key") == key and all(is_written(folder, pool) for pool in range(stamp["pools"]))


def _pool(
    workspace: Workspace, plan: Plan, method: Method, thresholds: tuple[float, ...], run: RunOptions, pool: Pool
) -> None:
    """A worker's task: the driver on one pool."""
    workspace.require_shared()
    if is_written(workspace.result, pool.number):  # by a worker that was lost before it could say so
        return
    archive = gathered(workspace.pieces, plan, pool)
    result, tally, kinds = drive(pools_of(archive, method, run, plan.times), method, run)
    kinds *= archive.init[-1] == plan.times.init[-1]  # only the newest run of all the sites counts
    write_pool(workspace, pool.number, result.with_columns(thresholds=thresholds), tally, kinds)


def _read(path: Path, options: ReadOptions, limited: bool, workspace: Workspace, workers: Workers) -> list[Path]:
    """Returns the file of each piece."""
    from forecomb.stores.zarr_pieces import zarr_pieces  # xarray is slow to import

    workspace.prepare(workspace.pieces)
    pieces: Sequence[Piece] = (
        zarr_pieces(path, options) if is_zarr(path) else parquet_pieces(path, options, workspace, workers)
    )
    files = [piece_file(workspace.pieces, number) for number in range(len(pieces))]
    unread = [(number, piece) for number, piece in enumerate(pieces) if not files[number].exists()]
    label = f"Reading {counted(len(unread), 'piece')} into pools"
    list(workers.streamed(partial(stage, workspace, options, limited), unread, label))
    return files


def _forecast(pools: list[Pool], workspace: Workspace, workers: Workers, work: Callable[[Pool], None]) -> None:
    workspace.prepare(workspace.result, TABLE, LATEST, POOLS)
    waiting = [pool for pool in pools if not is_written(workspace.result, pool.number)]
    if finished := len(pools) - len(waiting):
        report(f"Carrying on: {finished:,} of {len(pools):,} were finished before")
    list(workers.streamed(work, waiting, f"Forecasting {counted(len(waiting), 'pool')} of sites"))
    report("Merging the scores")


def forecast_into_folder(store: Any, out: Any, job: Job, thresholds: tuple[float, ...]) -> StoredResult:
    from forecomb.stores.zarr_pieces import holds_maps

    predictors, reading = read_predictors(job.predictors), ReadOptions.of(**job.reading)
    (path, folder), options = _places(store, out), _options(reading)
    site_table = _site_table(reading, log := Log())
    limited = options.bounds != (None, None) or (site_table is not None and bool({"low", "high"} & set(site_table)))
    workers = Workers(job.options.jobs, job.options.scheduler, processes=True)
    method, run = job.method, replace(job.options, jobs=1, scheduler=None)  # as each worker has it
    sources = [each for each in (path, options.obs, options.at) if isinstance(each, Path)]
    data_key = fingerprints.of_files(sources)
    reading_key = fingerprints.of_settings(data_key, options, limited)
    others = (run, job.as_of, thresholds, None if site_table is None else site_table.to_csv())
    key = fingerprints.of_settings(reading_key, method, [each.digest for each in predictors], *others)
    if _is_finished(folder, key):
        return open_result(folder)

    with workspace_for(folder, reading_key, key) as workspace:
        files = _read(path, options, limited, workspace, workers)
        if settled := of_one_kind(files, options):
            _read(path, settled, limited, workspace, workers)
        if fingerprints.of_files(sources) != data_key:
            raise InputError(f"{store} changed while it was being read. Run this again when nothing is writing to it.")
        plan, pools = planned((unpack(file, "outline") for file in files), options, site_table, job.as_of)
        times, situation = with_situation(plan.times, predictors)
        if method.name == "correct" and is_zarr(path) and holds_maps(path, options):
            times = times.noting([Note(Kind.METHOD, _BY_POINT)])
        plan = replace(plan, times=times.noting(Note(Kind.READING, text) for text in log.warnings))
        method = replace(method, situation=situation) if situation else method
        _forecast(pools, workspace, workers, partial(_pool, workspace, plan, method, thresholds, run))
        write_whole(workspace, plan, len(pools), method, run.seed, key)
        require_replaceable(folder)
        workspace.publish(folder)
    return open_result(folder)
