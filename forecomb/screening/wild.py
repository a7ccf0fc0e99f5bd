"""The tests of a single value, shared by forecasts, observations and series."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.screening.record import SHRUNKEN, Record
from forecomb.screening.units import FIRST_FACTOR, SCALES, UNCHANGED, nearest_slip

# In reaches beyond a record. For a few hundred normal values, one reach beyond is about 6.5 standard deviations.
APART = 1.0  # from the witnesses
JUST_BEYOND = 0.25  # an ordinary value after a large move is no slip
WILD = 1.5  # from all earlier values, when the witnesses disagree too
WILD_ALONE = 2.5  # the same with no witness but the past
ABSURD = 40.0  # too far to be true, whoever agrees
_MATCH = 4.0  # usual differences, within which an undone slip must land
_BY_FAR = 12.0  # times nearer, at which a temperature may land further out than that
_ROUGHLY = 0.6  # of the expected value, within which an undone factor must land too
_CLEARLY = 6.0  # times nearer that undoing it must bring the value
# A quantity that floods or spikes has a lopsided record, with a long tail or a many-fold range.
_LOPSIDED = 1.6  # times as far above the middle as below it
_LONG_TAIL = 8.0  # mean absolute deviations
_MANY_FOLD = 4.0
_TINY = 300.0  # times smaller than the witness; prefixes go in thousands


def slips(
    values: Floats, expected: Floats, usual: Floats, surges: Bools, among: Bools, doubted: Bools | None = None
) -> Ints:
    """For the values `among`, the known change that explains each. Where it `surges`, no rise is a slip."""
    found, places = np.full(len(values), UNCHANGED), np.flatnonzero(among)
    change, undone = nearest_slip(values[places], expected[places])
    residual, departure = np.abs(undone - expected[places]), np.abs(values - expected)[places]
    clearly = _CLEARLY if doubted is None else np.where(doubted[places], _CLEARLY / 2, _CLEARLY)
    near, factor = _MATCH * usual[places], change >= FIRST_FACTOR
    near = np.where(
        factor, np.minimum(near, np.abs(expected[places]) * _ROUGHLY), np.maximum(near, departure / _BY_FAR)
    )
    fits = (residual < near) & (departure > clearly * np.maximum(residual, 1.5 * usual[places]))
    rose = (values[places] > expected[places]) & (SCALES[change] > 0)
    found[places] = np.where(fits & ~(rose & surges[places]), change, UNCHANGED)
    return found


def spiky(levels: Record) -> Bools:
    """Whether the quantity floods or spikes. Part of a season is lopsided too, but has no long tail."""
    above = levels.high - levels.middle
    wide = (above > _LONG_TAIL * levels.usual) | ((levels.low > 0) & (levels.high > _MANY_FOLD * levels.low))
    return (levels.low == 0) | (wide & (above > _LOPSIDED * (levels.middle - levels.low)))


def shrunken(values: Floats, witness: Floats, usual: Floats, levels: Record) -> Bools:
    """A positive quantity in a far larger unit. Its differences look ordinary beside those of a flood."""
    tiny = (ratio(witness, values) > _TINY) & (levels.low > SHRUNKEN * values) & (levels.low * SHRUNKEN > levels.middle)
    return tiny & (spiky(levels) | (witness > _CLEARLY * usual))
