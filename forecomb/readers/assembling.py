"""Forecasts and their observations to an Archive, by way of matching."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Ints, fill
from forecomb.core.archive import Archive
from forecomb.core.column_names import quantity_in
from forecomb.core.errors import InputError
from forecomb.core.limits import require_within
from forecomb.core.times.clock import DAY, Duration
from forecomb.hubs import runs as hub_runs
from forecomb.kinds import Feature
from forecomb.readers.categories import categories_of, category_archive, with_numbered_outcomes
from forecomb.readers.chances import event_rows, is_event
from forecomb.readers.layouts.accumulation import per_step
from forecomb.readers.layouts.drafts import Forecasts
from forecomb.readers.layouts.observations import observed_for, require_some, revisions_beside, revisions_in
from forecomb.readers.layouts.one_unit import in_one_unit
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.layouts.spellings import with_one_spelling
from forecomb.readers.log import Log, RawObservations
from forecomb.readers.matching.arrivals import with_latest_runs
from forecomb.readers.matching.nearness import snapped
from forecomb.readers.matching.periods import Matched, matched
from forecomb.readers.matching.shifts import shift_notes
from forecomb.readers.options import ReadOptions
from forecomb.readers.site_table import (
    for_sites,
    read_site_table,
    served_columns,
    with_missing_parents,
    with_site_table,
)
from forecomb.replay.directions import unwrapped

_DAYS_SHOWN, _TIMES_SHOWN, _MOST_SHOWN = 4, 6, 2000  # of the raw observations, on the Data page


def assemble(draft: Forecasts, timed: Timed | None, options: ReadOptions, log: Log) -> Archive:
    """`timed` are the observations of a second file."""
    rows = draft.rows
    require_within("rows", len(rows))
    for role in ("site", "model"):
        require_within(f"{role}s", rows[role].nunique() if role in rows else 0)
    rows = with_one_spelling(hub_runs.as_issued(rows, draft.hub, draft.name, log.warnings) if draft.hub else rows, log)
    name = "" if "model" in rows and draft.name in set(rows["model"].unique()) else draft.name
    name = name or (quantity_in(timed.names[0])[0] if timed else "")
    categories = categories_of(draft.rows, options.categories, log) if "category" in rows else None
    if categories:
        rows = with_numbered_outcomes(rows, categories[0])
    elif options.quantity == "category":
        raise InputError("There is no column of categories. Name it with --map category=COLUMN.")
    raw, late = timed, None
    if timed:
        timed, late = snapped(rows["valid_time"], timed, options, log)
        rows = _with_second_file(rows, timed, log)
    described = None if options.sites is None else read_site_table(options.sites, options, log)
    if categories:  # they have no periods or units to match
        rows, revisions = _with_revisions(rows, timed, log)
        rows = rows if "observed" in rows else rows.assign(observed=np.nan)
        archive = with_latest_runs(category_archive(rows, *categories, revisions, options.obs_delay, log))
        archive, described = replace(archive, name=name), served_columns(described, archive.kind, log)
    else:
        archive, described = _of_values(draft, rows, name, (raw, timed, late), described, options, log)
    if draft.hub and archive.revisions is None:
        archive = hub_runs.unknown_while_forecast(archive, draft.rows, draft.hub, draft.name, log.warnings)
    if archive.kind.has_range:
        archive = archive.noting(shift_notes(archive))
    elif options.period not in (None, "instant") or options.labels:
        log.warn(archive.kind.refusals[Feature.PERIODS])
    if described is None:
        return archive
    return with_site_table(archive, for_sites(described, archive.kind.own_sites(archive.sites), log), log)


def _of_values(
    draft: Forecasts,
    rows: pd.DataFrame,
    name: str,
    observations: tuple[Timed | None, Timed | None, Timed | None],
    described: pd.DataFrame | None,
    options: ReadOptions,
    log: Log,
) -> tuple[Archive, pd.DataFrame | None]:
    """Of numbers or an event, with the part of the site table that serves them.

    The `observations` are those of the second file, the same at the forecasts' times, and how late each was.
    """
    raw, timed, late = observations
    rows, units = in_one_unit(rows, log)
    observed_times = None if timed is None or timed.time is None else timed.ticks
    rows = rows.assign(in_percent=True) if units == "%" else rows
    if event := is_event(rows, f"{name} {draft.column}", options):
        rows, units = event_rows(rows, log), ""
        log.tell("The forecasts are chances of a yes-or-no event.")
        log.pins["quantity"] = ["event"]
    else:
        rows, stamping = per_step(rows, observed_times, options.accumulated, log)
    if periods := None if event else matched(rows, timed, draft.stamping | stamping, name, units, options, log):
        raw, timed = raw or periods.raw, periods.timed
        rows = periods.rows.drop(columns="as_of", errors="ignore")
        rows = rows.assign(observed=observed_for(rows, timed, Log()) if len(timed.values) else np.nan)
    rows, revisions = _with_revisions(rows, timed, log)

    def built(rows: pd.DataFrame) -> Archive:
        grid = draft.grid if draft.grid and set(rows["site"].unique()) <= set(draft.grid.sites) else None
        archive = Archive.from_frame(rows, obs_delay=options.obs_delay, grid=grid, revisions=revisions)
        return replace(
            with_latest_runs(archive),
            name=name,
            units=units,
            bounds=options.bounds,
            quantity="event" if event else options.quantity or "auto",
            coordinates=_coordinates(rows, archive.sites),
            published=_published(archive, periods, late, options.obs_delay),
        )

    archive = built(rows)
    if described is not None:  # only the archive can show that the values are directions, which have no sum
        described = served_columns(described, unwrapped(archive).kind, log)
        if revisions is None and (completed := with_missing_parents(rows, described, log)) is not rows:
            archive = built(completed)
    log.readings = _last_readings(archive, raw)
    return archive, described


def _with_revisions(rows: pd.DataFrame, timed: Timed | None, log: Log) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    if timed and len(timed.values):
        require_some(rows, timed, log)
        return rows, None if timed.as_of is None else revisions_in(rows, timed)
    return revisions_beside(rows, log) if "as_of" in rows else (rows, None)


def _with_second_file(rows: pd.DataFrame, timed: Timed, log: Log) -> pd.DataFrame:
    if "observed" in rows:
        log.warn("The observations in the second file replace those beside the forecasts.")
    rows = rows.drop(columns=["observed_units", "as_of"], errors="ignore")
    if timed.units:
        rows["observed_units"] = pd.Categorical([timed.units]).repeat(len(rows))
    return rows.assign(observed=observed_for(rows, timed, log))


def _published(archive: Archive, periods: Matched | None, late: Timed | None, delay: str | None) -> Ints | None:
    """When each case's observation was first known, if any was later than its valid time says."""
    ends = archive.valid if periods is None else periods.ends.reindex(archive.valid).to_numpy(np.int64)
    if late is not None:
        cases = pd.DataFrame({"site": np.array(archive.sites)[archive.site], "valid_time": archive.clock.times(ends)})
        ends = ends + fill(observed_for(cases, late, Log())).astype(np.int64)
    if (ends <= archive.valid).all():
        return None
    if delay is None:
        return ends
    return Duration.parse(delay, "obs_delay").shift(ends, 1, dated=archive.clock.dated, option="obs_delay")


