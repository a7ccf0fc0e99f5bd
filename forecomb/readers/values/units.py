"""Declared units, and conversion between those that measure the same thing."""

import re
from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Floats


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value * size + zero` in the base unit of its dimension."""

    dimension: str
    size: float
    zero: float = 0.0


_SIZES = {
    # A kilogram of water on a square metre is a millimetre deep, and geopotential is height times gravity.
    "length": {
        1.0: "m metre meter gpm mofwaterequivalent",
        1e-3: "mm millimetre millimeter kg/m2 l/m2",
        1e-2: "cm",
        10.0: "dam",
        1e3: "km",
        0.0254: "in inch inches",
        0.3048: "ft feet foot",
        1 / 9.80665: "m2/s2",
    },
    "speed": {
        1.0: "m/s mps",
        1 / 3.6: "km/h kmh kph km/hr",
        1852 / 3600: "kt kts kn knot",
        0.44704: "mph mp/h",
        1e-3: "mm/s kg/m2/s",
        1e-3 / 3600: "mm/h mm/hr",
        1e-3 / 86400: "mm/d mm/day",
    },
    "pressure": {1.0: "pa pascal", 100.0: "hpa mb mbar millibar", 1e3: "kpa", 3386.389: "inhg", 133.3224: "mmhg"},
    "flow": {1.0: "m3/s cms cumec", 1e-3: "l/s", 0.3048**3: "cfs ft3/s cusec", 304.8**3 / 1e6: "kcfs"},
    "power": {1.0: "w", 1e3: "kw", 1e6: "mw", 1e9: "gw"},
    "energy": {1.0: "wh", 1e3: "kwh", 1e6: "mwh", 1e9: "gwh", 1e12: "twh"},
    "share": {1.0: "fraction proportion (0-1) 0-1", 0.01: "% percent pct", 1 / 8: "okta"},
    "angle": {1.0: "° deg degree degreetrue", 180 / np.pi: "rad radian"},
}
_UNITS = {
    word: Unit(dimension, size)
    for dimension, sizes in _SIZES.items()
    for size, words in sizes.items()
    for word in words.split()
}
_KELVIN = Unit("temperature", 1.0)
_UNITS |= dict.fromkeys(("k", "kelvin"), _KELVIN)
_UNITS |= dict.fromkeys(("c", "celsius", "℃"), Unit("temperature", 1.0, 273.15))
_UNITS |= dict.fromkeys(("f", "fahrenheit", "℉"), Unit("temperature", 5 / 9, 459.67 * 5 / 9))
_COLDEST_KELVIN = 100  # lower values are anomalies, to which no offset applies


def unit_named(text: str) -> Unit | None:
    """`degC`, `kg m**-2` and `m s-1` are all understood."""
    text = re.sub(r"\*\*|\^", "", text.lower().strip()).translate(str.maketrans("²³⁻¹º", "23-1°"))
    text = re.sub(r"[ .]([a-z]+)-(\d)", lambda power: f"/{power[1]}{power[2].replace('1', '')}", text)
    text = re.sub(r"^(?:°|deg(?:rees?)?)[ _]?(?=[cfk])", "", text).replace("degrees", "degree")
    text = re.sub(r"[ _]", "", text)
    return _UNITS.get(text) or (_UNITS.get(text.removesuffix("s")) if len(text) > 3 else None)


def are_convertible(first: str, second: str) -> bool:
    one, other = unit_named(first), unit_named(second)
    return one is not None and other is not None and one.dimension == other.dimension


def converted(values: Floats, source: str, target: str, *, anomalies: bool = False) -> Floats:
    """The units must be convertible."""
    one, other = unit_named(source), unit_named(target)
    assert one and other
    return values if one == other else (values * one.size + (0 if anomalies else one.zero - other.zero)) / other.size


def are_anomalies(values: Floats, units: str) -> bool:
    known = values[np.isfinite(values)]
    return unit_named(units) == _KELVIN and len(known) > 0 and bool(np.median(known) < _COLDEST_KELVIN)
