"""Frozen feeds and stuck sensors: one value repeated, where repeats are rare and the witnesses have moved on."""

import numpy as np

from forecomb.core.arrays import Bools, Floats, fill, ratio
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record

_CHANCE = 1e-4  # of so many repeats in a row, below which they are suspect
_CHANCE_ALONE = 1e-9  # the same for a bare series, where nothing can confirm it
_COUNTED = 3  # repeats of each spell that count towards their rate, so that one fault does not excuse the next
_RARE = 0.1  # the highest rate of repeats that does not suggest rounding, or a value that is held
_FEWEST_ALONE = 4  # repeats; a smooth series that is rounded makes a few at each turn
_LONG_ALONE = 12  # repeats that are suspect even where a spell half as long has come before
_EVIDENCE = 15  # repeats over which the witness is heard
_RANGE = 9.0  # usual differences that span a normal record; a wider one is rounded or has long tails
# In squares of the usual difference from the witness, which is 0.8 of a standard deviation.
_ALLOWED = 5.0  # for each value
_ALLOWED_IF_COMMON = 10.0  # more than a value at a bound can count for
_PROOF = 12.0  # in all
_MOST = 14.0  # for one value, so that it takes two
_MOST_AT_BOUND = 8.0  # so that a dry spell outlasts a false forecast of rain


def stuck(values: Floats, witness: Floats, lines: Lines, levels: Record, gaps: Record) -> Bools:
    """`levels` is the record of the values, and `gaps` that of their differences from the witness."""
    repeats, rate = _repeats(values, lines)
    improbable = repeats * np.log(rate) < np.log(_CHANCE)
    if not improbable.any():
        return improbable
    began = lines.place - repeats
    usual = np.maximum(gaps.usual, (gaps.high - gaps.low) / _RANGE)[began]
    strayed = fill(ratio(values - witness - gaps.middle[began], usual)) ** 2
    strayed = np.minimum(strayed, np.where(_at_bound(values, levels.at(began)), _MOST_AT_BOUND, _MOST))
    # Whole numbers add up exactly, so the total does not depend on the lines that come before.
    total = np.cumsum(np.round(strayed - np.where(rate < _RARE, _ALLOWED, _ALLOWED_IF_COMMON)))
    recent = total - total[np.maximum(began, lines.place - _EVIDENCE)]
    proved = improbable & (recent >= _PROOF)
    return improbable & (lines.last(proved) > began)


def stuck_alone(values: Floats, lines: Lines, levels: Record) -> Bools:
    repeats, rate = _repeats(values, lines)
    improbable = (repeats >= _FEWEST_ALONE) & (rate < _RARE) & (rate**repeats < _CHANCE_ALONE)
    lengths = np.where(repeats == 0, lines.previous(repeats), 0)[1:]
    improbable[1:] &= repeats[1:] > np.minimum(2 * np.maximum.accumulate(lengths), _LONG_ALONE)
    return improbable & ~_at_bound(values, levels.at(lines.place - repeats))


def _repeats(values: Floats, lines: Lines) -> tuple[np.ndarray, Floats]:
    """How often each value has repeated, and the rate of repeats before its spell began."""
    repeats = lines.streak(values == lines.previous(values))

    def rate(counted: Bools) -> Floats:
        return (lines.count(counted & (repeats > 0)) + 1) / (lines.count(counted) + 2)

    # Dry days repeat, but that does not excuse a gauge that is stuck at 3.2 mm.
    early, zero = repeats <= _COUNTED, values == 0
    rates = np.where(zero, rate(early), rate(early & ~zero)) if zero.any() else rate(early)
    return repeats, rates[lines.place - repeats]


def _at_bound(values: Floats, levels: Record) -> Bools:
    """Nothing, everything, or a limit that has been reached before."""
    floor, ceiling = (values == 0) & ~(levels.low < 0), np.isin(values, (1, 100)) & ~(levels.high > values)
    return floor | ceiling | (values == levels.low) | (values == levels.high)
