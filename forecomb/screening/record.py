"""The range that a line of values has kept to so far, and how far a new value lies beyond it."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.compute.compiled import compiled
from forecomb.screening.lines import Lines

OPENING = 8  # values that a line needs before any is judged
SHRUNKEN = 30.0  # a positive value this many times smaller than any before it is far out, however near to zero
_YOUTH = 20.0  # values; a record of this length has seen about half of its eventual range
_MOST_TAIL = 12.0  # so that a code such as 9999 still stands out in a record of rain
_NORMAL_REACH = 4.0  # mean absolute deviations from the middle to the furthest of a few hundred normal values
_NORMAL_RANGE = 7.0  # standard deviations that they span
_SD_OVER_USUAL = 1.25  # for normal values
_ADMITTED = 2.0  # reaches; a value further out does not widen the record
_MEMORY = 400  # values; over a year of days, so that the middle does not follow the season


class Record(NamedTuple):
    """For each value, what came before it in its line. NaN during the opening.

    A *reach* is the distance from the middle to the further end of the range. It is lengthened while the record is
    short, and on a side with a long tail, where the next flood may be several times the last.
    """

    low: Floats
    middle: Floats
    high: Floats
    reach_down: Floats
    reach_up: Floats
    usual: Floats  # the mean absolute deviation

    @classmethod
    def of(cls, values: Floats, lines: Lines, patience: int, admitted: float = _ADMITTED) -> "Record":
        """Values beyond `admitted` reaches join the record only once more than `patience` have come in a row."""
        table = np.full((len(cls._fields), len(values)), np.nan)
        _record(np.ascontiguousarray(values), lines.starts, _oddest(values, lines.starts), patience, admitted, table)
        return cls(*table)

    def beyond(self, values: Floats) -> Floats:
        """In reaches; negative within the range, and NaN where nothing has varied yet."""
        return np.maximum(ratio(values - self.high, self.reach_up), ratio(self.low - values, self.reach_down))

    def holds(self, values: Floats) -> Bools:
        return (values >= self.low) & (values <= self.high)

    def deviation(self) -> Floats:
        """The standard deviation, or more where the values are rounded or have long tails."""
        return np.maximum(_SD_OVER_USUAL * self.usual, (self.high - self.low) / _NORMAL_RANGE)

    def at(self, places: Ints) -> "Record":
        return Record(*(column[places] for column in self))


def _oddest(values: Floats, starts: Ints) -> Ints:
    """The place of each opening's furthest value. It is left out, so that one early fault cannot blind the screen."""
    openings = values[np.minimum(starts[:-1, None] + np.arange(OPENING), len(values) - 1)]
    return starts[:-1] + np.abs(openings - openings.mean(axis=1, keepdims=True)).argmax(axis=1)


@compiled
def _record(values: Floats, starts: Ints, oddest: Ints, patience: int, admitted: float, table: Floats) -> None:
    """Written without `min`, `max` and `abs`, each of which adds to the time that the first run spends compiling."""
    for line in range(len(oddest)):
        low, high, middle, usual, last = np.inf, -np.inf, 0.0, 0.0, np.nan
        count = strays = 0.0
        moves = 0.0  # a dry or quiet spell says little about the range
        for place in range(starts[line], starts[line + 1]):
            value = values[place]
            if place >= starts[line] + OPENING:
                above, below = high - middle, middle - low
                reach = above if above > below else below
                tail = reach / (_NORMAL_REACH * usual) if reach > _NORMAL_REACH * usual else 1.0
                up = above / below if above > tail * below else tail
                down = below / above if below > tail * above else tail
                reach *= 1.0 + _YOUTH / moves * (1.0 + OPENING / moves)
                up = reach * (up if 0.0 < up < _MOST_TAIL else _MOST_TAIL)
                down = reach * (down if 0.0 < down < _MOST_TAIL else _MOST_TAIL)
                table[0, place], table[1, place], table[2, place] = low, middle, high
                table[3, place], table[4, place], table[5, place] = down, up, usual
                far = (value > high + admitted * up) | (value < low - admitted * down)
                far |= (value > 0.0) & (value * SHRUNKEN < low) & (low * SHRUNKEN > middle)
                strays = strays + 1.0 if far & (reach > 0.0) else 0.0
            if (place != oddest[line]) & ((strays == 0.0) | (strays > patience)):
                count += count < _MEMORY
                moves, last = moves + (value != last), value
                low, high = value if value < low else low, value if value > high else high
                middle += (value - middle) / count
                usual += ((value - middle if value > middle else middle - value) - usual) / count
