"""Tests whether a feed changed at one place and then held steady, and sizes the change as each value arrives."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Floats, Ints, ratio
from forecomb.screening.units import FIRST_FACTOR, HIGHEST, LOWEST, NEW_LEVEL, OFFSETS, SCALES, UNCHANGED

FEWEST = 4  # values at the new level, before it counts as settled
WINDOW = 30  # values, within which it must settle
_REFINED = 100  # values after a change, over which its size is fitted again
_YOUTH = 20.0  # values; a variance from fewer may be far too small
_LEAST_NEWS = 0.15  # the share of a value that counts as new, however slowly the differences wander
# These are in variances of the usual difference.
_MOST = 36.0  # what one value can count for
_STEADY = 2.0  # what a settled feed may leave unexplained, for each value
PROOF = 100.0  # what a change must explain in all
_FITTING = 8.0  # the price of a fitted size, so that a known change wins a tie
_DOUBT = 25.0  # what undoing a change may cost in all, before it is given up
_PATIENCE = 0.25  # for each value; a change of sign makes no difference while the values are near zero


class Settled(NamedTuple):
    onset: int
    plain: int  # the place at which the change became plain
    change: Ints  # these three run from `plain` to the end of the line
    scale: Floats
    offset: Floats
    carried: Floats  # the values from `onset` on, with the change undone


def explained(squares: Floats, known: int | Ints) -> Floats:
    """The running total of the squared differences that a change could explain, after `known` earlier values."""
    return np.cumsum(np.minimum(squares / (1 + _YOUTH / known), _MOST), axis=-1)


def settle(
    values: Floats, expected: Floats, gaps: Floats, onset: int, deviation: float, fewest: int, fitted: bool
) -> Settled | None:
    """`gaps` are the differences from what was expected, with any earlier change undone."""
    values, expected = values[onset:], expected[onset:]
    left, change, scale, offset = _fits(values[:_REFINED], expected[:_REFINED], deviation, fitted)
    count, past = np.arange(1, len(left) + 1), gaps[max(onset - _REFINED, 0) : onset]
    steady = left < _STEADY * count + _FITTING
    proof = explained((gaps[onset : onset + _REFINED] / deviation) ** 2, onset) - np.maximum(left, count)
    proof *= np.where(change >= FIRST_FACTOR, _news(past), 1.0)
    enough = np.cumsum(values[:_REFINED] != 0) >= fewest  # a zero fits every scale
    proved = np.flatnonzero((steady & (proof > PROOF) & enough)[:WINDOW])
    if not len(proved):
        return None
    plain = int(proved[0])
    # Each value takes the last steady fit. Those before `plain` serve only as the record of later ones.
    newest = np.full(len(values), plain)
    newest[plain : len(left)] = np.where(steady, count - 1, plain)[plain:]
    newest = np.maximum.accumulate(newest)
    change, scale, offset = change[newest], scale[newest], offset[newest]
    carried = np.append(scale[0], scale[:-1]) * values + np.append(offset[0], offset[:-1])
    end = plain + _lasts(*((each - expected)[plain:] / deviation for each in (carried, values)))
    change[end:], scale[end:], offset[end:] = UNCHANGED, 1.0, 0.0
    carried[end:] = values[end:]
    return Settled(onset, onset + plain, change[plain:], scale[plain:], offset[plain:], carried)


def _fits(values: Floats, expected: Floats, deviation: float, fitted: bool) -> tuple[Floats, Ints, Floats, Floats]:
    """After each value, the change that best explains those so far: what it leaves, its number, scale and offset."""
    count, gaps = np.arange(1, len(values) + 1), expected - values
    known = np.cumsum((values[:, None] * SCALES + OFFSETS - expected[:, None]) ** 2, axis=0)
    total, cross, square = np.cumsum(gaps - gaps[0]), np.cumsum(values * gaps), np.cumsum(values**2)
    at_level = np.cumsum((gaps - gaps[0]) ** 2) - total**2 / count
    at_scale = np.cumsum(gaps**2) - ratio(cross**2, square, 0.0)
    left = np.column_stack([known, at_level, at_scale]) / deviation**2
    left[:, NEW_LEVEL:] += (_FITTING, 2 * _FITTING) if fitted else np.inf
    left[:, (expected[0] < LOWEST) | (expected[0] > HIGHEST)] = np.inf
    scales = np.tile(np.append(SCALES, (1, 1)), (len(values), 1))
    scales[:, -1] += ratio(cross, square, 0.0)
    # Scaling down also shrinks the feed's own noise, which is no sign that it is right.
    change = (left + count[:, None] * np.maximum(1 - scales**2, 0)).argmin(axis=1)
    scale = scales[count - 1, change]
    offset = np.where(change == NEW_LEVEL, gaps[0] + total / count, np.append(OFFSETS, (0, 0))[change])
    return left[count - 1, change], change, scale, offset


def _news(past: Floats) -> float:
    """How much of each difference is new, from their autocorrelation. Wandering errors often look like a new level."""
    low, middle, high = np.sort(past)[[len(past) // 20, len(past) // 2, -1 - len(past) // 20]]
    anomalies = np.clip(past, low, high) - middle
    link = float(ratio(anomalies[1:] @ anomalies[:-1], anomalies @ anomalies, 0.0))
    return min(max((1 - link) / (1 + abs(link)), _LEAST_NEWS), 1.0)


def _lasts(undone: Floats, raw: Floats) -> int:
    """For how many values undoing the change keeps helping, given the misses with and without."""
    total = np.cumsum(np.clip(undone**2 - raw**2 / 2 - _PATIENCE, -_DOUBT, _DOUBT / 2))
    return int(np.append(total - np.minimum.accumulate(np.minimum(total, 0)) >= _DOUBT, True).argmax())
