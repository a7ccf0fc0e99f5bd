"""Finds where a feed has settled at a new unit, sign, scale or level, and how to carry it back to the old one."""

from typing import NamedTuple

import numpy as np

from forecomb.core.arrays import Bools, Floats, Ints
from forecomb.core.compiled import compiled
from forecomb.screening.lines import Lines
from forecomb.screening.record import OPENING, oddest
from forecomb.screening.units import HIGHEST, LAST_KELVIN, LOWEST, NEW_LEVEL, NEW_SCALE, OFFSETS, SCALES, UNCHANGED

_FEWEST = 4  # values at the new level, before it counts as settled
_WINDOW = 30  # values; how far back a change is looked for
_REFINED = 100  # values after a change, over which its size is fitted again
_MEMORY = 300  # values behind the usual difference and its variance
# These are in variances of the usual difference.
_ODD = 2.0  # two such differences in a row start a search
_STEADY = 2.0  # what a settled feed may leave unexplained, for each value
_MOST = 36.0  # what one value can count for
_PROOF = 100.0  # what a change must explain in all
_FITTING = 8.0  # the price of a fitted size, so that a known change wins a tie
_LEAST_NEWS = 0.15  # the share of a value that counts as new, however slowly the differences wander
_RECOVERED = 5.0  # usual differences; when undoing a change puts a value further out, it may be over
_YOUTH = 20.0  # values; a variance from fewer may be far too small
_ABRUPT = 0.6  # the share of a new level that must come in its first step; real drifts build up


class Shifts(NamedTuple):
    """As known after each value: `scale * value + offset` undoes the change in force."""

    change: Floats  # its number in `units`
    scale: Floats
    offset: Floats
    surprise: Floats  # the value's own difference, in standard deviations

    @classmethod
    def of(cls, values: Floats, witness: Floats, blamed: Bools, lines: Lines, *, fitted: bool) -> "Shifts":
        """A change can begin only at a `blamed` value. Without `fitted`, only the known changes are tried."""
        table = np.zeros((len(cls._fields), len(values)))
        table[1] = 1.0
        _follow(values, witness, values - witness, blamed, lines.starts, fitted, table, np.zeros((3, len(values))))
        return cls(*table)

    def at(self, places: Ints) -> "Shifts":
        """-1 gives no change."""
        return Shifts(*(np.append(column, none)[places] for column, none in zip(self, (0, 1, 0, 0), strict=True)))

    def outdated(self, values: Floats, expected: Floats, usual: Floats) -> Bools:
        """The values that are plainly back as they were, before the errors can show it."""
        miss = np.abs(self.scale * values + self.offset - expected)
        return (miss > _RECOVERED * usual) & (np.abs(values - expected) < miss)


@compiled
def _fit(
    values: Floats, witness: Floats, first: int, end: int, usual: float, price: float
) -> tuple[float, int, float, float]:
    """The change that best explains a stretch: what it leaves unexplained, its number, its scale and its offset."""
    gap = cross = square = 0.0
    for place in range(first, end):
        gap += witness[place] + usual - values[place]
        cross += values[place] * (witness[place] + usual)
        square += values[place] * values[place]
    best = (np.inf, 0, 1.0, 0.0)
    for change in range(NEW_SCALE + 1):
        if change < NEW_LEVEL:
            scale, offset, left = SCALES[change], OFFSETS[change], 0.0
        elif change == NEW_LEVEL:
            scale, offset, left = 1.0, gap / (end - first), price
        else:
            scale, offset, left = cross / square, 0.0, 2 * price
        for place in range(first, end):
            miss = scale * values[place] + offset - witness[place] - usual
            left += miss * miss
        if left < best[0] and scale != 0 and LOWEST[change] <= witness[first] <= HIGHEST[change]:
            best = (left, change, scale, offset)
    return best


