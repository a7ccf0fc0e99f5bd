"""One model's values beside their witnesses, and the rules by which a single forecast is wild."""

from typing import NamedTuple

import numpy as np

from forecomb.core.arrays import Bools, Floats, Ints, fill
from forecomb.screening import units, wild
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record
from forecomb.screening.witnesses import Peers, Truth

_PATIENCE = 60  # far-out forecasts in a row that make a new normal, where no observation settles it sooner
_STILL_OFF = 4.0  # usual differences from the other models, at which a refuted model is set aside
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
        return cls(values, anchor, witness, Record.of(values, lines, _PATIENCE), steps, gaps)

    def at(self, places: Ints) -> "Comparison":
        records = (record.at(places) for record in (self.levels, self.steps, self.gaps))
        return Comparison(self.values[places], self.anchor[places], self.witness[places], *records)

    def unusual(self) -> Bools:
        """The few values that are worth judging."""
        return ~(self.levels.holds(self.values) & self.gaps.holds(self.values - self.witness))

    def judged(self, peers: Peers, climate: Record, refuted: Floats) -> tuple[Bools, Ints, Bools]:
        """Which values are wild, the known change that would explain each, and which could yet be true."""
        (values, anchor, witness, levels, steps, gaps), alone = self, peers.number < 2
        beyond = np.where(np.isnan(levels.low), np.nan, np.fmin(levels.beyond(values), climate.beyond(values)))
        expected, distance = witness + gaps.middle, gaps.beyond(values - witness)
        left = ~alone & (np.abs(values - gaps.middle - anchor) > np.abs(witness - anchor))
        apart = left & (distance > wild.APART)
        lone, surges = apart & ~peers.divided(values, expected), wild.spiky(levels)

        slip = wild.slips(values, expected, gaps.usual, surges, lone | (apart & (beyond > 0)))
        # Models that share a supplier slip together, but a tenfold rise that they all foresee is believed.
        jumped = (steps.beyond(values - anchor) > wild.APART) & (beyond > wild.JUST_BEYOND)
        doubted = refuted * (values - anchor - steps.middle) > _STILL_OFF * steps.usual
        shared = wild.slips(values, anchor + steps.middle, steps.usual, surges, jumped | doubted, doubted)
        slip = np.where((slip == units.UNCHANGED) & (alone | doubted | ~units.GROWN[shared]), shared, slip)

        outside = ((lone | doubted) & (beyond > wild.WILD)) | (
            (apart | (alone & jumped)) & (beyond > wild.WILD_ALONE * (1 + surges))
        )
        blank = (lone | (alone & jumped)) & (values == 0) & (levels.low != 0)
        untried = np.isnan(levels.low) & (np.abs(values) > _WILD_UNTRIED * peers.size_of_the_rest(values))
        impossible = (beyond > wild.ABSURD) | (units.is_code(values) & (beyond > 0) & ~(distance < 0))
        impossible |= wild.shrunken(values, np.minimum(witness, anchor), gaps.usual, levels) | (
            (slip > 0) & ~units.GROWN[slip]
        )
        impossible |= left & (refuted * (values - expected) > _STILL_OFF * gaps.usual)
        suspect = outside | blank | untried | (slip > 0) | impossible
        return suspect, slip, suspect & ~impossible & ~blank
