"""An archive that is larger than memory: workers read, forecast and write it, and this process merges the scores."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from forecomb.api.pipeline import forecast_pool, verified
from forecomb.api.run_options import RunOptions
from forecomb.compute.progress import report
from forecomb.compute.threads import ONE_BLAS_THREAD
from forecomb.core.errors import InputError, counted
from forecomb.core.notes import Kind, Note
from forecomb.core.quantity import CHANCES, CHOICES
from forecomb.readers.formats.source import is_zarr
from forecomb.readers.options import ReadOptions
from forecomb.regimes.predictors import with_situation
from forecomb.replay.directions import named_kind, unwrapped
from forecomb.replay.method import Method
from forecomb.replay.preparing import within_limits
from forecomb.replay.vintages import as_known
from forecomb.replay.workers import streamed
from forecomb.stores import fingerprints
from forecomb.stores.gathering import gathered
from forecomb.stores.packing import unpack
from forecomb.stores.parquet_files import is_parquet
from forecomb.stores.parquet_pieces import parquet_pieces
from forecomb.stores.pieces import Piece, piece_file, stage
from forecomb.stores.plan import Common, Plan, Pool, planned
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
    if options.sites is not None or options.categories is not None or options.quantity in CHANCES:
        raise InputError(
            "A site table, events and categories need all the sites in memory at once, so they cannot go with a result "
            "folder. Write to a file instead."
        )
    if options.obs is not None and not isinstance(options.obs, str | PathLike):
        raise InputError("The workers read the observations themselves. Give obs as one file, folder or pattern.")
    at = options.at[0] if isinstance(options.at, list) and len(options.at) == 1 else options.at
    at = Path(at).resolve() if isinstance(at, str | PathLike) and Path(at).is_file() else options.at
    return replace(options, obs=options.obs and Path(options.obs).resolve(), at=at)


def _files_in(options: ReadOptions) -> list[Path]:
    return [each for each in (options.obs, options.at) if isinstance(each, Path)]


def _holds_maps(path: Path, options: ReadOptions) -> bool:
    from forecomb.stores.zarr_pieces import holds_maps

    return is_zarr(path) and holds_maps(path, options)


def _is_finished(folder: Path, key: str) -> bool:
    stamp = stamp_of(folder) or {}
    return stamp.get("key") == key and all(is_written(folder, pool) for pool in range(stamp["pools"]))


def _read(path: Path, options: ReadOptions, workspace: Workspace, folder: Path, running: RunOptions) -> int:
    """Returns the number of pieces."""
    from forecomb.stores.zarr_pieces import zarr_pieces  # xarray is slow to import

    def on_workers(work: Any, items: Sequence[Any], label: str) -> Iterator[Any]:
        return streamed(work, items, running.jobs, running.scheduler, label)

    pieces: Sequence[Piece] = (
        zarr_pieces(path, options) if is_zarr(path) else parquet_pieces(path, options, workspace, on_workers)
    )
    unread = [(number, piece) for number, piece in enumerate(pieces) if not piece_file(folder, number).exists()]
    label = f"Reading {counted(len(unread), 'piece')} into pools"
    list(on_workers(partial(stage, workspace, folder, options), unread, label))
    return len(pieces)


def _forecast(plan: Plan, result: Path, running: RunOptions, work: Any) -> None:
    waiting = [pool for pool in plan.pools if not is_written(result, pool.number)]
    if finished := len(plan.pools) - len(waiting):
        report(f"Carrying on: {finished:,} of {len(plan.pools):,} were finished before")
    label = f"Forecasting {counted(len(waiting), 'pool')} of sites"
    list(streamed(partial(work, running), waiting, running.jobs, running.scheduler, label))
    report("Merging the scores")


def _pool(
    workspace: Workspace,
    pieces: Path,
    folder: Path,
    common: Common,
    method: Method,
    thresholds: tuple[float, ...],
    running: RunOptions,
    pool: Pool,
) -> None:
    """A worker's task."""
    workspace.require_shared()
    if is_written(folder, pool.number):  # by a worker that was lost before it could say so
        return
    archive = gathered(pieces, common, pool)
    known = as_known(within_limits(archive), common.times)
    known = unwrapped(known) if named_kind(common.times) else known  # one pool's misses must not decide it
    with ONE_BLAS_THREAD:
        issued = forecast_pool(known.subset(np.arange(len(known))), method, running)
    result, tally = verified(replace(known, observed=archive.observed), method, issued, running)
    kinds = np.bincount(issued.kind[archive.init == common.times.init[-1]], minlength=len(CHOICES))
    write_pool(workspace, folder, pool.number, result.with_columns(thresholds=thresholds), tally, kinds)


def forecast_into_folder(
    store: Any,
    out: Any,
    chosen: Any,
    running: RunOptions,
    reading: ReadOptions,
    predictors: list[Any],
    as_of: Any,
    thresholds: tuple[float, ...],
) -> StoredResult:
    (path, folder), options = _places(store, out), _options(reading)
    sources = [path, *_files_in(options)]
    data_key = fingerprints.of_files(sources)
    reading_key = fingerprints.of_settings(data_key, options)
    others = (replace(running, jobs=1, scheduler=None), as_of, thresholds)
    key = fingerprints.of_settings(reading_key, chosen, [each.digest for each in predictors], *others)
    if _is_finished(folder, key):
        return open_result(folder)

    with workspace_for(folder) as workspace:
        pieces = workspace.folder("pieces", reading_key)
        count = _read(path, options, workspace, pieces, running)
        if fingerprints.of_files(sources) != data_key:
            raise InputError(f"{store} changed while it was being read. Run this again when nothing is writing to it.")
        plan = planned((unpack(piece_file(pieces, each), "outline") for each in range(count)), options, as_of)
        times, situation = with_situation(plan.common.times, predictors)
        times = times.noting([Note(Kind.METHOD, _BY_POINT)] * (chosen.name == "correct" and _holds_maps(path, options)))
        plan = replace(plan, common=replace(plan.common, times=times))
        chosen = replace(chosen, situation=situation) if situation else chosen
        result = workspace.folder("result", key, TABLE, LATEST, POOLS)
        _forecast(plan, result, running, partial(_pool, workspace, pieces, result, plan.common, chosen, thresholds))
        write_whole(workspace, result, plan, chosen, running.seed, key)
        require_replaceable(folder)
        workspace.publish(result, folder)
    return open_result(folder)
