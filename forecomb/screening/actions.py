"""Turns flags into notes that name the model, the site and the dates."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from forecomb.compute.arrays import Bools, Ints
from forecomb.core.archive import Archive
from forecomb.core.errors import counted, some
from forecomb.core.notes import Kind, Note
from forecomb.core.times.grain import in_period, period_of
from forecomb.replay.walk import Walk
from forecomb.screening import units
from forecomb.screening.fallbacks import REMEDIES
from forecomb.screening.flags import Flags
from forecomb.screening.forecasts import ModelFlags
from forecomb.screening.observations import Observations

MOST_NOTES = 12  # in full; about a screenful
_BREAK = 3  # sound runs or observations that may lie within one spell


def model_notes(walk: Walk, model: int, flags: ModelFlags, remedy: np.ndarray) -> Iterator[Note]:
    archive, cases = walk.archive, flags.cases
    name, site, remedy = archive.models[model], archive.site[cases], remedy[cases]
    subject = f"Model {name}" if len(archive.models) > 1 else "The forecast"
    period = period_of(archive.clock, archive.init, archive.valid)
    for places in spells(flags, site, walk.run[cases], archive.init[cases], remedy):
        sites, first, last = _extent(archive, site[places], archive.init[cases[places]])
        runs = f"run of {in_period(first, period)}" if first == last else f"runs {span(first, last, period)}"
        what = finding(flags, places, REMEDIES[remedy[places[0]]])
        text = f"{subject}{_at(sites)}, in the {runs}, {what}"
        text += " It could be true, so it widens the range." * bool(flags.possible[places].any())
        yield _note(text, cases[places], name or None, sites, first, last, period)


def observation_notes(walk: Walk, observations: Observations) -> Iterator[Note]:
    archive, cases, segments = walk.archive, observations.cases, observations.segments
    if not observations.flags.flagged.any():
        return
    # A run is affected too if this is the observation that it would have started from.
    start = segments.known(walk.release[cases], archive.site, walk.run)
    start[walk.run < walk.run[-1]] = -1
    flagged = np.append(observations.flags.flagged, False)
    rows = np.flatnonzero(flagged[observations.entry] | flagged[start])
    period = period_of(archive.clock, archive.valid)
    for places in spells(observations.flags, segments.ids, segments.place, archive.valid[cases]):
        sites, first, last = _extent(archive, segments.ids[places], archive.valid[cases[places]])
        text = f"The observed value{_at(sites)}, {span(first, last, period)}, {finding(observations.flags, places)}"
        affected = np.isin(observations.entry[rows], places) | np.isin(start[rows], places)
        yield _note(text, rows[affected], None, sites, first, last, period)


def spells(flags: Flags, site: Ints, step: Ints, time: Ints, remedy: Ints | None = None) -> Iterator[Ints]:
    """The places of each spell of one finding. Sites whose spells have the same dates share one."""
    places = np.flatnonzero(flags.flagged)
    fault = np.where(flags.stuck, 0, np.where(flags.outlier, 1, 2))[places] * len(REMEDIES)
    fault += 0 if remedy is None else remedy[places]
    order = np.lexsort((step[places], site[places], fault))
    places, fault = places[order], fault[order]
    ends = (np.diff(fault) != 0) | (np.diff(site[places]) != 0) | (np.diff(step[places]) > _BREAK + 1)
    starts, alike = np.append(0, np.flatnonzero(ends) + 1), defaultdict(list)
    for start, spell in zip(starts, np.split(places, starts[1:]), strict=True):
        if len(spell):
            alike[fault[start], time[spell[0]], time[spell[-1]]].append(spell)
    return (np.concatenate(parts) for parts in alike.values())


def finding(flags: Flags, places: Ints, remedy: str = REMEDIES[0]) -> str:
    first, last = places[0], places[-1]
    values = f"{counted(len(places), 'value')} {'was' if len(places) == 1 else 'were'}"
    if flags.stuck[first]:
        return f"was stuck at {flags.values[first]:.6g}. {values} {remedy}."
    if flags.outlier[first]:
        example = " at" if len(places) == 1 else ", as with"
        return f"was out of line{example} {flags.values[first]:.6g}. {values} {remedy}."
    change = units.described(flags.change[last], flags.scale[last], flags.offset[last])
    return f"read as if it had {change}. {values} used with that change undone."


def span(first: str, last: str, period: str | None) -> str:
    first, last = in_period(first, period), in_period(last, period)
    return f"for {first}" if first == last else f"from {first} to {last}"


def condensed(notes: Iterable[Note], newest: Bools) -> list[Note]:
    """At most `MOST_NOTES` in full, and the rest summed up by model. `newest` marks the rows of the newest run.

    Those that touch the newest run come first, and then the most recent. Notes of other kinds pass through.
    """
    notes = list(notes)
    actions = [(bool(newest[list(note.rows)].any()), note) for note in notes if note.kind is Kind.SCREENING]
    actions.sort(key=lambda each: (each[0], _in_time(each[1].last)), reverse=True)
    rest = defaultdict(list)
    for today, note in actions[MOST_NOTES:]:
        rest[today, note.model].append(note)
    summaries = [_summary(group, today) for (today, _), group in rest.items()]
    others = [note for note in notes if note.kind is not Kind.SCREENING]
    return [*others, *(note for _, note in actions[:MOST_NOTES]), *summaries]


def _summary(notes: list[Note], today: bool) -> Note:
    if len(notes) == 1:
        return notes[0]
    model, sites = notes[0].model, list(dict.fromkeys(note.site for note in notes if note.site))
    dates = sorted({date for note in notes for date in (note.first, note.last) if date}, key=_in_time)
    named, period = all(note.site for note in notes), notes[0].period
    said = [in_period(date, period) for date in dates]
    text = (
        f"Screening also acted on {f'model {model}' if model else 'other values'}{_at(sites) * named}, "
        f"on dates that include {some(said[::-1])}{', back to ' + said[0] if len(dates) > 6 else ''}."
    ) + " This touches the newest run." * today
    rows = np.array([row for note in notes for row in note.rows], dtype=np.int64)
    return _note(text, rows, model, sites * named, dates[0], dates[-1], period)


def _in_time(label: str | None) -> tuple[int, str]:
    """ISO dates sort as text, but "step 9" comes before "step 10"."""
    label = label or ""
    return (int(label.removeprefix("step ")) if label.startswith("step ") else 0), label


def _extent(archive: Archive, site: Ints, time: Ints) -> tuple[list[str], str, str]:
    sites = [archive.sites[number] for number in np.unique(site)] if archive.has_sites else []
    return sites, archive.clock.label(time.min()), archive.clock.label(time.max())


def _at(sites: list[str]) -> str:
    return f" at {some(sites)}" if sites else ""


def _note(
    text: str, rows: Ints, model: str | None, sites: list[str], first: str, last: str, period: str | None
) -> Note:
    cited, site = tuple(np.unique(rows).tolist()), some(sites) or None
    return Note(Kind.SCREENING, text, rows=cited, model=model, site=site, first=first, last=last, period=period)
