"""Screens each observation once, on arrival, against the newest forecasts of it and the site's own past."""

from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, group_ids, row_median
from forecomb.replay.walk import Walk
from forecomb.screening import wild
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record
from forecomb.screening.repeats import Repeats, outages
from forecomb.screening.shifts import Shifts
from forecomb.screening.units import UNCHANGED, is_code
from forecomb.screening.verdicts import Verdicts

_PATIENCE = 12  # far-out observations in a row that make a new normal; a change of unit settles sooner
_SURPRISING = 8.0  # usual differences from the forecasts, at which another site bears an odd value out
_SHARED = 6.0  # reaches beyond the record, up to which it can
_GLARING = 2.0  # reaches from the forecasts, at which even a value within the site's range is suspect


@dataclass(frozen=True)
class Observations:
    """One entry for each site and valid time, in order of site and then of arrival."""

    cases: Ints  # the newest case that was issued before each arrived
    entry: Ints  # for each case of the archive, its entry, or -1
    lines: Lines
    verdicts: Verdicts


def screen_observations(walk: Walk) -> Observations:
    archive = walk.archive
    cases, entry = _arrivals(walk)
    values, forecasts, lines = archive.observed[cases], archive.forecasts[cases], Lines(archive.site[cases])
    witness, together = row_median(forecasts), np.stack([archive.valid[cases], walk.release[cases]])
    suspect, levels, gaps = _suspects(values, forecasts, witness, lines, together)
    frozen = Repeats(values, lines).stuck(witness, levels, gaps) | outages(values, witness, levels, gaps, lines)
    verdicts = Verdicts.of(values, frozen, suspect)
    if suspect.any():
        live = np.flatnonzero(~frozen)
        shifts = Shifts.of(
            values[live], witness[live], suspect[live], wild.spiky(levels)[live], Lines(lines.line[live]), fitted=False
        )
        holds = np.flatnonzero(~shifts.outdated(values[live], (witness + gaps.middle)[live], gaps.usual[live]))
        verdicts.convert(live[holds], shifts.at(holds))
        if verdicts.change.any():
            verdicts.wild = _suspects(verdicts.converted, forecasts, witness, lines, together)[0] & ~frozen
    return Observations(cases, entry, lines, verdicts)


def _arrivals(walk: Walk) -> tuple[Ints, Ints]:
    archive = walk.archive
    target = group_ids(archive.site, archive.valid)
    seen = np.flatnonzero(np.isfinite(archive.observed))[::-1]
    seen = seen[np.lexsort((walk.release[seen], target[seen]))]
    cases = seen[np.diff(target[seen], prepend=-1) != 0]
    cases = cases[np.lexsort((walk.release[cases], archive.site[cases]))]
    entry = np.full(len(archive), -1)
    entry[target[cases]] = np.arange(len(cases))
    return cases, np.where(np.isfinite(archive.observed), entry[target], -1)


def _suspects(
    values: Floats, forecasts: Floats, witness: Floats, lines: Lines, together: Ints
) -> tuple[Bools, Record, Record]:
    levels, gaps = Record.of(values, lines, _PATIENCE), Record.of(values - witness, lines, 5 * _PATIENCE)
    expected, beyond, distance = witness + gaps.middle, levels.beyond(values), gaps.beyond(values - witness)
    apart = (distance > wild.APART) & ~_foreseen(values - expected, forecasts, witness, lines.last(~(distance > 0)))
    # Whichever left the last agreed value is at fault, for as long as the two stay apart.
    agreed, streak = lines.last_before(values, ~(distance > 0)), lines.streak(apart)
    left = np.abs(values - agreed) > 2 * np.abs(expected - agreed)
    apart &= left[np.minimum(lines.place - streak + 1, lines.place)] | (beyond > wild.WILD)
    slipped = wild.slips(values, expected, gaps.usual, wild.spiky(levels), apart) != UNCHANGED
    glaring = (distance > _GLARING) & ~wild.spiky(levels)
    # A second odd value bears out the first, unless it only repeats it.
    alone = lines.streak(apart & (values != lines.previous(values))) <= 1
    odd = (alone & ((beyond > wild.WILD) | glaring)) | (beyond > wild.ABSURD)
    coded = is_code(values) & (beyond > 0) & (distance > 0)
    surprising = (distance > 0) & (np.abs(values - expected) > _SURPRISING * gaps.usual) & ~slipped & ~coded
    apart &= ~_shared(values, np.sign(values - expected), together, apart, surprising) | (beyond > _SHARED)
    return (apart & (slipped | odd)) | coded | wild.shrunken(values, witness, gaps.usual, levels), levels, gaps


def _foreseen(surprise: Floats, forecasts: Floats, witness: Floats, calm: Ints) -> Bools:
    """Whether a model came even a third of the way, beyond where it stood at the last `calm` observation."""
    foreseen, places = np.zeros(len(surprise), bool), np.flatnonzero(calm != np.arange(len(calm)))
    now, then = (forecasts[each] - witness[each, None] for each in (places, calm[places]))
    towards = (now - fill(then)) * np.sign(surprise[places, None])
    foreseen[places] = (towards > np.abs(surprise[places, None]) / 3).any(axis=1)
    return foreseen


def _shared(values: Floats, side: Floats, together: Ints, asked: Bools, surprising: Bools) -> Bools:
    """Whether another site had a surprise of its own, on the same side, for the same time and in the same release."""
    shared, places = np.zeros(len(values), bool), np.flatnonzero(asked | surprising)
    if len(places):
        group, marked = group_ids(*together[:, places], side[places]), np.where(surprising, values, np.nan)[places]
        low, high = np.full((2, len(places)), np.nan)
        np.fmin.at(low, group, marked)
        np.fmax.at(high, group, marked)
        shared[places] = (low[group] < values[places]) | (high[group] > values[places])
    return shared
