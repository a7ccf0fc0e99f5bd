"""The safeguarded equation of order 1, in closed form. It needs no compiling, and is all that `best` asks for."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, ratio, take
from forecomb.correction.equation import LONGEST_RUN, SHRINKAGE
from forecomb.replay.walk import Walk

_FEWEST_PAIRS = 3  # one more than there are coefficients


def first_order(walk: Walk, slots: Ints, corrections: Floats, weight: float) -> Floats:
    """As `by_lead.predict`, but that the past fades from the first value on and not only after 1 / `weight`.

    An adaptive AR(1) of the corrections, z[n + 1] = a + c z[n], run on to the case's own step. a and c come from
    exponentially weighted moments (Faulkner, Comstock and Fossum 1979).
    """
    before = _step_before(walk, slots, corrections)
    after, half_life = np.where(np.isnan(before), np.nan, corrections), np.log(0.5) / np.log1p(-weight)
    x, y, xx, xy, yy = (
        walk.mean(left * right, "site_lead", half_life)
        for left, right in ((before, 1), (after, 1), (before, before), (before, after), (after, after))
    )
    pairs = walk.sums(after, "site_lead")[1]
    del before, after

    def solved(penalty: Floats | float) -> tuple[Floats, Floats]:
        one = 1 + ratio(penalty, yy, 0.0)
        variance = xx + penalty - x * x / one
        slope = ratio(xy - x * y / one, variance * (variance > 1e-12 * xx), 0.0)
        return slope, (y - slope * x) / one

    slope, constant = solved(0.0)
    unexplained = np.maximum(yy - slope * xy - constant * y, 0)
    slope, constant = solved(SHRINKAGE * ratio(unexplained, np.minimum(pairs, 2 / weight)))
    slope, newest = np.clip(slope, -1, 1), walk.latest("site_lead")
    steps = np.clip(slots - slots[newest], 1, LONGEST_RUN)
    power = np.abs(slope) ** steps * np.where((slope < 0) & (steps % 2 == 1), -1, 1)
    predicted = power * take(corrections, newest) + constant * fill(ratio(1 - power, 1 - slope), steps)
    return np.where(pairs >= _FEWEST_PAIRS, predicted, np.nan)


def _step_before(walk: Walk, slots: Ints, corrections: Floats) -> Floats:
    """The correction one step earlier in each case's series, if that was known no later than the case's own."""
    tape = walk.tape("site_lead")
    cases, previous = tape.events[tape.events >= 0], np.full(len(slots), -1)
    previous[cases[1:]] = np.where(np.diff(slots[cases]) == 1, cases[:-1], -1)
    return take(corrections, np.where(walk.release[previous] <= walk.release, previous, -1))
