"""The tests of a single value, shared by forecasts, observations and series."""

import numpy as np

from forecomb.core.arrays import Bools, Floats, Ints, ratio
from forecomb.screening.record import SHRUNKEN, Record
from forecomb.screening.units import FIRST_FACTOR, SCALES, UNCHANGED, nearest_slip

# In reaches beyond a record. For a few hundred normal values, one reach beyond is about 6.5 standard deviations.
APART = 1.0  # from the witnesses
JUST_BEYOND = 0.25  # an ordinary value after a large move is no slip
WILD = 1.5  # from all earlier values, when the witnesses disagree too
WILD_ALONE = 2.5  # the same with no witness but the past
ABSURD = 40.0  # too far to be true, whoever agrees
_MATCH = 4.0  # usual differences, within which an undone slip must land
_BY_FAR = 12.0  # times nearer, at which it may land further out than that
_CLEARLY = 6.0  # times nearer that undoing it must bring the value
_LONG_TAIL = 1.6  # how much longer the upward reach is, for a quantity that floods or spikes


def slips(
    values: Floats, expected: Floats, usual: Floats, surges: Bools, among: Bools, doubted: Bools | None = None
) -> Ints:
    """For the values `among`, the known change that explains each. Where there are `surges`, no rise is a slip."""
    found, places = np.full(len(values), UNCHANGED), np.flatnonzero(among)
    change, undone = nearest_slip(values[places], expected[places])
    miss, departure = np.abs(undone - expected[places]), np.abs(values - expected)[places]
    clearly = _CLEARLY if doubted is None else np.where(doubted[places], _CLEARLY / 2, _CLEARLY)
    fits = (miss < np.maximum(_MATCH * usual[places], departure / _BY_FAR)) & (
        departure > clearly * np.maximum(miss, 1.5 * usual[places])
    )
    rose = (values[places] > expected[places]) & (SCALES[change] > 0)
    vanished = (change >= FIRST_FACTOR) & (values[places] == 0)
    found[places] = np.where(fits & ~vanished & ~(rose & surges[places]), change, UNCHANGED)
    return found


def spiky(levels: Record) -> Bools:
    return (levels.low == 0) | (levels.high - levels.middle > _LONG_TAIL * (levels.middle - levels.low))


def shrunken(values: Floats, witness: Floats, usual: Floats, levels: Record) -> Bools:
    """A positive quantity in a far larger unit. Its differences look ordinary beside those of a flood."""
    tiny = (ratio(np.minimum(witness, levels.low), values) > SHRUNKEN) & (levels.low * SHRUNKEN > levels.middle)
    return tiny & (spiky(levels) | (witness > _CLEARLY * usual))