def _last_readings(archive: Archive, raw: Timed | None) -> RawObservations | None:
    """At the site that was observed last, over its last few valid times."""
    if raw is None or raw.time is None or not (seen := np.isfinite(archive.observed)).any():
        return None
    site = archive.site[seen][-1]
    shown = np.unique(archive.valid[seen & (archive.site == site)])
    shown = shown[-max(_TIMES_SHOWN, int((shown > shown[-1] - _DAYS_SHOWN * DAY).sum()) * archive.clock.dated) :]
    time, step = raw.ticks, int(np.median(np.diff(shown))) if len(shown) > 1 else 0
    own = np.isfinite(raw.values[:, 0]) & (time >= shown[0] - step) & (time <= shown[-1] + step)
    own &= True if raw.site is None or not archive.has_sites else np.asarray(raw.site == archive.sites[site])
    values = pd.Series(raw.values[own, 0], time[own]).sort_index().tail(_MOST_SHOWN)
    return RawObservations(int(site), values) if len(values) else None


def _coordinates(rows: pd.DataFrame, sites: tuple[str, ...]) -> np.ndarray | None:
    if "latitude" not in rows or "longitude" not in rows:
        return None
    site = rows["site"] if "site" in rows else np.full(len(rows), "")
    first = rows[["latitude", "longitude"]].groupby(site).first()
    return first.set_axis(first.index.astype("str")).reindex(list(sites)).to_numpy(np.float64)
