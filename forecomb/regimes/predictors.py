"""What describes the situation at issue: the user's fields and indices, or the archive itself."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, ratio, row_spread, take
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted
from forecomb.core.field import Field, Predictors, newest_rows
from forecomb.core.notes import Kind, Note
from forecomb.core.times.clock import season
from forecomb.regimes.patterns import COMPONENTS, Patterns, fit_patterns
from forecomb.replay.walk import Walk

_MOST_MAPS = 1500  # for fitting patterns; more add time and no skill
_MOST_DEPARTURES = 8


@dataclass(frozen=True)
class PredictorSet:
    """A table, or fields that share their patterns (u and v), at each run of the archive."""

    name: str
    columns: tuple[str, ...]
    values: Floats  # (runs, columns or points); all NaN where nothing recent enough was known
    fields: tuple[Field, ...] = ()  # without their values: only names, units and grids

    @property
    def area(self) -> Floats:
        rows = [np.repeat(np.cos(np.radians(each.latitude)).clip(0), len(each.longitude)) for each in self.fields]
        return np.concatenate(rows)

    def patterns(self, runs: Bools) -> Patterns | None:
        known = np.flatnonzero(runs & np.isfinite(self.values).any(axis=1))
        if not (self.fields and len(known)):
            return None
        return fit_patterns(self.values[known[:: -(-len(known) // _MOST_MAPS)]], self.area)


@dataclass(frozen=True)
class Situation:
    """All sources, by the runs at `times`."""

    times: Ints
    sources: tuple[PredictorSet, ...]
    _fitted: dict[int, list[Patterns | None]] = field(default_factory=dict)  # every pool and regime count shares them

    @property
    def names(self) -> list[str]:
        return [name for source in self.sources for name in source.columns]

    @property
    def covered(self) -> Bools:
        """Runs for which every source has something."""
        return np.all([np.isfinite(source.values).any(axis=1) for source in self.sources], axis=0)

    def fit(self, until: int) -> tuple[Floats, list[Patterns | None]]:
        """The predictors at every run, with patterns learned from the runs up to the time `until`."""
        if until not in self._fitted:
            self._fitted[until] = [source.patterns(self.times <= until) for source in self.sources]
        columns, fitted = [], self._fitted[until]
        for source, patterns in zip(self.sources, fitted, strict=True):
            unfitted = np.full((len(self.times), COMPONENTS), np.nan) if source.fields else source.values
            columns.append(patterns.scores(source.values) if patterns else unfitted)
        return np.where(self.covered[:, None], np.hstack(columns), np.nan), fitted


def with_situation(archive: Archive, given: Sequence[Predictors | Field]) -> tuple[Archive, Situation | None]:
    """The predictors at each run, and the archive with notes on where they fall short."""
    if not given:
        return archive, None
    situation = _at_runs(archive, given)
    notes, lacking = [note for item in given for note in item.remarks], situation.times[~situation.covered]
    if len(lacking) == len(situation.times):
        spans = "; ".join(item.describe() for item in given)
        text = f"The predictors ({spans}) do not overlap any run together, so the regimes come from the archive alone."
        return archive.noting([*notes, Note(Kind.PREDICTORS, text)]), None
    if len(lacking):
        span = f"between {archive.clock.label(lacking[0])} and {archive.clock.label(lacking[-1])}"
        text = (
            f"The predictors do not cover {counted(len(lacking), 'run')} {span}; those use predictors from the archive."
        )
        notes.append(Note(Kind.PREDICTORS, text, rows=tuple(np.flatnonzero(np.isin(archive.init, lacking)).tolist())))
    return archive.noting(notes), situation


def _at_runs(archive: Archive, given: Sequence[Predictors | Field]) -> Situation:
    times, sources, groups = np.unique(archive.init), [], dict[str, list[Field]]()
    for item in given:
        if item.clock.dated != archive.clock.dated:
            raise InputError("The archive and its predictors must both have dates, or both step numbers.")
        if isinstance(item, Predictors):
            sources.append(PredictorSet("table", item.names, take(item.values, newest_rows(item.time, times))))
        else:
            partner = re.sub(r"^v(?=\d|$|_|\s|a\b|wnd|wind)|^northward", _eastward, item.name, flags=re.IGNORECASE)
            is_paired = partner in [getattr(other, "name", "") for other in given]
            groups.setdefault(partner if is_paired else item.name, []).append(item)
    return Situation(times, (*(_field_source(group, times) for group in groups.values()), *sources))


def _eastward(match: re.Match[str]) -> str:
    return {"v": "u", "V": "U"}.get(match[0], "eastward")


def _field_source(group: list[Field], times: Ints) -> PredictorSet:
    values = []
    for member in group:
        # A forecast map is known when its run starts; use each run's shortest lead.
        dated, first = np.unique(member.valid if member.init is None else member.init, return_index=True)
        rows = newest_rows(dated, times)
        values.append(take(member.values.reshape(len(member.valid), -1), np.where(rows >= 0, first[rows], -1)))
    name = "+".join(member.name for member in group)
    grids = tuple(
        Field(each.name, np.empty(0), np.empty(0, np.int64), each.latitude, each.longitude, units=each.units)
        for each in group
    )
    return PredictorSet(
        name, tuple(f"{name} pattern {number + 1}" for number in range(COMPONENTS)), np.hstack(values), grids
    )


def from_archive(walk: Walk, members: Floats, mean: Floats, size: Floats) -> dict[str, Floats]:
    """Predictors for each case that need no other file. `members` are bias-corrected, and `mean` is their mean."""
    archive = walk.archive
    anomaly = mean - walk.mean(mean, "site_lead", 15.0)
    found = {
        "forecast anomaly": ratio(anomaly, size),
        "forecast change": ratio(mean - take(archive.observed, walk.latest("site")), size),
        "spread": np.log1p(ratio(row_spread(members), size)),
    }
    if archive.clock.dated:
        april, january = season(archive.valid)
        found |= {"season (January high)": january, "season (April high)": april}
    for name, member in list(zip(archive.columns, members.T, strict=True))[:_MOST_DEPARTURES]:
        found[f"{name} minus the mean"] = ratio(member - mean, size)
    return {name: np.clip(fill(values), -1e3, 1e3) for name, values in found.items()}
