"""The range that a line of values has kept to so far, and how far a new value lies beyond it."""

from typing import NamedTuple

import numpy as np

from forecomb.core.arrays import Floats, Ints, ratio
from forecomb.core.compiled import compiled
from forecomb.screening.lines import Lines

OPENING = 8  # values that a line needs before any is judged
_YOUTH = 20.0  # values; a record of this length has seen about half of its eventual range
_MOST_TAIL = 12.0  # so that a code such as 9999 still stands out in a record of rain
_NORMAL_REACH = 4.0  # mean absolute deviations from the middle to the furthest of a few hundred normal values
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
    def of(cls, values: Floats, lines: Lines, patience: int) -> "Record":
        """Far-out values join the record only once more than `patience` have come in a row."""
        table = np.full((len(cls._fields), len(values)), np.nan)
        _record(np.ascontiguousarray(values), lines.starts, patience, table)
        return cls(*table)

    def beyond(self, values: Floats) -> Floats:
        """In reaches; negative within the range, and NaN where nothing has varied yet."""
        return np.maximum(ratio(values - self.high, self.reach_up), ratio(self.low - values, self.reach_down))

    def at(self, places: Ints) -> "Record":
        return Record(*(column[places] for column in self))


@compiled
def oddest(values: Floats, first: int) -> int:
    """The place of the opening's furthest value. It is left out, so that one early fault cannot blind the screen."""
    mean, found = 0.0, first
    for place in range(first, first + OPENING):
        mean += values[place] / OPENING
    for place in range(first, first + OPENING):
        if abs(values[place] - mean) > abs(values[found] - mean):
            found = place
    return found


@compiled
def _record(values: Floats, starts: Ints, patience: int, table: Floats) -> None:
    for line in range(len(starts) - 1):
        first, end = starts[line], starts[line + 1]
        if end - first <= OPENING:
            continue
        odd, low, high, middle, usual, count, strays = oddest(values, first), np.inf, -np.inf, 0.0, 0.0, 0, 0
        moves = 1  # a dry or quiet spell says little about the range
        for place in range(first, end):
            value = values[place]
            if place >= first + OPENING:
                above, below = high - middle, middle - low
                reach = max(above, below)
                tail = max(1.0, reach / (_NORMAL_REACH * usual)) if usual > 0 else 1.0
                reach *= 1 + _YOUTH / moves * (1 + OPENING / moves)
                up = reach * min(max(tail, above / below if below > 0 else 1.0), _MOST_TAIL)
                down = reach * min(max(tail, below / above if above > 0 else 1.0), _MOST_TAIL)
                table[0, place], table[1, place], table[2, place] = low, middle, high
                table[3, place], table[4, place], table[5, place] = down, up, usual
                far = reach > 0 and (value > high + _ADMITTED * up or value < low - _ADMITTED * down)
                strays = strays + 1 if far else 0
            if place != odd and not 0 < strays <= patience:
                count += 1
                moves += place > first and value != values[place - 1]
                low, high = min(low, value), max(high, value)
                middle += (value - middle) / min(count, _MEMORY)
                usual += (abs(value - middle) - usual) / min(count, _MEMORY)
