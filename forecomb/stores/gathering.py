"""One pool's archive, from the pieces that hold its sites. Its arrays are those that it would have had in memory."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core import panel
from forecomb.core.archive import Archive
from forecomb.core.notes import Kind, Note
from forecomb.core.revisions import Revisions
from forecomb.core.spread import GRID, Spread, Values
from forecomb.readers.log import Log
from forecomb.readers.site_table import with_site_table
from forecomb.replay.cutting import known_at_last_run
from forecomb.stores.packing import unpack
from forecomb.stores.pieces import piece_file
from forecomb.stores.plan import Plan, Pool

Arrays = dict[str, Any]

_EARLIEST = np.iinfo(np.int64).min
_ABSENT: Arrays = {
    "forecasts": np.nan,
    "age": np.float32(0),
    "freshness": np.float32(1),
    "quantiles": np.nan,
    "stated": False,
}


def gathered(folder: Path, plan: Plan, pool: Pool) -> Archive:
    names, coordinates = np.empty(len(pool.piece), dtype=object), np.full((len(pool.piece), 2), np.nan)
    parts, revisions, count = [], [], 0
    for number in np.unique(pool.piece):
        piece, own = unpack(piece_file(folder, number), "archive"), np.flatnonzero(pool.piece == number)
        site_in_pool = np.full(len(piece.sites), -1)
        site_in_pool[pool.place[own]] = own
        names[own] = [piece.sites[place] for place in pool.place[own]]
        if piece.coordinates is not None:
            coordinates[own] = piece.coordinates[pool.place[own]]
        parts.append(_part(piece, site_in_pool, count, plan))
        if piece.revisions:
            revisions.append(vars(piece.revisions) | {"site": site_in_pool[piece.revisions.site]})
        count += len(parts[-1].cases["site"])
    arrays = _joined(parts, len(plan.models))
    archive = replace(
        plan.times,
        **arrays,
        **_timing(plan.times, arrays["init"], arrays["valid"]),
        sites=tuple(names),
        models=plan.models,
        revisions=_revisions(revisions, plan.as_of),
        coordinates=coordinates if np.isfinite(coordinates).any() else None,
        remarks=(),
    )
    archive = _as_it_stood(archive, plan)
    if pool.site_table is None:
        return archive
    archive = with_site_table(archive, pool.site_table, log := Log())
    return archive.noting(Note(Kind.READING, text) for text in log.warnings)


class _Part(NamedTuple):
    """What one piece has of a pool. Its cases are numbered after those of earlier pieces."""

    cases: Arrays
    forecasts: Arrays  # a row for each model of each case
    values: Arrays | None  # a row for each member or quantile; None where the piece kept none


def _part(piece: Archive, site_in_pool: Ints, first: int, plan: Plan) -> _Part:
    is_own = (site_in_pool[piece.site] >= 0) & (piece.init <= plan.times.init[-1])
    number, model = first + np.cumsum(is_own) - 1, pd.Index(plan.models).get_indexer(piece.models)
    published = np.full(len(piece), _EARLIEST) if piece.published is None else piece.published
    cases = {name: getattr(piece, name) for name in ("init", "valid", "observed")}
    cases |= {"site": site_in_pool[piece.site], "published": published}
    tables: Arrays = {"forecasts": piece.forecasts}
    for name in ("age", "freshness"):
        own = getattr(piece, name)
        tables[name] = np.broadcast_to(_ABSENT[name], piece.forecasts.shape) if own is None else own
    if plan.has_spread:
        spread = piece.spread or _flat_spread(piece.forecasts, piece.quantiles_of_means())
        cases["raw"], tables["quantiles"], tables["stated"] = spread.raw, spread.quantiles, spread.stated

    def keys(case: Ints, column: Ints) -> Arrays:
        return {"case": number[case], "model": model[piece.model_of[case, column]]}

    cells, values = np.nonzero(np.isfinite(piece.forecasts) & is_own[:, None]), None
    if plan.has_spread and (piece.values or piece.spread is None):
        every = piece.every_value()
        case, column, value, level = (each[is_own[every.case]] for each in vars(every).values())
        values = keys(case, column) | {"value": value, "level": level}
    forecasts = keys(*cells) | {name: table[cells] for name, table in tables.items()}
    return _Part({name: each[is_own] for name, each in cases.items()}, forecasts, values)


def _joined(parts: list[_Part], models: int) -> Arrays:
    """The fields of an archive that have a row for each case."""
    cases, forecasts = _chained([part.cases for part in parts]), _chained([part.forecasts for part in parts])
    order = np.lexsort([cases[name] for name in ("valid", "site", "init")])
    arrays, place = {name: each[order] for name, each in cases.items()}, np.argsort(order)
    case = place[forecasts.pop("case")]
    column, shared_models = panel.assign_columns(case, forecasts.pop("model"), len(order), models)
    for name, cells in forecasts.items():
        arrays[name] = np.full((len(order), panel.width(models, shared_models), *cells.shape[1:]), _ABSENT[name])
        arrays[name][case, column] = cells
    if not arrays["age"].any():
        arrays |= {"age": None, "freshness": None}
    if (arrays["published"] == _EARLIEST).all():
        arrays["published"] = None
    if "raw" in arrays:
        arrays["spread"] = Spread(*(arrays.pop(name) for name in ("quantiles", "stated", "raw")))
    if all(part.values for part in parts):
        values = Values(**_chained([part.values for part in parts]))
        column = panel.assign_columns(place[values.case], values.model, len(order), models)[0]
        arrays["values"] = replace(values, case=place[values.case], model=column)
    return arrays | {"shared_models": shared_models}


def _flat_spread(forecasts: Floats, raw: Floats) -> Spread:
    """For sites with one number from each model, while others have members."""
    return Spread(np.repeat(forecasts[:, :, None], len(GRID), axis=2), np.zeros(forecasts.shape, dtype=bool), raw)


def _chained(parts: list[Any]) -> Arrays:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _timing(times: Archive, init: Ints, valid: Ints) -> Arrays:
    """Leads, and what was known at issue, depend on the times of all the sites."""
    row = pd.MultiIndex.from_arrays([times.init, times.valid]).get_indexer(pd.MultiIndex.from_arrays([init, valid]))
    return {"lead": times.lead[row], "known_until": times.known_until[row]}


def _revisions(parts: list[Arrays], as_of: int | None) -> Revisions | None:
    if not parts:
        return None
    held = Revisions(**_chained(parts))
    held = held.keep((held.site >= 0) & (True if as_of is None else held.as_of <= as_of))
    return held.keep(np.lexsort((held.as_of, held.valid, held.site)))


def _as_it_stood(archive: Archive, plan: Plan) -> Archive:
    if plan.as_of is None:
        return archive
    observed = archive.revisions.last_values(archive.site, archive.valid) if archive.revisions else archive.observed
    return replace(archive, observed=np.where(known_at_last_run(archive, plan.times), observed, np.nan))
