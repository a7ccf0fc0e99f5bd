"""The names of the kinds of forecast, and what a quantity's own name suggests."""

import re
from dataclasses import dataclass

from forecomb.core.options.naming import as_keywords

CHOICES = ("auto", "plain", "amount", "count", "share", "skewed", "direction", "running-total", "event", "category")

_MEANINGS = {
    "plain": "a plain quantity",
    "amount": "an amount that can be exactly zero",
    "count": "a count",
    "share": "a share between bounds",
    "skewed": "a positive quantity whose errors grow with its size",
    "direction": "a direction in degrees",
    "running-total": "a running total, which never falls",
    "event": "chances of a yes-or-no event",
    "category": "chances of categories",
}

# Whole words, or their starts where a dot and star follow.
_NAMES = {
    "direction": "direction.* dir wd wdir.* winddir.* dd mwd azimuth bearing heading",
    "share": "humidity rh relhum.* cloud.* tcc fraction share proportion probability occupancy",
    "count": "count counts cases admissions hosp.* deaths visits calls arrivals",
    "amount": "rain.* precip.* prcp tp apcp snow.* sunshine solar irradiance ghi pv",
}
_DIFFERENCES = "anom.* change growth index diff.* departure error"
_DEGREES = ("degree_true", "degrees_true", "degrees_from_north", "degt", "°n")


def kind_by_name(name: str, units: str) -> str | None:
    """What the name and units suggest. The values can still speak against it."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())

    def mentions(patterns: str) -> bool:
        return any(re.fullmatch(patterns.replace(" ", "|"), word) for word in words)

    if units.lower() in _DEGREES:
        return "direction"
    in_degrees = units.lower() in ("", "°", "deg", "degree", "degrees")
    kinds = (kind for kind, patterns in _NAMES.items() if mentions(patterns) and (kind != "direction" or in_degrees))
    return None if mentions(_DIFFERENCES) else next(kinds, None)


@dataclass(frozen=True)
class Quantity:
    """As known at the newest run."""

    kind: str = "plain"
    reason: str = ""

    @property
    def sentence(self) -> str:
        """As a result's `notes` have it."""
        return as_keywords(self.text)

    @property
    def text(self) -> str:
        return f"Taken as {_MEANINGS[self.kind]}, {self.reason}. Use --quantity to say otherwise."
