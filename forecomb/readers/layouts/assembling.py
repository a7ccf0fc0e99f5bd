"""Forecasts and their observations to an Archive."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.limits import require_within
from forecomb.core.times.clock import to_ticks
from forecomb.readers.layouts import hubs
from forecomb.readers.layouts.accumulation import per_step
from forecomb.readers.layouts.drafts import Forecasts
from forecomb.readers.layouts.observations import observed_for, revisions_beside, revisions_in
from forecomb.readers.layouts.one_unit import in_one_unit
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.layouts.spellings import with_one_spelling
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.values.names import quantity_in


def assemble(draft: Forecasts, timed: Timed | None, options: ReadOptions, log: Log) -> Archive:
    """`timed` are the observations of a second file."""
    rows = draft.rows
    require_within("rows", len(rows))
    for role in ("site", "model"):
        require_within(f"{role}s", rows[role].nunique() if role in rows else 0)
    rows = with_one_spelling(hubs.as_issued(rows, draft.hub, log) if draft.hub else rows, log)
    rows, revisions = _with_second_file(rows, timed, log) if timed else (rows, None)
    rows, units = in_one_unit(rows, log)
    observed_times = None if timed is None or timed.time is None else to_ticks(timed.time)[0]
    rows = per_step(rows, observed_times, options.accumulated, log)
    if "as_of" in rows:
        rows, revisions = revisions_beside(rows, log)
    if draft.hub and revisions is None:
        log.warn("The observations have no as_of, so the backtest learns from revisions that the forecasters lacked.")
    grid = draft.grid if draft.grid and set(rows["site"].unique()) <= set(draft.grid.sites) else None
    archive = Archive.from_frame(rows, obs_delay=options.obs_delay, grid=grid, revisions=revisions)
    name = "" if draft.name in archive.models else draft.name
    return replace(
        archive,
        name=name or (quantity_in(timed.names[0])[0] if timed else ""),
        units=units,
        bounds=options.bounds,
        quantity=options.quantity or "auto",
        coordinates=_coordinates(rows, archive.sites),
    )


def _with_second_file(rows: pd.DataFrame, timed: Timed, log: Log) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    if "observed" in rows:
        log.warn("The observations in the second file replace those beside the forecasts.")
    rows = rows.drop(columns=["observed_units", "as_of"], errors="ignore")
    if timed.units:
        rows["observed_units"] = pd.Categorical([timed.units]).repeat(len(rows))
    if timed.as_of is None or timed.time is None:
        return rows.assign(observed=observed_for(rows, timed, log)), None
    return rows.assign(observed=observed_for(rows, timed.last_revisions(), log)), revisions_in(rows, timed)


def _coordinates(rows: pd.DataFrame, sites: tuple[str, ...]) -> np.ndarray | None:
    if "latitude" not in rows or "longitude" not in rows:
        return None
    site = rows["site"] if "site" in rows else np.full(len(rows), "")
    first = rows[["latitude", "longitude"]].groupby(site).first()
    return first.set_axis(first.index.astype("str")).reindex(list(sites)).to_numpy(np.float64)
