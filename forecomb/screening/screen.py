"""The screening stage. docs/screening.md gives the rules."""

from dataclasses import dataclass, field, replace

import numpy as np

from forecomb.compute.arrays import Floats, fill
from forecomb.core.archive import Archive
from forecomb.core.notes import Kind, Note
from forecomb.core.series import Series
from forecomb.core.times.clock import MINUTE
from forecomb.core.times.grain import period_of
from forecomb.kinds import Feature
from forecomb.replay.pools import site_pools
from forecomb.replay.walk import Walk
from forecomb.screening import actions
from forecomb.screening.fallbacks import Repair
from forecomb.screening.forecasts import ModelFlags, screen_models
from forecomb.screening.observations import screen_observations
from forecomb.screening.references import Trusted
from forecomb.screening.series import flag_series, imputed
from forecomb.screening.shared_columns import without_shared_outliers


@dataclass(frozen=True)
class Screened:
    """The same cases as the methods should see them. The user's own values stay as they are in the result."""

    archive: Archive  # NaN marks what is set aside; every case keeps at least one forecast
    notes: list[Note] = field(default_factory=list)
    suspect: Floats | None = None  # for each case, a value that was set aside but may be right; else NaN


def screen_archive(archive: Archive) -> Screened:
    """For one pool of sites, from what was known at each issue."""
    if not archive.kind.serves(Feature.SCREENING):
        return Screened(archive)
    archive, notes = without_shared_outliers(archive)
    walk = Walk(archive)
    observations = screen_observations(walk)
    by_model = screen_models(trusted := Trusted(walk, observations))
    if by_model or observations.flags.flagged.any():
        repair = Repair(trusted, by_model)
        notes += actions.observation_notes(walk, observations)
        for model, flags in by_model.items():
            notes += actions.model_notes(walk, model, flags, repair.remedy[:, model])
        archive = repair.archive()
    return Screened(archive, actions.condensed(notes, walk.run == walk.run[-1]), _furthest_suspect(archive, by_model))


def screen_series(series: Series) -> Series:
    """The series to learn from and start from, with notes. `with_rows` ties those to the hindcast's cases."""
    present = np.flatnonzero(np.isfinite(series.values))
    flags, time = flag_series(series.values[present]), series.time[present]
    if not flags.flagged.any():
        return series
    values, notes, period = series.values.copy(), [], period_of(series.clock, series.time)
    values[present] = imputed(flags.kept)
    for places in actions.spells(flags, np.zeros_like(time), np.arange(len(time)), time):
        first, last = (series.clock.label(tick) for tick in time[places[[0, -1]]])
        what = actions.finding(flags, places, "replaced by an estimate from the values before")
        text = f"The series, {actions.span(first, last, period)}, {what}"
        notes.append(Note(Kind.SCREENING, text, first=first, last=last, period=period))
    return replace(series, values=values).noting(actions.condensed(notes, np.zeros(0, bool)))


def with_rows(hindcast: Archive) -> Archive:
    """The hindcast of a screened series, each of its screening notes citing the forecasts that start in its spell."""
    starts = hindcast.init // MINUTE if hindcast.clock.dated else hindcast.init  # labels are cut to the minute

    def tick(label: str) -> int:
        return int(np.datetime64(label, "m").astype(np.int64) if hindcast.clock.dated else label.removeprefix("step "))

    def tied(note: Note) -> Note:
        if note.kind is not Kind.SCREENING or not note.first or not note.last:
            return note
        within = (starts >= tick(note.first)) & (starts <= tick(note.last))
        return replace(note, rows=tuple(np.flatnonzero(within).tolist()))

    return replace(hindcast, remarks=tuple(map(tied, hindcast.remarks)))


def screening_notes(data: Archive | Series) -> list[Note]:
    """What screening would do to a whole archive or series, without running a method."""
    if isinstance(data, Series):
        notes = [
            replace(note, site=site, text=f"{site}: {note.text}") if site else note
            for site, each in data.by_site().items()
            for note in screen_series(each).remarks
            if note.kind is Kind.SCREENING
        ]
        return notes if data.site is None else actions.condensed(notes, np.zeros(0, bool))
    notes = [
        replace(note, rows=tuple(cases[list(note.rows)].tolist()))
        for cases in site_pools(data)
        for note in screen_archive(data.subset(cases)).notes
    ]
    return actions.condensed(notes, data.init == data.init[-1])


def _furthest_suspect(screened: Archive, by_model: dict[int, ModelFlags]) -> Floats | None:
    """Of the values that could be true, the one furthest from the forecasts that remain."""
    suspect = np.full(len(screened), np.nan)
    for each in by_model.values():
        cases, values = each.cases[each.possible], each.converted[each.possible]
        further = np.abs(values - screened.baseline[cases]) > fill(np.abs(suspect - screened.baseline)[cases])
        suspect[cases[further]] = values[further]
    return suspect if np.isfinite(suspect).any() else None
