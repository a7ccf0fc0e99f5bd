"""Finds where a feed has settled at a new unit, sign, scale or level, and how to carry it back to the old one."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, ratio
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record
from forecomb.screening.settling import FEWEST, PROOF, WINDOW, Settled, explained, settle

_ODD = 2.0  # variances; the first difference of a change must be this large, and so must most of the next few
_ABRUPT = 0.6  # the share of a change that must come in its first step; real drifts build up
_NOTHING = 1e-100  # a smaller deviation counts as none, since squares in its units would overflow
_RECOVERED = 5.0  # usual differences; when undoing a change puts a value further out, it may be over


class Shifts(NamedTuple):
    """As known after each value: `scale * value + offset` undoes the change in force."""

    change: Floats  # its number in `units`
    scale: Floats
    offset: Floats
    surprise: Floats  # the value's own difference, in standard deviations

    @classmethod
    def none(cls, size: int) -> "Shifts":
        return cls(np.zeros(size), np.ones(size), np.zeros(size), np.zeros(size))

    @classmethod
    def of(
        cls, values: Floats, witness: Floats, blamed: Bools, spiky: Bools, lines: Lines, *, fitted: bool
    ) -> "Shifts":
        """A change can begin only at a `blamed` value. Without `fitted`, only the known changes are tried."""
        gaps = values - witness
        usual, deviation = _yardstick(gaps, lines)
        shifts = cls.none(len(gaps))._replace(surprise=ratio(gaps - usual, deviation))
        onsets = _onsets(gaps, usual, deviation, blamed, lines, fitted)
        for line in np.unique(np.searchsorted(lines.starts, onsets, "right")):
            own = slice(lines.starts[line - 1], lines.starts[line])
            _follow(
                values[own], witness[own], blamed[own], spiky[own], fitted, cls(*(column[own] for column in shifts))
            )
        return shifts

    def at(self, places: Ints) -> "Shifts":
        """-1 gives no change."""
        return Shifts(*(np.append(column, none)[places] for column, none in zip(self, (0, 1, 0, 0), strict=True)))

    def outdated(self, values: Floats, expected: Floats, usual: Floats) -> Bools:
        """The values that are plainly back as they were, before the errors can show it."""
        residual = np.abs(self.scale * values + self.offset - expected)
        raw = np.abs(values - expected)
        # Between floods the misses are small whatever the scale, so they are judged beside the expected value too.
        out_of_scale = (self.offset == 0) & (2 * np.maximum(raw, np.abs(expected) / 4) < residual)
        return ((residual > _RECOVERED * usual) & (raw < residual)) | out_of_scale


def _yardstick(gaps: Floats, lines: Lines) -> tuple[Floats, Floats]:
    record = Record.of(gaps, lines, WINDOW)
    deviation = record.deviation()
    return record.middle, deviation * (deviation > _NOTHING)


def _onsets(gaps: Floats, usual: Floats, deviation: Floats, blamed: Bools, lines: Lines, fitted: bool) -> Ints:
    """The places at which a change may have begun."""
    places = np.flatnonzero(blamed & ((gaps - usual) ** 2 > _ODD * deviation**2) & (deviation > 0))
    if fitted:
        before = gaps[places[:, None] - np.arange(1, FEWEST)] - usual[places, None]
        already = np.maximum(np.abs(before[:, 0]), np.abs(before.mean(axis=1)))
        places = places[already < (1 - _ABRUPT) * np.abs(gaps[places] - usual[places])]

    def squares(length: int) -> Floats:
        ahead = np.minimum(places[:, None] + np.arange(length), len(gaps) - 1)
        return ((gaps[ahead] - usual[places, None]) / deviation[places, None]) ** 2

    places = places[(squares(FEWEST) > _ODD).sum(axis=1) >= FEWEST - 1]
    # This looks ahead, but only to spare `settle` the onsets that it would refuse.
    most = explained(squares(WINDOW), (places - lines.first[places])[:, None]) - np.arange(1, WINDOW + 1)
    return places[(most > PROOF).any(axis=1)]


def _follow(values: Floats, witness: Floats, blamed: Bools, spiky: Bools, fitted: bool, shifts: Shifts) -> None:
    """Fill in `shifts` for one line, taking its changes in the order in which they became plain."""
    gaps, line, done = values - witness, Lines(np.zeros(len(values), np.int64)), -1
    usual, deviation = _yardstick(gaps, line)
    while True:
        found: Settled | None = None
        onsets = _onsets(gaps, usual, deviation, blamed, line, fitted)
        for onset in onsets[onsets > done]:
            if found and onset + FEWEST > found.plain:
                break
            fewest = 2 * FEWEST if spiky[onset] else FEWEST  # a run of large errors is common where there are floods
            tried = settle(values, witness + usual[onset], gaps - usual[onset], onset, deviation[onset], fewest, fitted)
            found = tried if tried and (not found or tried.plain < found.plain) else found
        if not found:
            return
        done, gaps[found.onset :] = found.plain, found.carried - witness[found.onset :]
        usual, deviation = _yardstick(gaps, line)
        later = fill(ratio(gaps - usual, deviation))[done + 1 :]
        for column, news in zip(shifts, (found.change, found.scale, found.offset, np.append(0, later)), strict=True):
            column[done:] = news
