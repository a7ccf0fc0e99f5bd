"""Regimes in a forecaster's words: where a field is high or low, or what the models are doing."""

import re

import numpy as np

from forecomb.compute.arrays import Floats, fill
from forecomb.kinds.direction import compass_point
from forecomb.regimes.predictors import PredictorSet

# What each of the archive's own predictors looks like when low, and when high.
_OWN = {
    "forecast anomaly": ("forecasts below normal", "forecasts above normal"),
    "forecast change": ("a fall expected", "a rise expected"),
    "spread": ("models close together", "models far apart"),
    "season (January high)": ("the months around July", "the months around January"),
    "season (April high)": ("the months around October", "the months around April"),
}
_FIELDS = {
    "mslp|msl|slp|prmsl|psl|pmsl": "pressure",
    "sp|ps": "surface pressure",
    "z|gh|hgt|zg": "height",
    "t|ta|tmp|air|t2m|tas": "temperature",
    "sst|tos": "sea temperature",
    "q|r|rh|hus|hur": "humidity",
    "tp|pr|precip": "precipitation",
}
_EASTWARD = r"u(?:a|wnd|wind)?(?:\d+m?)?|(?:u[_ ]|eastward).*"
_REGIONS = (
    ("south-west", "south", "south-east"),
    ("west", "centre", "east"),
    ("north-west", "north", "north-east"),
)
_WIDE = 90  # degrees of longitude; on a wider map "the west" says too little


def of_column(name: str, high: bool, *, own: bool) -> str:
    """`own` predictors come from the archive; the others keep the user's names."""
    if own and name in _OWN:
        return _OWN[name][high]
    if own and name.endswith(" minus the mean"):
        return f"{name.removesuffix(' minus the mean')} {'above' if high else 'below'} the other models"
    return f"{'high' if high else 'low'} {name}"


def of_map(source: PredictorSet, anomaly: Floats) -> str:
    """The strongest feature of a regime's mean anomaly, as in "low pressure in the north-west"."""
    field, anomaly = source.fields[0], fill(anomaly)
    points = len(field.latitude) * len(field.longitude)
    is_wind = len(anomaly) == 2 * points and any(re.fullmatch(_EASTWARD, each.name.lower()) for each in source.fields)
    if is_wind:
        east, north = anomaly.reshape(2, -1)[:: 1 if re.fullmatch(_EASTWARD, field.name.lower()) else -1]
        peak = int(np.argmax((east**2 + north**2) * source.area[:points]))
        blows_from = np.degrees(np.arctan2(-east[peak], -north[peak]))
        what = f"more {compass_point(blows_from)}erly flow"
    else:
        peak = int(np.argmax(anomaly[:points] ** 2 * source.area[:points]))
        what = f"{'high' if anomaly[peak] > 0 else 'low'} {_spoken(field.name)}"
    row, column = divmod(peak, len(field.longitude))
    return f"{what} {_place(field.latitude, np.unwrap(field.longitude, period=360), row, column)}"


def _spoken(name: str) -> str:
    for pattern, words in _FIELDS.items():
        if match := re.fullmatch(rf"(?:{pattern})_?(\d{{3,4}})?", name.lower()):
            return f"{match[1]} hPa {words}" if match[1] else words
    return name.replace("_", " ")


def _place(latitude: Floats, longitude: Floats, row: int, column: int) -> str:
    if np.ptp(longitude) > _WIDE:
        north, east = latitude[row], (longitude[column] + 180) % 360 - 180
        return f"near {abs(north):.0f}°{'NS'[int(north < 0)]} {abs(east):.0f}°{'EW'[int(east < 0)]}"

    def third(axis: Floats, place: int) -> int:
        return min(int(3 * (axis[place] - axis.min()) / np.ptp(axis)), 2) if np.ptp(axis) else 1

    return f"in the {_REGIONS[third(latitude, row)][third(longitude, column)]}"


def distinct_labels(traits: list[list[str]]) -> list[str]:
    """Each regime's first trait; with its second, and then a number, where that does not tell it from another."""
    firsts = [each[0] for each in traits]
    longer = [each[0] if firsts.count(each[0]) == 1 else ", ".join(each[:2]) for each in traits]
    return [
        f"{name[0].upper()}{name[1:]}" + f" ({longer[: place + 1].count(name)})" * (longer.count(name) > 1)
        for place, name in enumerate(longer)
    ]
