"""The range check: the range that a series has kept to so far, and how far outside it a new value lies."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.compute.compiled import compiled
from forecomb.screening.segments import Segments

WARM_UP = 8  # values that a segment needs before any is tested
FAR_SMALLER = 30.0  # a positive value this many times smaller than any before it is an outlier, however near to zero
_SMALL_SAMPLE = 20.0  # values; a sample of this size shows about half of its eventual range
_MOST_TAIL = 12.0  # so that a code such as 9999 still stands out in a series of rain
_NORMAL_RADIUS = 4.0  # mean absolute deviations from the mean to the furthest of a few hundred normal values
_NORMAL_RANGE = 7.0  # standard deviations that they span
_SD_OVER_MAD = 1.25  # for normal values
_ADMITTED = 2.0  # radii; a value further out does not widen the range
_MOST_COUNT = 400  # values; over a year of days, so that the mean does not follow the season


class Envelope(NamedTuple):
    """For each value, the statistics of those before it in its segment. NaN during the warm-up.

    The *radius* is the distance from the mean to the further end of the range. It is lengthened while the sample is
    small, and on a side with a long tail, where the next flood may be several times the last.
    """

    low: Floats
    mean: Floats
    high: Floats
    radius_down: Floats
    radius_up: Floats
    mad: Floats  # the mean absolute deviation

    @classmethod
    def of(cls, values: Floats, segments: Segments, patience: int, admitted: float = _ADMITTED) -> "Envelope":
        """Values over `admitted` radii outside the range count only once more than `patience` have come in a row."""
        table, left_out = np.full((len(cls._fields), len(values)), np.nan), _most_extreme(values, segments.starts)
        _envelope(np.ascontiguousarray(values), segments.starts, left_out, patience, admitted, table)
        return cls(*table)

    def excess(self, values: Floats) -> Floats:
        """How far outside the range, in radii; negative within it, and NaN where nothing has varied yet."""
        return np.maximum(ratio(values - self.high, self.radius_up), ratio(self.low - values, self.radius_down))

    def contains(self, values: Floats) -> Bools:
        return (values >= self.low) & (values <= self.high)

    def sd(self) -> Floats:
        """The standard deviation, or more where the values are rounded or have long tails."""
        return np.maximum(_SD_OVER_MAD * self.mad, (self.high - self.low) / _NORMAL_RANGE)

    def at(self, places: Ints) -> "Envelope":
        return Envelope(*(column[places] for column in self))


def _most_extreme(values: Floats, starts: Ints) -> Ints:
    """The place of the most extreme value in each warm-up. It is left out, or it could mask later outliers."""
    first_values = values[np.minimum(starts[:-1, None] + np.arange(WARM_UP), len(values) - 1)]
    return starts[:-1] + np.abs(first_values - first_values.mean(axis=1, keepdims=True)).argmax(axis=1)


@compiled
def _envelope(values: Floats, starts: Ints, left_out: Ints, patience: int, admitted: float, table: Floats) -> None:
    """Written without `min`, `max` and `abs`, each of which adds to the time that the first run spends compiling."""
    for segment in range(len(left_out)):
        low, high, mean, mad, last = np.inf, -np.inf, 0.0, 0.0, np.nan
        count = rejected = 0.0
        moves = 0.0  # the sample size, without repeats, which say little about the range
        for place in range(starts[segment], starts[segment + 1]):
            value = values[place]
            if place >= starts[segment] + WARM_UP:
                above, below = high - mean, mean - low
                radius = above if above > below else below
                tail = radius / (_NORMAL_RADIUS * mad) if radius > _NORMAL_RADIUS * mad else 1.0
                up = above / below if above > tail * below else tail
                down = below / above if below > tail * above else tail
                radius *= 1.0 + _SMALL_SAMPLE / moves * (1.0 + WARM_UP / moves)
                up = radius * (up if 0.0 < up < _MOST_TAIL else _MOST_TAIL)
                down = radius * (down if 0.0 < down < _MOST_TAIL else _MOST_TAIL)
                table[0, place], table[1, place], table[2, place] = low, mean, high
                table[3, place], table[4, place], table[5, place] = down, up, mad
                far = (value > high + admitted * up) | (value < low - admitted * down)
                far |= (value > 0.0) & (value * FAR_SMALLER < low) & (low * FAR_SMALLER > mean)
                rejected = rejected + 1.0 if far & (radius > 0.0) else 0.0
            if (place != left_out[segment]) & ((rejected == 0.0) | (rejected > patience)):
                count += count < _MOST_COUNT
                moves, last = moves + (value != last), value
                low, high = value if value < low else low, value if value > high else high
                mean += (value - mean) / count
                mad += ((value - mean if value > mean else mean - value) - mad) / count
