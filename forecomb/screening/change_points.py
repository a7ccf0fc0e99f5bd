"""A sequential likelihood-ratio test of one change point, which estimates the change again as each value arrives."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Floats, Ints, ratio
from forecomb.screening.units import FIRST_FACTOR, HIGHEST, LOWEST, NEW_LEVEL, OFFSETS, SCALES, UNCHANGED

FEWEST = 4  # values at the new level, before it counts as a change
WINDOW = 30  # values, within which it must be detected
_REFINED = 100  # values after a change, over which its size is fitted again
_SMALL_SAMPLE = 20.0  # values; a variance from fewer may be far too small
_LEAST_EFFECTIVE = 0.15  # the lowest effective sample size, as a share of the values
# These are in variances of the departures.
_MOST = 36.0  # what one value can count for
_STEADY = 2.0  # what a changed feed may leave unexplained, for each value
LEAST_EVIDENCE = 100.0  # what a change must explain in all
_FIT_PENALTY = 8.0  # for a fitted size, so that a known change wins a tie
_CUSUM_THRESHOLD = 25.0  # what undoing a change may cost in all, before it is given up
_CUSUM_ALLOWANCE = 0.25  # for each value; a change of sign makes no difference while the values are near zero


class ChangePoint(NamedTuple):
    onset: int
    detected: int  # the place at which the test passed
    change: Ints  # these three run from there to the end of the segment
    scale: Floats
    offset: Floats
    restored: Floats  # the values from `onset` on, with the change undone


def explained(squares: Floats, known: int | Ints) -> Floats:
    """The running total of the squared departures that a change could explain, after `known` earlier values."""
    return np.cumsum(np.minimum(squares / (1 + _SMALL_SAMPLE / known), _MOST), axis=-1)


def detect(
    values: Floats, expected: Floats, departures: Floats, onset: int, sd: float, fewest: int, fitted: bool
) -> ChangePoint | None:
    """`departures` are from what was expected, with any earlier change undone."""
    values, expected = values[onset:], expected[onset:]
    unexplained, change, scale, offset = _fits(values[:_REFINED], expected[:_REFINED], sd, fitted)
    count, past = np.arange(1, len(unexplained) + 1), departures[max(onset - _REFINED, 0) : onset]
    steady = unexplained < _STEADY * count + _FIT_PENALTY
    evidence = explained((departures[onset : onset + _REFINED] / sd) ** 2, onset) - np.maximum(unexplained, count)
    evidence *= np.where(change >= FIRST_FACTOR, _effective_share(past), 1.0)
    enough = np.cumsum(values[:_REFINED] != 0) >= fewest  # a zero fits every scale
    passed = np.flatnonzero((steady & (evidence > LEAST_EVIDENCE) & enough)[:WINDOW])
    if not len(passed):
        return None
    detected = int(passed[0])
    # Each value takes the last steady fit. Those before the detection serve only for testing later ones.
    newest = np.full(len(values), detected)
    newest[detected : len(unexplained)] = np.where(steady, count - 1, detected)[detected:]
    newest = np.maximum.accumulate(newest)
    change, scale, offset = change[newest], scale[newest], offset[newest]
    restored = np.append(scale[0], scale[:-1]) * values + np.append(offset[0], offset[:-1])
    end = detected + _duration(*((each - expected)[detected:] / sd for each in (restored, values)))
    change[end:], scale[end:], offset[end:] = UNCHANGED, 1.0, 0.0
    restored[end:] = values[end:]
    return ChangePoint(onset, onset + detected, change[detected:], scale[detected:], offset[detected:], restored)


def _fits(values: Floats, expected: Floats, sd: float, fitted: bool) -> tuple[Floats, Ints, Floats, Floats]:
    """After each value, the change that best explains those so far: its squared error, number, scale and offset."""
    count, departures = np.arange(1, len(values) + 1), expected - values
    known = np.cumsum((values[:, None] * SCALES + OFFSETS - expected[:, None]) ** 2, axis=0)
    total, cross, square = np.cumsum(departures - departures[0]), np.cumsum(values * departures), np.cumsum(values**2)
    at_level = np.cumsum((departures - departures[0]) ** 2) - total**2 / count
    at_scale = np.cumsum(departures**2) - ratio(cross**2, square, 0.0)
    unexplained = np.column_stack([known, at_level, at_scale]) / sd**2
    unexplained[:, NEW_LEVEL:] += (_FIT_PENALTY, 2 * _FIT_PENALTY) if fitted else np.inf
    unexplained[:, (expected[0] < LOWEST) | (expected[0] > HIGHEST)] = np.inf
    scales = np.tile(np.append(SCALES, (1, 1)), (len(values), 1))
    scales[:, -1] += ratio(cross, square, 0.0)
    # Scaling down also shrinks the feed's own noise, which is no sign that it is right.
    change = (unexplained + count[:, None] * np.maximum(1 - scales**2, 0)).argmin(axis=1)
    scale = scales[count - 1, change]
    offset = np.where(change == NEW_LEVEL, departures[0] + total / count, np.append(OFFSETS, (0, 0))[change])
    return unexplained[count - 1, change], change, scale, offset


def _effective_share(past: Floats) -> float:
    """The effective sample size of an AR(1) process, for each value. Autocorrelated errors can mimic a new level."""
    low, median, high = np.sort(past)[[len(past) // 20, len(past) // 2, -1 - len(past) // 20]]
    anomalies = np.clip(past, low, high) - median
    autocorrelation = float(ratio(anomalies[1:] @ anomalies[:-1], anomalies @ anomalies, 0.0))
    return min(max((1 - autocorrelation) / (1 + abs(autocorrelation)), _LEAST_EFFECTIVE), 1.0)


def _duration(undone: Floats, raw: Floats) -> int:
    """For how many values undoing the change keeps helping: a CUSUM of the squared residuals with and without."""
    total = np.cumsum(np.clip(undone**2 - raw**2 / 2 - _CUSUM_ALLOWANCE, -_CUSUM_THRESHOLD, _CUSUM_THRESHOLD / 2))
    return int(np.append(total - np.minimum.accumulate(np.minimum(total, 0)) >= _CUSUM_THRESHOLD, True).argmax())
