"""Screens each observation once, on arrival, against the newest forecasts of it and the site's own past."""

from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, group_ids, row_median
from forecomb.replay.walk import Walk
from forecomb.screening import outliers
from forecomb.screening.envelope import Envelope
from forecomb.screening.flags import Flags
from forecomb.screening.repeats import Repeats, outages
from forecomb.screening.segments import Segments
from forecomb.screening.shifts import Feed, Shifts
from forecomb.screening.units import UNCHANGED, is_missing_code

_PATIENCE = 12  # outliers in a row after which they count as normal; a change of unit is detected sooner
_LARGE_RESIDUAL = 8.0  # mean absolute deviations, at which a residual at one site confirms an outlier at another
_MOST_CONFIRMED = 6.0  # radii outside the range, up to which it can
_SPIKE = 2.0  # radii from the forecasts, at which even a value within the site's range is suspect


@dataclass(frozen=True)
class Observations:
    """One entry for each site and valid time, in order of site and then of arrival."""

    cases: Ints  # the newest case that was issued before each arrived
    entry: Ints  # for each case of the archive, its entry, or -1
    segments: Segments
    flags: Flags


def screen_observations(walk: Walk) -> Observations:
    archive = walk.archive
    cases, entry = _arrivals(walk)
    values, forecasts, segments = archive.observed[cases], archive.forecasts[cases], Segments(archive.site[cases])
    reference, together = row_median(forecasts), np.stack([archive.valid[cases], walk.release[cases]])
    suspect, levels, departures = _suspects(values, forecasts, reference, segments, together)
    stuck = Repeats(values, segments).stuck(reference, levels, departures)
    stuck |= outages(values, reference, levels, departures, segments)
    flags = Flags.of(values, stuck, suspect)
    if suspect.any():
        live = np.flatnonzero(~stuck)
        feed = Feed(values, reference, suspect, outliers.long_tailed(levels)).at(live)
        shifts = Shifts.of(feed, Segments(segments.ids[live]), fitted=False)
        expected = reference + departures.mean
        holds = np.flatnonzero(~shifts.outdated(values[live], expected[live], departures.mad[live]))
        flags.convert(live[holds], shifts.at(holds))
        if flags.change.any():
            flags.outlier = _suspects(flags.converted, forecasts, reference, segments, together)[0] & ~stuck
    return Observations(cases, entry, segments, flags)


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
    values: Floats, forecasts: Floats, reference: Floats, segments: Segments, together: Ints
) -> tuple[Bools, Envelope, Envelope]:
    levels = Envelope.of(values, segments, _PATIENCE)
    departures = Envelope.of(values - reference, segments, 5 * _PATIENCE)
    excess, long_tailed = levels.excess(values), outliers.long_tailed(levels)
    expected, distance = reference + departures.mean, departures.excess(values - reference)
    apart = distance > outliers.APART
    apart &= ~_foreseen(values - expected, forecasts, reference, segments.last(~(distance > 0)))
    # Whichever left the last agreed value is at fault, for as long as the two stay apart.
    agreed, streak = segments.last_before(values, ~(distance > 0)), segments.streak(apart)
    moved = np.abs(values - agreed) > 2 * np.abs(expected - agreed)
    apart &= moved[np.minimum(segments.place - streak + 1, segments.place)] | (excess > outliers.FAR)
    wrong_unit = outliers.unit_errors(values, expected, departures.mad, long_tailed, apart) != UNCHANGED
    spike = (distance > _SPIKE) & ~long_tailed
    # A second outlier confirms the first, unless it only repeats it.
    alone = segments.streak(apart & (values != segments.previous(values))) <= 1
    outlying = (alone & ((excess > outliers.FAR) | spike)) | (excess > outliers.IMPOSSIBLE)
    coded = is_missing_code(values) & (excess > 0) & (distance > 0)
    large = (distance > 0) & (np.abs(values - expected) > _LARGE_RESIDUAL * departures.mad) & ~wrong_unit & ~coded
    apart &= ~_buddy_check(values, np.sign(values - expected), together, apart, large) | (excess > _MOST_CONFIRMED)
    too_small = outliers.too_small(values, reference, departures.mad, levels)
    return (apart & (wrong_unit | outlying)) | coded | too_small, levels, departures


def _foreseen(residual: Floats, forecasts: Floats, reference: Floats, normal: Ints) -> Bools:
    """Whether a model moved a third of the way to the value, from where it was at the last `normal` observation."""
    foreseen, places = np.zeros(len(residual), bool), np.flatnonzero(normal != np.arange(len(normal)))
    now, then = (forecasts[each] - reference[each, None] for each in (places, normal[places]))
    towards = (now - fill(then)) * np.sign(residual[places, None])
    foreseen[places] = (towards > np.abs(residual[places, None]) / 3).any(axis=1)
    return foreseen


def _buddy_check(values: Floats, side: Floats, together: Ints, asked: Bools, large: Bools) -> Bools:
    """Whether another site had a large residual of the same sign, for the same time and in the same release."""
    confirmed, places = np.zeros(len(values), bool), np.flatnonzero(asked | large)
    if len(places):
        group, marked = group_ids(*together[:, places], side[places]), np.where(large, values, np.nan)[places]
        low, high = np.full((2, len(places)), np.nan)
        np.fmin.at(low, group, marked)
        np.fmax.at(high, group, marked)
        confirmed[places] = (low[group] < values[places]) | (high[group] > values[places])
    return confirmed
