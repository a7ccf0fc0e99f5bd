"""The data as it stood at an earlier time."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Ints
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError
from forecomb.core.field import Field
from forecomb.core.panel import OWN_COLUMNS
from forecomb.core.series import Series
from forecomb.core.spread import Spread, Values
from forecomb.core.times.clock import DAY, Clock, to_ticks

Data = TypeVar("Data", bound=Archive | Series | Field)


def cut(data: Data, as_of: Any) -> Data:
    """A date without a time of day takes in all of that day."""
    cutter: Any = _cut_archive if isinstance(data, Archive) else _cut_series if isinstance(data, Series) else _cut_field
    return data if as_of is None else cutter(data, as_of)


def _cut_series(series: Series, as_of: Any) -> Series:
    return series.keeping(series.time <= moment_of(as_of, series.clock, series.time))


def _cut_field(field: Field, as_of: Any) -> Field:
    issued = field.valid if field.init is None else field.init
    kept = issued <= moment_of(as_of, field.clock, issued)
    init, analyses = (
        None if field.init is None else field.init[kept],
        field.analyses and _cut_field(field.analyses, as_of),
    )
    return replace(field, values=field.values[kept], valid=field.valid[kept], init=init, analyses=analyses)


def moment_of(as_of: Any, clock: Clock, times: Ints) -> int:
    try:
        if clock.dated and str(as_of).isdecimal() and len(str(as_of)) != len("20240301"):
            raise ValueError(as_of)
        tick = int(to_ticks([pd.Timestamp(as_of)])[0][0]) if clock.dated else int(as_of)
    except (ValueError, TypeError, IndexError):
        example = clock.label(times[-1]).removeprefix("step ")
        raise InputError(f"--as-of cannot be {as_of!r}. Give a time like those of the data, as in {example}.") from None
    tick += (DAY - 1) * (clock.dated and isinstance(as_of, str) and ":" not in as_of and "T" not in as_of)
    if tick < times.min():
        raise InputError(
            f"--as-of {as_of} is before the data starts, on {clock.label(times.min())}. Give a later time."
        )
    return tick


def known_at_last_run(archive: Archive, times: Archive | None = None) -> Bools:
    """The cases whose observation had come by then. For one pool, `times` has the runs of all the sites."""
    times = archive if times is None else times
    ended = True if archive.published is None else archive.published <= times.init[-1]
    return (archive.valid <= times.known_until[-1]) & ended


def _cut_archive(archive: Archive, as_of: Any) -> Archive:
    moment = moment_of(as_of, archive.clock, archive.init)
    count = int(np.searchsorted(archive.init, moment, side="right"))
    past = archive.subset(np.arange(count))
    # Both are numbered in the order in which they joined.
    sites, named = past.site.max() + 1, np.flatnonzero(past.cases_by_model())[-1] + 1
    models = np.flatnonzero(np.isfinite(past.forecasts).any(axis=0))[-1] + 1  # their columns
    revisions = archive.revisions and archive.revisions.keep(archive.revisions.as_of <= moment)
    observed = revisions.last_values(past.site, past.valid) if revisions else past.observed
    observed = np.where(known_at_last_run(past), observed, np.nan)
    rows = archive.rows
    if len(rows):
        rows = rows[to_ticks(rows["init_time"])[0] <= moment]
        known = np.isin(to_ticks(rows["valid_time"])[0], past.valid[known_at_last_run(past)])
        if revisions:
            site = (
                pd.Index(archive.sites).get_indexer(rows["site"]) if "site" in rows else np.zeros(len(rows), np.int64)
            )
            rows = rows.assign(observed=revisions.last_values(site, to_ticks(rows["valid_time"])[0]))
        rows = rows.assign(observed=rows["observed"].where(known))
    values, spread = archive.values, past.spread
    return replace(
        past,
        sites=past.sites[:sites],
        models=past.models[:named],
        shared_models=None
        if past.shared_models is None or models <= OWN_COLUMNS
        else past.shared_models[:, : models - OWN_COLUMNS],
        forecasts=past.forecasts[:, :models],
        observed=observed,
        age=None if past.age is None else past.age[:, :models],
        freshness=None if past.freshness is None else past.freshness[:, :models],
        rows=rows,
        grid=archive.grid,
        coordinates=None if past.coordinates is None else past.coordinates[:sites],
        spread=spread and Spread(spread.quantiles[:, :models], spread.stated[:, :models], spread.raw),
        values=values and Values(*(each[values.case < count] for each in vars(values).values())),
        revisions=revisions,
    )