@compiled
def _follow(
    values: Floats,
    witness: Floats,
    gaps: Floats,
    blamed: Bools,
    starts: Ints,
    fitted: bool,
    table: Floats,
    past: Floats,
) -> None:
    """`past` keeps the usual difference, its variance and its autocovariance as they stood before each value."""
    price = _FITTING if fitted else np.inf
    for line in range(len(starts) - 1):
        first, end = starts[line], starts[line + 1]
        if end - first <= OPENING:
            continue
        odd, onset = oddest(gaps, first), first + OPENING - 1
        change, scale, offset, usual, variance, linked, count, before = UNCHANGED, 1.0, 0.0, 0.0, 0.0, 0.0, 0, 0.0
        doubt = 0.0
        for now in range(first, end):
            if now == odd:
                continue
            past[0, now], past[1, now], past[2, now] = usual, variance, linked
            gaps[now] = scale * values[now] + offset - witness[now]
            miss, earliest = gaps[now] - usual, max(onset + 1, now - _WINDOW)
            judged = now >= first + OPENING and variance > 0
            if judged:
                table[3, now] = miss / np.sqrt(variance)
                most, found, calm = 0.0, -1, past[1, max(earliest, now - 2 * _FEWEST)]
                searching = min(miss * miss, before * before) > _ODD * calm
                for start in range(earliest, now - _FEWEST + 2 if searching else earliest):
                    mean, spread, length, step = past[0, start], past[1, start], now + 1 - start, gaps[start]
                    if not (blamed[start] or change != UNCHANGED) or not (step - mean) ** 2 > _ODD * spread > 0:
                        continue
                    left, new, _, _ = _fit(values, witness, start, now + 1, mean, price * spread)
                    abrupt = blamed[start] and abs(step - gaps[start - 1]) > _ABRUPT * abs(step - mean)
                    if left > (_STEADY * length + _FITTING) * spread or (fitted and new > LAST_KELVIN and not abrupt):
                        continue
                    explained = counted = 0.0
                    for place in range(start, now + 1):
                        explained += (gaps[place] - mean) ** 2 / spread
                        counted += min((gaps[place] - mean) ** 2 / spread / (1 + _YOUTH / (start - first)), _MOST)
                    news = min(max((spread - past[2, start]) / (spread + abs(past[2, start])), _LEAST_NEWS), 1.0)
                    proof = (counted - left / spread) * (news if new >= NEW_LEVEL else 1.0)
                    if proof > (_PROOF / 4 if new == UNCHANGED else _PROOF) and explained - left / spread > most:
                        most, found = explained - left / spread, start
                if found >= 0 or (change != UNCHANGED and now - onset < _REFINED):
                    start = found if found >= 0 else onset
                    left, new, times, plus = _fit(
                        values, witness, start, now + 1, past[0, start], price * past[1, start]
                    )
                    refit = times * values[now] + plus - witness[now] - past[0, start]
                    if found >= 0 or max(refit * refit / _FITTING, left / (now + 1 - start)) < _STEADY * variance:
                        onset, change, scale, offset, miss = start, new, times, plus, refit
                        usual, variance, linked = past[0, start], past[1, start], past[2, start]
                        gaps[now], table[3, now] = usual + miss, 0.0
                raw = values[now] - witness[now] - usual
                doubt = max(doubt + min((miss * miss - raw * raw / 2) / variance - 0.25, _MOST / 3), 0.0)
                if change == UNCHANGED or found >= 0:
                    doubt = 0.0
                elif doubt > _PROOF / 4:  # undoing the change has stopped helping
                    change, scale, offset, miss, gaps[now] = UNCHANGED, 1.0, 0.0, raw, raw + usual
                limit = np.sqrt(_MOST * variance)
                miss = min(max(miss, -limit), limit)
            table[0, now], table[1, now], table[2, now] = change, scale, offset
            count += 1
            weight = 1 / min(count, _MEMORY)
            usual += weight * miss
            before, product = (miss, miss * before) if count > 1 else (0.0, 0.0)
            variance += weight * (before * before - variance)
            linked += weight * (product - linked)
