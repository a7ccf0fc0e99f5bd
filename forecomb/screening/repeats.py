"""The persistence check: one value repeated, where repeats are rare and the reference has moved away."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, fill, ratio
from forecomb.screening.envelope import Envelope
from forecomb.screening.segments import Segments

_P_VALUE = 1e-4  # of so many repeats in a row, below which they are suspect
_P_VALUE_ALONE = 1e-9  # the same for a bare series, where nothing can confirm it
_COUNTED = 3  # repeats of each spell that count towards their rate, so that one fault does not mask the next
_RARE = 0.1  # the highest rate of repeats that does not suggest rounding, or a value that is held
_FEWEST_ALONE = 4  # repeats; a smooth series that is rounded makes a few at each turn
_LONG_ALONE = 12  # repeats that are suspect even where a spell half as long has come before
_WINDOW = 15  # repeats over which the departures from the reference are summed
# The sum is a CUSUM, and these are in variances of the departures.
_ALLOWANCE = 3.0  # for each value
_ALLOWANCE_IF_COMMON = 6.0  # more than a value at a bound can count for
_THRESHOLD = 8.0  # in all
_MOST = 9.0  # for one value, so that it takes two
_MOST_AT_BOUND = 5.0  # so that a false forecast of rain does not make a dry spell suspect
_OUTAGE = 1.0  # radii outside the range of the departures, summed over one spell


class Repeats:
    """The values of some segments that have repeated more often than is likely."""

    def __init__(self, values: Floats, segments: Segments) -> None:
        repeats, zero = segments.streak(values == segments.previous(values)), values == 0
        places, early = np.flatnonzero(repeats), repeats <= _COUNTED

        def rate(counted: Bools) -> Floats:
            began = places - repeats[places]
            return (segments.count(counted & (repeats > 0))[began] + 1) / (segments.count(counted)[began] + 2)

        # Dry days repeat, but that must not mask a gauge that is stuck at 3.2 mm.
        rates = np.where(zero[places], rate(early), rate(early & ~zero)) if zero[places].any() else rate(early)
        improbable = rates ** repeats[places] < _P_VALUE
        self.values, self.repeats = values, repeats
        self.places, self.rate = places[improbable], rates[improbable]
        self.began = self.places - repeats[self.places]

    def stuck(self, reference: Floats, levels: Envelope, departures: Envelope) -> Bools:
        """`levels` is the envelope of the values, and `departures` that of their differences from the reference."""
        stuck, held, departures = np.zeros(len(self.values), bool), self.values[self.places], departures.at(self.began)
        most = np.where(_at_bound(held, levels.at(self.began)), _MOST_AT_BOUND, _MOST)
        allowance, evidence = np.where(self.rate < _RARE, _ALLOWANCE, _ALLOWANCE_IF_COMMON), np.zeros(len(held))
        sd = departures.sd()
        for back in range(_WINDOW):
            place = np.maximum(self.places - back, self.began)
            squared = fill(ratio(held - reference[place] - departures.mean, sd)) ** 2
            evidence += (np.minimum(squared, most) - allowance) * (self.places - back >= self.began)
        stuck[self.places] = np.maximum.accumulate(np.where(evidence >= _THRESHOLD, self.places, -1)) > self.began
        return stuck

    def stuck_alone(self, levels: Envelope) -> Bools:
        """With no reference, a spell must be far longer than chance and than those before it, and at no extreme."""
        stuck, held, levels = np.zeros(len(self.values), bool), self.values[self.places], levels.at(self.began)
        repeats, longest = self.repeats[self.places], np.maximum.accumulate(self.repeats)[self.began]
        long = (repeats >= _FEWEST_ALONE) & (repeats > np.minimum(2 * longest, _LONG_ALONE))
        inside = (held > levels.low) & (held < levels.high)
        stuck[self.places] = long & inside & (self.rate < _RARE) & (self.rate**repeats < _P_VALUE_ALONE)
        return stuck


def outages(values: Floats, reference: Floats, levels: Envelope, departures: Envelope, segments: Segments) -> Bools:
    """Spells of exact zeros, from when their residuals add up to far more than any before.

    That is a plant or a line out of service, even where a calm day also gives zero. Rain has such residuals too,
    but their long tail lengthens the envelope's radius.
    """
    streak, out = segments.streak(values == 0), np.zeros(len(values), bool)
    zeros = np.flatnonzero(streak)
    began = zeros - streak[zeros] + 1
    excess = np.maximum(fill(departures.at(began).excess(-reference[zeros])), 0) * (levels.low[began] >= 0)
    out[zeros] = pd.Series(excess * (reference[zeros] > 0)).groupby(began).cumsum() >= _OUTAGE
    return out


def _at_bound(values: Floats, levels: Envelope) -> Bools:
    """Nothing, everything, or a limit that has been reached before."""
    floor, ceiling = (values == 0) & ~(levels.low < 0), np.isin(values, (1, 100)) & ~(levels.high > values)
    return floor | ceiling | (values == levels.low) | (values == levels.high)
