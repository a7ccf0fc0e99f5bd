"""Frozen feeds and stuck sensors: one value repeated, where repeats are rare and the witnesses have moved on."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, fill, ratio
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record

_CHANCE = 1e-4  # of so many repeats in a row, below which they are suspect
_CHANCE_ALONE = 1e-9  # the same for a bare series, where nothing can confirm it
_COUNTED = 3  # repeats of each spell that count towards their rate, so that one fault does not excuse the next
_RARE = 0.1  # the highest rate of repeats that does not suggest rounding, or a value that is held
_FEWEST_ALONE = 4  # repeats; a smooth series that is rounded makes a few at each turn
_LONG_ALONE = 12  # repeats that are suspect even where a spell half as long has come before
_EVIDENCE = 15  # repeats over which the witness is heard
# In variances of the usual difference from the witness.
_ALLOWED = 3.0  # for each value
_ALLOWED_IF_COMMON = 6.0  # more than a value at a bound can count for
_PROOF = 8.0  # in all
_MOST = 9.0  # for one value, so that it takes two
_MOST_AT_BOUND = 5.0  # so that a dry spell outlasts a false forecast of rain
_OUTAGE = 1.0  # reaches beyond the record of misses, added up over one spell


class Repeats:
    """The values of some lines that have repeated more often than is likely."""

    def __init__(self, values: Floats, lines: Lines) -> None:
        repeats, zero = lines.streak(values == lines.previous(values)), values == 0
        places, early = np.flatnonzero(repeats), repeats <= _COUNTED

        def rate(counted: Bools) -> Floats:
            began = places - repeats[places]
            return (lines.count(counted & (repeats > 0))[began] + 1) / (lines.count(counted)[began] + 2)

        # Dry days repeat, but that does not excuse a gauge that is stuck at 3.2 mm.
        rates = np.where(zero[places], rate(early), rate(early & ~zero)) if zero[places].any() else rate(early)
        improbable = rates ** repeats[places] < _CHANCE
        self.values, self.repeats = values, repeats
        self.places, self.rate = places[improbable], rates[improbable]
        self.began = self.places - repeats[self.places]

    def stuck(self, witness: Floats, levels: Record, gaps: Record) -> Bools:
        """`levels` is the record of the values, and `gaps` that of their differences from the witness."""
        stuck, held, gaps = np.zeros(len(self.values), bool), self.values[self.places], gaps.at(self.began)
        most = np.where(_at_bound(held, levels.at(self.began)), _MOST_AT_BOUND, _MOST)
        allowed, evidence = np.where(self.rate < _RARE, _ALLOWED, _ALLOWED_IF_COMMON), np.zeros(len(held))
        deviation = gaps.deviation()
        for back in range(_EVIDENCE):
            heard = np.maximum(self.places - back, self.began)
            strayed = fill(ratio(held - witness[heard] - gaps.middle, deviation)) ** 2
            evidence += (np.minimum(strayed, most) - allowed) * (self.places - back >= self.began)
        stuck[self.places] = np.maximum.accumulate(np.where(evidence >= _PROOF, self.places, -1)) > self.began
        return stuck

    def stuck_alone(self, levels: Record) -> Bools:
        """With no witness, a spell must be far longer than chance and than those before it, and at no extreme."""
        stuck, held, levels = np.zeros(len(self.values), bool), self.values[self.places], levels.at(self.began)
        repeats, longest = self.repeats[self.places], np.maximum.accumulate(self.repeats)[self.began]
        long = (repeats >= _FEWEST_ALONE) & (repeats > np.minimum(2 * longest, _LONG_ALONE))
        inside = (held > levels.low) & (held < levels.high)
        stuck[self.places] = long & inside & (self.rate < _RARE) & (self.rate**repeats < _CHANCE_ALONE)
        return stuck


def outages(values: Floats, witness: Floats, levels: Record, gaps: Record, lines: Lines) -> Bools:
    """Spells of exact zeros, from when the forecasts have missed them by far more than they ever missed before.

    That is a plant or a line out of service, even where a calm day also gives zero. Forecasts of rain do miss so, but
    their record has a long tail, which lengthens its reach.
    """
    streak, out = lines.streak(values == 0), np.zeros(len(values), bool)
    zeros = np.flatnonzero(streak)
    began = zeros - streak[zeros] + 1
    beyond = np.maximum(fill(gaps.at(began).beyond(-witness[zeros])), 0) * (levels.low[began] >= 0)
    out[zeros] = pd.Series(beyond * (witness[zeros] > 0)).groupby(began).cumsum() >= _OUTAGE
    return out


def _at_bound(values: Floats, levels: Record) -> Bools:
    """Nothing, everything, or a limit that has been reached before."""
    floor, ceiling = (values == 0) & ~(levels.low < 0), np.isin(values, (1, 100)) & ~(levels.high > values)
    return floor | ceiling | (values == levels.low) | (values == levels.high)
