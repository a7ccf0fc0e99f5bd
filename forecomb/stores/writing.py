"""Writing a result folder: each worker its own pools, and the main process the merged scores."""

import json
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from forecomb.calibration.ranges import quantity_notes, quantity_of
from forecomb.compute.arrays import Ints
from forecomb.core.errors import InputError, counted, some
from forecomb.core.export.tables import plain
from forecomb.core.notes import Kind, Note
from forecomb.core.result import Result
from forecomb.core.version import __version__
from forecomb.replay.method import Method, baseline_name
from forecomb.stores.notes import MergedNotes
from forecomb.stores.packing import pack, unpack
from forecomb.stores.plan import Plan
from forecomb.stores.result import (
    CONTENTS,
    FORMAT,
    LATEST,
    POOLS,
    SITES,
    SUMMARY,
    TABLE,
    WHOLE,
    StoredResult,
    part_file,
    stamp_of,
)
from forecomb.stores.workspace import Workspace
from forecomb.verification.tally import Tally

_ACTIONS_SHOWN = 5


@dataclass(frozen=True)
class PoolSummary:
    """What is merged of a pool."""

    tally: Tally
    kinds: Ints  # of the quantity, in the newest run
    sites: pd.DataFrame
    cases: int
    remarks: tuple[Note, ...]  # other than screening's
    actions: int
    today: tuple[Note, ...]  # the actions that touch a site's newest run
    settings: dict[str, Any]


def require_replaceable(out: Path) -> None:
    """Only an empty folder, or a result to which nothing was added."""
    if not out.parent.is_dir():
        raise InputError(f"Cannot write {out}: the folder {out.parent} does not exist. Create it first.")
    if out.exists() and not out.is_dir():
        raise InputError(f"Cannot write the folder {out}: it is a file. Choose another name.")
    own = (*CONTENTS, ".DS_Store") if stamp_of(out) else ()
    if foreign := sorted(path.name for path in out.glob("*") if path.name not in own):
        raise InputError(f"{out} holds {some(foreign, 3)}, which a result would replace. Choose a new or empty folder.")


def is_written(folder: Path, pool: int) -> bool:
    return all(part_file(folder, part, pool).exists() for part in (TABLE, LATEST, POOLS))


def write_pool(workspace: Workspace, number: int, result: Result, tally: Tally, kinds: Ints) -> None:
    for part, table in ((TABLE, result.table), (LATEST, result.latest)):
        with workspace.writing(part_file(workspace.result, part, number)) as stream:
            table.to_parquet(stream, index=False)
    places = pd.DataFrame(np.nan, result.scores_by_site.index, ["latitude", "longitude"])
    places = places if result.coordinates is None else result.coordinates.reindex(places.index)
    sites = places.assign(pool=number).join(result.scores_by_site).reset_index()
    others = [replace(note, rows=()) for note in result.remarks if note.kind not in (Kind.SCREENING, Kind.QUANTITY)]
    actions = sum(note.kind is Kind.SCREENING for note in result.remarks)
    today = tuple(replace(note, rows=()) for note in result.screened_today)
    record = PoolSummary(tally, kinds, sites, len(result.table), tuple(others), actions, today, plain(result.settings))
    with workspace.writing(part_file(workspace.result, POOLS, number)) as stream:
        pack(stream, record=record, result=replace(result, table=pd.DataFrame(), evidence=None))


def write_whole(workspace: Workspace, plan: Plan, pools: int, method: Method, seed: int, key: str) -> None:
    whole = _merged(workspace, plan, pools, method, seed)
    with workspace.writing(workspace.result / WHOLE) as stream:
        pack(stream, whole=whole)
    with workspace.writing(workspace.result / SUMMARY) as stream:
        stream.write(json.dumps({"format": FORMAT, "key": key} | StoredResult(**whole).summary(), indent=2).encode())


def _merged(workspace: Workspace, plan: Plan, pools: int, method: Method, seed: int) -> dict[str, Any]:
    """The fields of the `StoredResult`. The scores by site are written on the way.

    Merges one pool at a time, always in the same order, so the last digit does not depend on the workers.
    """
    first = unpack(part_file(workspace.result, POOLS, 0), "record")
    tally, kinds, notes = first.tally, 0 * first.kinds, MergedNotes("pool")
    counts, actions, shown = Counter(pools=pools), 0, list[Note]()
    schema = pa.Schema.from_pandas(first.sites, preserve_index=False)
    with workspace.writing(workspace.result / SITES) as stream, parquet.ParquetWriter(stream, schema) as writer:
        for number in range(pools):
            pool = unpack(part_file(workspace.result, POOLS, number), "record")
            writer.write_table(pa.Table.from_pandas(pool.sites, schema, preserve_index=False))
            tally = tally + pool.tally if number else pool.tally
            kinds, actions = kinds + pool.kinds, actions + pool.actions
            counts.update(sites=len(pool.sites), cases=pool.cases, screened_today=len(pool.today))
            notes.add(pool.remarks)
            shown += pool.today[: _ACTIONS_SHOWN - len(shown)]
    if actions:
        text = (
            f"Screening left {counted(actions, 'note')}, {counts['screened_today']:,} of them on the newest run. "
            "Each is kept with its pool; the dashboard shows those of a site's pool."
        )
        shown.append(Note(Kind.SCREENING, text))
    times, quantity = plan.times, quantity_of(plan.times, kinds)
    size, unit = times.clock.lead_unit(times.lead)
    reading = [replace(note, rows=()) for note in times.remarks]
    return tally.judged(baseline_name(method, plan.models), size, seed) | {
        "method": method.name,
        "lead_unit": unit,
        "quantity": quantity,
        "settings": first.settings,
        "remarks": (*reading, *shown, *notes.notes(), *quantity_notes(times, quantity)),
        "name": times.name,
        "units": times.units,
        "digest": plan.digest,
        "version": __version__,
        **counts,
    }
