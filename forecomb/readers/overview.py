"""What `forecomb inspect` and the Data page say about data that has been read."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Ints
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted, some
from forecomb.core.field import Field, Predictors
from forecomb.core.limits import require_within
from forecomb.core.series import Series
from forecomb.core.times.clock import Clock
from forecomb.readers.building import Data
from forecomb.readers.reading import Reading

_NAMES = {"archive": "An archive", "series": "A series", "predictors": "A table by time", "field": "A field"}

TEMPLATES = {
    "archive": "site,model,init_time,valid_time,forecast,observed\n"
    "North,A,2025-01-01,2025-01-02,3.1,2.8\nNorth,B,2025-01-01,2025-01-02,2.6,2.8\n"
    "North,A,2025-01-01,2025-01-03,4.0,\nNorth,B,2025-01-01,2025-01-03,3.5,\n"
    "North,A,2025-01-02,2025-01-03,3.7,\nNorth,B,2025-01-02,2025-01-03,3.9,\n",
    "series": "time,value\n2025-01-01,0.4\n2025-02-01,0.7\n2025-03-01,0.6\n",
    "predictors": "time,nao,pna\n2025-01-01,0.3,-1.1\n2025-01-02,0.5,-0.9\n2025-01-03,0.9,-0.4\n",
}


def summary(reading: Reading) -> str:
    named = [
        f"{part.name}, {part.describe()}" if isinstance(part, Field) else part.describe() for part in reading.parts
    ]
    return f"{_NAMES[reading.kind]}: {'; '.join(named)}."


def standard_table(parts: Sequence[Data], maps: int | None = None) -> pd.DataFrame:
    """The standard layout. Fields give one row for each point of their first `maps` maps."""
    if not isinstance(first := parts[0], Field):
        return first.to_frame()
    require_within("rows", first.values[:maps].size)
    axes = {"time": first.clock.times(first.valid[:maps]), "latitude": first.latitude, "longitude": first.longitude}
    table = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    alike = [part for part in parts if isinstance(part, Field) and part.values.shape == first.values.shape]
    if len(alike) < len(parts) and maps is None:
        raise InputError("The file's fields are on different grids or times. Choose one with --column.")
    return table.assign(**{part.name: part.values[:maps].ravel() for part in alike})


def revisions_table(data: Data) -> pd.DataFrame | None:
    return data.revisions.to_frame(data.sites, data.clock) if isinstance(data, Archive) and data.revisions else None


def preview(parts: Sequence[Data], rows: int) -> pd.DataFrame:
    return standard_table(parts, maps=1).head(rows)


def coverage(data: Data) -> list[str]:
    if isinstance(data, Archive):
        return _archive_coverage(data)
    lines = [_gaps(data.valid if isinstance(data, Field) else data.time, data.clock, "times")]
    if isinstance(data, Series) and data.site is not None:
        lines = [f"Sites: {some(data.site.categories, 12)}."]
    elif isinstance(data, Series):
        with suppress(InputError):  # an uneven series has no calendar, and is asked about elsewhere
            if calendar := data.calendar_notes():
                missing = counted(int(np.isnan(data.regular()[1]).sum()), "value")
                lines = [*map(str, calendar), f"On that calendar it lacks {missing}."]
    if isinstance(data, Predictors):
        counts = zip(data.names, np.isnan(data.values).sum(axis=0), strict=True)
        blank = [f"{name} ({count:,})" for name, count in counts if count]
        return [*lines, f"Columns: {some(data.names, 20)}.", *([f"Missing values: {some(blank)}."] if blank else [])]
    if np.isfinite(data.values).any():
        lines.append(f"Values from {np.nanmin(data.values):.6g} to {np.nanmax(data.values):.6g}.")
    return lines


def _archive_coverage(archive: Archive) -> list[str]:
    size, unit = archive.clock.lead_unit(archive.lead)
    present = archive.cases_by_model() / len(archive)
    models = [f"{name} ({share:.0%})" for name, share in zip(archive.models, present, strict=True)]
    return [
        f"{counted(len(archive), 'case')}, of which {int(np.isfinite(archive.observed).sum()):,} have an observation.",
        f"Leads from {archive.lead.min() / size:g} to {archive.lead.max() / size:g} {unit}s.",
        *([f"Sites: {some(archive.sites, 12)}."] if archive.has_sites else []),
        *([f"Models, with the share of cases they cover: {some(models, 12)}."] if len(models) > 1 else []),
        _gaps(archive.init, archive.clock, "runs"),
    ]


def _gaps(ticks: Ints, clock: Clock, what: str) -> str:
    times = np.unique(ticks)
    spacing = np.diff(times)
    gaps = np.flatnonzero(spacing > 1.5 * np.median(spacing)) if len(spacing) else spacing
    if not len(gaps):
        return f"No gaps between {what}."
    longest = spacing.argmax()
    return (
        f"{counted(len(gaps), 'gap')} between {what}; the longest is from {clock.label(times[longest])} to "
        f"{clock.label(times[longest + 1])}."
    )
