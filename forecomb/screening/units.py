"""The changes of unit, sign and scale that feeds are known to make."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, ratio

# Misplaced decimal points and prefixes; then km/h to m/s, feet to metres, inches to mm and cubic feet to cubic metres.
_FACTORS = (10.0, 100.0, 1e3, 1e6, 3.6, 3.281, 25.4, 35.31)
_KELVIN = 273.15
# What a feed seems to have done, and the scale and offset that undo it.
_CHANGES = (
    ("not changed", 1.0, 0.0),
    ("changed from °C to kelvin", 1.0, -_KELVIN),
    ("changed from kelvin to °C", 1.0, _KELVIN),
    ("changed from °C to °F", 1 / 1.8, -32 / 1.8),
    ("changed from °F to °C", 1.8, 32.0),
    ("changed sign", -1.0, 0.0),
    *((f"grown {factor:,.7g}-fold", 1 / factor, 0.0) for factor in _FACTORS),
    *((f"shrunk {factor:,.7g}-fold", factor, 0.0) for factor in _FACTORS),
)
SCALES, OFFSETS = (np.array([change[part] for change in _CHANGES]) for part in (1, 2))
UNCHANGED, FIRST_FACTOR = 0, 6
GROWN = (np.arange(len(SCALES)) >= FIRST_FACTOR) & (SCALES < 1)  # these alone can be mistaken for a real surge
NEW_LEVEL, NEW_SCALE = len(_CHANGES), len(_CHANGES) + 1  # fitted, where no known change explains a shift
# One value may match an odd factor by chance, so it is tried only against temperatures, signs and powers of ten.
COMMON = np.flatnonzero((np.arange(len(SCALES)) < FIRST_FACTOR) | (np.log10(np.abs(SCALES)).round(9) % 1 == 0))[1:]
# A change of temperature unit must lead back to a temperature of the air or the sea.
LOWEST, HIGHEST = np.full(NEW_SCALE + 1, -np.inf), np.full(NEW_SCALE + 1, np.inf)
LOWEST[1:5], HIGHEST[1:5] = (-90, 183, -90, -130), (60, 333, 60, 140)
_MARGIN = 0.03  # of the departure; in kelvin, about as much as the weather changes in a day
_CODES = (99.9, 99.99, 999.0, 999.9, 9999.0, 9999.9, 99999.0, 999999.0, 32767.0, 32768.0)


def nearest_change(values: Floats, expected: Floats) -> tuple[Ints, Floats]:
    """The change whose undoing brings each value nearest to what was expected, and the value that it gives."""
    undone = values[:, None] * SCALES[COMMON] + OFFSETS[COMMON]
    possible = (undone >= LOWEST[COMMON]) & (undone <= HIGHEST[COMMON])
    # Dividing brings any number near a small one, so a factor must win by a margin.
    margin = _MARGIN * np.abs(values - expected)[:, None] * (COMMON >= FIRST_FACTOR)
    best = np.where(possible, np.abs(undone - expected[:, None]) + margin, np.inf).argmin(axis=1)
    return COMMON[best], undone[np.arange(len(values)), best]


def is_missing_code(values: Floats) -> Bools:
    """Sentinel values that commonly stand for "missing"."""
    return np.isin(np.abs(values), _CODES)


def described(change: int, scale: float, offset: float) -> str:
    if change == NEW_LEVEL:
        return f"moved to a new level, about {abs(offset):.3g} {'lower' if offset > 0 else 'higher'}"
    if change == NEW_SCALE:
        return f"moved to a new scale, about {float(ratio(np.sign(scale), abs(scale))):.3g} times the old"
    return _CHANGES[change][0]
