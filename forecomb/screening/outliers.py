"""The tests of a single value, shared by forecasts, observations and series."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.screening.envelope import FAR_SMALLER, Envelope
from forecomb.screening.units import FIRST_FACTOR, SCALES, UNCHANGED, nearest_change

# In radii outside an `Envelope`. For a few hundred normal values, one radius outside is about 6.5 standard deviations.
APART = 1.0  # of the departure from the reference
JUST_OUTSIDE = 0.25  # an ordinary value after a large move is no unit error
FAR = 1.5  # from all earlier values, when the reference disagrees too
FAR_ALONE = 2.5  # the same where the other tests give less support
IMPOSSIBLE = 40.0  # too far to be true, whoever agrees
_MATCH = 4.0  # mean absolute deviations from the expected value, within which a converted one must lie
_BY_FAR = 12.0  # times nearer, at which a temperature may lie further out than that
_ROUGHLY = 0.6  # of the expected value, within which a rescaled one must lie too
_CLEARLY = 6.0  # times nearer that converting must bring the value
# A quantity that floods or spikes is skewed, with a long tail or a many-fold range.
_SKEWED = 1.6  # times as far above the mean as below it
_LONG_TAIL = 8.0  # mean absolute deviations
_MANY_FOLD = 4.0
_TINY = 300.0  # times smaller than the reference; prefixes go in thousands


def unit_errors(
    values: Floats, expected: Floats, mad: Floats, long_tailed: Bools, among: Bools, refuted: Bools | None = None
) -> Ints:
    """For the values `among`, the known change that explains each. With a long tail, any rise may be real."""
    found, places = np.full(len(values), UNCHANGED), np.flatnonzero(among)
    change, undone = nearest_change(values[places], expected[places])
    residual, departure = np.abs(undone - expected[places]), np.abs(values - expected)[places]
    clearly = _CLEARLY if refuted is None else np.where(refuted[places], _CLEARLY / 2, _CLEARLY)
    near, roughly = _MATCH * mad[places], _ROUGHLY * np.abs(expected[places])
    near = np.where(change >= FIRST_FACTOR, np.minimum(near, roughly), np.maximum(near, departure / _BY_FAR))
    fits = (residual < near) & (departure > clearly * np.maximum(residual, 1.5 * mad[places]))
    rose = (values[places] > expected[places]) & (SCALES[change] > 0)
    found[places] = np.where(fits & ~(rose & long_tailed[places]), change, UNCHANGED)
    return found


def long_tailed(levels: Envelope) -> Bools:
    """Whether the quantity floods or spikes. Part of a season is skewed too, but has no long tail."""
    above = levels.high - levels.mean
    wide = (above > _LONG_TAIL * levels.mad) | ((levels.low > 0) & (levels.high > _MANY_FOLD * levels.low))
    return (levels.low == 0) | (wide & (above > _SKEWED * (levels.mean - levels.low)))


def too_small(values: Floats, reference: Floats, mad: Floats, levels: Envelope) -> Bools:
    """A positive quantity in a far larger unit. Its departures look ordinary beside those of a flood."""
    tiny = (levels.low > FAR_SMALLER * values) & (levels.low * FAR_SMALLER > levels.mean)
    return tiny & (ratio(reference, values) > _TINY) & (long_tailed(levels) | (reference > _CLEARLY * mad))
