"""Sequential change-point detection: where a feed moves to a new unit, sign, scale or level, and how to undo it."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, ratio
from forecomb.screening.change_points import FEWEST, LEAST_EVIDENCE, WINDOW, ChangePoint, detect, explained
from forecomb.screening.envelope import Envelope
from forecomb.screening.segments import Segments

_LARGE = 2.0  # variances; the first departure of a change must be this large, and so must most of the next few
_ABRUPT = 0.6  # the share of a change that must come in its first step; real drifts build up
_LEAST_SD = 1e-100  # a smaller deviation counts as none, since squares in its units would overflow
_RECOVERED = 5.0  # mean absolute deviations; when undoing a change puts a value further out, it may be over


class Feed(NamedTuple):
    values: Floats
    reference: Floats
    at_fault: Bools  # a change can begin only at these
    long_tailed: Bools

    def at(self, places: Ints | slice) -> "Feed":
        return Feed._make(column[places] for column in self)


class Shifts(NamedTuple):
    """As known after each value: `scale * value + offset` undoes the change in force."""

    change: Floats  # its number in `units`
    scale: Floats
    offset: Floats
    z_score: Floats  # of the value's departure from the reference

    @classmethod
    def none(cls, size: int) -> "Shifts":
        return cls(np.zeros(size), np.ones(size), np.zeros(size), np.zeros(size))

    @classmethod
    def of(cls, feed: Feed, segments: Segments, *, fitted: bool) -> "Shifts":
        """Without `fitted`, only the known changes are tried."""
        departures = feed.values - feed.reference
        mean, sd = _mean_and_sd(departures, segments)
        shifts = cls.none(len(departures))._replace(z_score=ratio(departures - mean, sd))
        onsets = _onsets(departures, mean, sd, feed.at_fault, segments, fitted)
        for segment in np.unique(np.searchsorted(segments.starts, onsets, "right")):
            own = slice(segments.starts[segment - 1], segments.starts[segment])
            _detect_all(feed.at(own), fitted, cls(*(column[own] for column in shifts)))
        return shifts

    def at(self, places: Ints) -> "Shifts":
        """-1 gives no change."""
        return Shifts(*(np.append(column, none)[places] for column, none in zip(self, (0, 1, 0, 0), strict=True)))

    def outdated(self, values: Floats, expected: Floats, mad: Floats) -> Bools:
        """The values that are plainly back as they were, before the errors can show it."""
        residual = np.abs(self.scale * values + self.offset - expected)
        raw = np.abs(values - expected)
        # Between floods the residuals are small at any scale, so they are compared with the expected value too.
        out_of_scale = (self.offset == 0) & (2 * np.maximum(raw, np.abs(expected) / 4) < residual)
        return ((residual > _RECOVERED * mad) & (raw < residual)) | out_of_scale


def _mean_and_sd(departures: Floats, segments: Segments) -> tuple[Floats, Floats]:
    envelope = Envelope.of(departures, segments, WINDOW)
    sd = envelope.sd()
    return envelope.mean, sd * (sd > _LEAST_SD)


def _onsets(departures: Floats, mean: Floats, sd: Floats, at_fault: Bools, segments: Segments, fitted: bool) -> Ints:
    """The places at which a change may have begun."""
    places = np.flatnonzero(at_fault & ((departures - mean) ** 2 > _LARGE * sd**2) & (sd > 0))
    if fitted:
        before = departures[places[:, None] - np.arange(1, FEWEST)] - mean[places, None]
        already = np.maximum(np.abs(before[:, 0]), np.abs(before.mean(axis=1)))
        places = places[already < (1 - _ABRUPT) * np.abs(departures[places] - mean[places])]

    def squares(length: int) -> Floats:
        ahead = np.minimum(places[:, None] + np.arange(length), len(departures) - 1)
        return ((departures[ahead] - mean[places, None]) / sd[places, None]) ** 2

    places = places[(squares(FEWEST) > _LARGE).sum(axis=1) >= FEWEST - 1]
    # This looks ahead, but only to spare `detect` the onsets that it would reject.
    most = explained(squares(WINDOW), (places - segments.first[places])[:, None]) - np.arange(1, WINDOW + 1)
    return places[(most > LEAST_EVIDENCE).any(axis=1)]


def _detect_all(feed: Feed, fitted: bool, shifts: Shifts) -> None:
    """Fill in `shifts` for one segment, taking its changes in the order in which they are detected."""
    values, reference, at_fault, long_tailed = feed
    departures, segment, done = values - reference, Segments(np.zeros(len(values), np.int64)), -1
    mean, sd = _mean_and_sd(departures, segment)
    while True:
        found: ChangePoint | None = None
        onsets = _onsets(departures, mean, sd, at_fault, segment, fitted)
        for onset in onsets[onsets > done]:
            if found and onset + FEWEST > found.detected:
                break
            fewest = 2 * FEWEST if long_tailed[onset] else FEWEST  # large errors in a row are common in floods
            tried = detect(values, reference + mean[onset], departures - mean[onset], onset, sd[onset], fewest, fitted)
            found = tried if tried and (not found or tried.detected < found.detected) else found
        if not found:
            return
        done, departures[found.onset :] = found.detected, found.restored - reference[found.onset :]
        mean, sd = _mean_and_sd(departures, segment)
        later = fill(ratio(departures - mean, sd))[done + 1 :]
        for column, new in zip(shifts, (found.change, found.scale, found.offset, np.append(0, later)), strict=True):
            column[done:] = new
