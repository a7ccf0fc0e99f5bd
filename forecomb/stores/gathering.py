"""One pool's archive, from the pieces that hold its sites. Its arrays are those that it would have had in memory."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.archive import Archive
from forecomb.core.revisions import Revisions
from forecomb.core.spread import GRID, Spread, Values
from forecomb.replay.cutting import known_at_last_run
from forecomb.stores.packing import unpack
from forecomb.stores.pieces import piece_file
from forecomb.stores.plan import Common, Pool

Arrays = dict[str, Any]

_EARLIEST = np.iinfo(np.int64).min


def gathered(folder: Path, common: Common, pool: Pool) -> Archive:
    names, coordinates = np.empty(len(pool.piece), dtype=object), np.full((len(pool.piece), 2), np.nan)
    parts, values, revisions, count, placed = [], [], [], 0, False
    for number in np.unique(pool.piece):
        piece, own = unpack(piece_file(folder, number), "archive"), np.flatnonzero(pool.piece == number)
        site_in_pool = np.full(len(piece.sites), -1)
        site_in_pool[pool.place[own]] = own
        names[own] = [piece.sites[place] for place in pool.place[own]]
        if piece.coordinates is not None:
            coordinates[own], placed = piece.coordinates[pool.place[own]], True
        cases = np.flatnonzero((site_in_pool[piece.site] >= 0) & (piece.init <= common.times.init[-1]))
        model = pd.Index(common.models).get_indexer(piece.models)
        parts.append(_cases(piece, cases, model, common) | {"site": site_in_pool[piece.site[cases]]})
        values.append(_values(piece, cases, model, count))
        if piece.revisions:
            revisions.append(vars(piece.revisions) | {"site": site_in_pool[piece.revisions.site]})
        count += len(cases)
    order = np.lexsort([np.concatenate([part[name] for part in parts]) for name in ("valid", "site", "init")])
    arrays: Arrays = {name: np.concatenate([part.pop(name) for part in parts])[order] for name in list(parts[0])}
    if not arrays["age"].any():
        arrays |= {"age": None, "freshness": None}
    if (arrays["published"] == _EARLIEST).all():
        arrays["published"] = None
    spread = Spread(*(arrays.pop(name) for name in ("quantiles", "stated", "raw"))) if common.has_spread else None
    archive = replace(
        common.times,
        **arrays,
        **_timing(common.times, arrays["init"], arrays["valid"]),
        sites=tuple(names),
        models=common.models,
        spread=spread,
        values=_in_order(values, order) if spread else None,
        coordinates=coordinates if placed else None,
        remarks=(),
    )
    return _as_it_stood(replace(archive, revisions=_revisions(revisions, common.as_of)), common)


def _cases(piece: Archive, cases: Ints, model: Ints, common: Common) -> Arrays:
    """With a column for every model of the whole archive."""

    def widened(values: Any, absent: Any) -> Any:
        wide = np.full((len(cases), len(common.models), *values.shape[2:]), absent)
        wide[:, model[model >= 0]] = values[cases][:, model >= 0]
        return wide

    arrays = {name: getattr(piece, name)[cases] for name in ("init", "valid", "observed")}
    arrays["forecasts"] = widened(piece.forecasts, np.nan)
    arrays["published"] = np.full(len(cases), _EARLIEST) if piece.published is None else piece.published[cases]
    for name, usual in (("age", 0), ("freshness", 1)):
        own = getattr(piece, name)
        arrays[name] = widened(np.broadcast_to(usual, piece.forecasts.shape) if own is None else own, np.float32(usual))
    if common.has_spread:
        spread = piece.spread or _flat_spread(piece.forecasts, piece.quantiles_of_means())
        arrays |= {"quantiles": widened(spread.quantiles, np.nan), "stated": widened(spread.stated, False)}
        arrays["raw"] = spread.raw[cases]
    return arrays


def _flat_spread(forecasts: Floats, raw: Floats) -> Spread:
    """For sites with one number from each model, while others have members."""
    return Spread(np.repeat(forecasts[:, :, None], len(GRID), axis=2), np.zeros(forecasts.shape, dtype=bool), raw)


def _values(piece: Archive, cases: Ints, model: Ints, first: int) -> Arrays | None:
    """None where the piece kept no members."""
    if piece.values is None and piece.spread is not None:
        return None
    values = piece.every_value()
    number = np.full(len(piece), -1)
    number[cases] = first + np.arange(len(cases))
    arrays = vars(values) | {"case": number[values.case], "model": model[values.model]}
    return {name: array[arrays["case"] >= 0] for name, array in arrays.items()}


def _in_order(parts: list[Arrays | None], order: Ints) -> Values | None:
    if not all(parts):
        return None
    values = Values(**_chained(parts))
    return replace(values, case=np.argsort(order)[values.case])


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


def _as_it_stood(archive: Archive, common: Common) -> Archive:
    if common.as_of is None:
        return archive
    observed = archive.revisions.last_values(archive.site, archive.valid) if archive.revisions else archive.observed
    return replace(archive, observed=np.where(known_at_last_run(archive, common.times), observed, np.nan))
