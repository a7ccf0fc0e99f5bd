"""One model's values beside their witnesses, and the rules by which a single forecast is wild."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill
from forecomb.screening import units, wild
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record
from forecomb.screening.witnesses import Peers, Truth

_PATIENCE = 60  # far-out forecasts in a row that make a new normal, where no observation settles it sooner
_ADMITTED = 0.75  # reaches; strict, because a real extreme enters the record of the observations anyway
_STILL_OFF = 3.0  # standard deviations from the other models, at which a refuted model is set aside
_WILD_UNTRIED = 30.0  # times the size of the other models' values, for a model with no record yet


class Comparison(NamedTuple):
    values: Floats
    anchor: Floats  # the latest trusted observation
    witness: Floats  # the other models, or the anchor for a model alone
    levels: Record  # of the values
    steps: Record  # of their differences from the anchor
    gaps: Record  # of their differences from the witness

    @classmethod
    def of(cls, values: Floats, cases: Ints, lines: Lines, truth: Truth, peers: Peers) -> "Comparison":
        anchor = fill(truth.latest[cases], fill(lines.previous(values), values))
        witness, steps = fill(peers.consensus(values, cases), anchor), Record.of(values - anchor, lines, _PATIENCE)
        gaps = steps if np.array_equal(witness, anchor) else Record.of(values - witness, lines, _PATIENCE)
        return cls(values, anchor, witness, Record.of(values, lines, _PATIENCE, _ADMITTED), steps, gaps)

    def at(self, places: Ints) -> "Comparison":
        records = (record.at(places) for record in (self.levels, self.steps, self.gaps))
        return Comparison(self.values[places], self.anchor[places], self.witness[places], *records)

    def unusual(self) -> Bools:
        """The few values that are worth judging."""
        return ~(self.levels.holds(self.values) & self.gaps.holds(self.values - self.witness))


class Trial:
    """What can be said for and against each of some unusual forecasts."""

    def __init__(self, compared: Comparison, peers: Peers, climate: Record, refuted: Floats) -> None:
        values, anchor, witness, levels, steps, gaps = self.compared = compared
        self.peers, self.refuted, self.alone = peers, refuted, peers.number < 2
        self.beyond = np.where(np.isnan(levels.low), np.nan, np.fmin(levels.beyond(values), climate.beyond(values)))
        self.surges = np.where(np.isnan(climate.low), wild.spiky(levels), wild.spiky(climate))
        self.expected, self.distance = witness + gaps.middle, gaps.beyond(values - witness)
        # Of two that disagree, the suspect is the one that left the latest observation behind.
        self.left = ~self.alone & (np.abs(values - gaps.middle - anchor) > np.abs(witness - anchor))
        self.apart = self.left & (self.distance > wild.APART)
        self.divided = peers.divided(values, self.expected)
        self.jumped = (steps.beyond(values - anchor) > wild.APART) & (self.beyond > wild.JUST_BEYOND)
        # Refuted by an observation and still far from the latest, with no other model to say otherwise.
        self.doubted = refuted * (values - anchor - steps.middle) > _STILL_OFF * steps.deviation()
        self.doubted &= self.alone | (np.abs(values - self.expected) < np.abs(values - anchor) / 3)

    def verdicts(self) -> tuple[Bools, Ints, Bools]:
        """Which values are wild, the known change that would explain each, and which could yet be true."""
        slip = self._slips()
        false = self._impossible() | ((slip > 0) & ~units.GROWN[slip])
        suspect = false | (slip > 0) | self._outside()
        return suspect, slip, suspect & ~false

    def _slips(self) -> Ints:
        values, anchor, _, _, steps, gaps = self.compared
        among = self.apart & (~self.divided | (self.beyond > wild.JUST_BEYOND))
        own = wild.slips(values, self.expected, gaps.usual, self.surges, among)
        # Models that share a supplier slip together, but a tenfold rise that they all foresee is believed.
        among = self.jumped | self.doubted
        shared = wild.slips(values, anchor + steps.middle, steps.usual, self.surges, among, self.doubted)
        slip = np.where((own == units.UNCHANGED) & (self.alone | self.doubted | ~units.GROWN[shared]), shared, own)
        return np.where(units.GROWN[slip] & ~(self.beyond > wild.WILD) & ~self.doubted, units.UNCHANGED, slip)

    def _outside(self) -> Bools:
        values, levels = self.compared.values, self.compared.levels
        beyond = self.beyond / np.where(self.surges, 2, 1)  # a short record understates a long tail
        lone = ((self.apart & ~self.divided) | self.doubted) & (beyond > wild.WILD)
        far = (self.apart | (self.alone & self.jumped)) & (beyond > wild.WILD_ALONE)
        untried = np.isnan(levels.low) & (np.abs(values) > _WILD_UNTRIED * self.peers.size_of_the_rest(values))
        return lone | far | untried

    def _impossible(self) -> Bools:
        values, anchor, witness, levels, _, gaps = self.compared
        coded = units.is_code(values) & (self.beyond > 0) & ~(self.distance < 0)
        blank = (values == 0) & (levels.low != 0) & ((self.apart & ~self.divided) | (self.alone & self.jumped))
        shrunken = wild.shrunken(values, np.minimum(witness, anchor), gaps.usual, levels)
        still_off = self.refuted * (values - self.expected) > _STILL_OFF * gaps.deviation()
        return (self.beyond > wild.ABSURD) | coded | blank | shrunken | (still_off & self.left & ~self.divided)
