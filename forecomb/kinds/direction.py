"""A direction in degrees, clockwise from north. Its errors go the short way round."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.kinds.crossings import Crossing
from forecomb.kinds.features import Feature
from forecomb.kinds.quantity import ForecastKind, Writer

FULL_TURN = 360.0
_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def turn(degrees: Any) -> Any:
    """The same angles, from -180 to 180."""
    return (degrees + FULL_TURN / 2) % FULL_TURN - FULL_TURN / 2


def compass_point(degrees: float) -> str:
    return _POINTS[round(degrees / FULL_TURN * len(_POINTS)) % len(_POINTS)]


@dataclass(frozen=True)
class Sector(Crossing):
    """From `value` clockwise to `end`."""

    end: float = FULL_TURN
    no_decision = "A decision needs one threshold, and this is a sector."

    def ends(self, rows: pd.DataFrame) -> tuple[Floats, float]:
        return self.thresholds(rows), self.end

    def marks(self, site: str | None) -> list[float]:
        return [self.at(site), self.end]

    def words(self, units: str = "", site: str | None = None) -> str:
        start = "the site's threshold" if site is None and self.own else f"{self.at(site):g}°"
        return f"from {start} clockwise to {self.end:g}°"

    def title(self, site: str | None) -> str:
        return f"Chance of {self.at(site):g}° to {self.end:g}°"


class Direction(ForecastKind):
    refusals: ClassVar[Mapping[Feature, str]] = {
        Feature.PERIODS: "Directions have no total, mean or extreme over a period. Leave out --period.",
        Feature.SITE_LIMITS: "A direction has no lowest or highest value.",
        Feature.PARENTS: "Directions do not add up.",
        Feature.BORROWING: "A direction's bias is not borrowed from other sites.",
        Feature.SERIES: "This method cannot serve directions, because it takes 359° and 1° to be far apart. Forecast "
        "the east and north components separately or, if these are no directions, add --quantity plain.",
        Feature.BANDS: "A direction has no bands. Leave out --categories.",
        Feature.SCALED_SCORES: "A direction has no size to scale its error by.",
        Feature.UNUSUAL: "A direction is neither high nor low. Set a sector to rank the sites.",
        Feature.TOTALS: "Directions have no total. Ask for the chance of a sector instead.",
    }
    floor = -np.inf
    moves = ("Turned clockwise", "Turned anticlockwise")
    moved = ("turned clockwise", "turned anticlockwise")
    sides = ("clockwise of", "anticlockwise of")
    threshold_labels = ("Sector from", "Clockwise to")

    def difference(self, values: Any, others: Any) -> Any:
        return turn(values - others)

    def mean(self, values: Any, average: Callable[[Any], Any]) -> Any:
        """The circular mean."""
        return np.degrees(np.arctan2(average(np.sin(np.radians(values))), average(np.cos(np.radians(values)))))

    def wrapped(self, values: Any, where: Any = True) -> Any:
        return np.where(where, values % FULL_TURN, values)

    def shortest(self, differences: Floats, where: Any = True) -> Floats:
        return np.where(where, turn(differences), differences)

    def near(self, values: Any, centre: Any) -> Any:
        return centre + turn(values - centre)

    def unrolled(self, values: pd.Series) -> Any:
        return np.unwrap(values, period=FULL_TURN)

    def crossings(self, above: Sequence[float], below: Sequence[float], own: Mapping[str, float]) -> list[Crossing]:
        if not below:
            return super().crossings(above, below, own)
        return [Sector("in the sector", above[0] if above else 0.0, own, below[0])]

    def decimals(self, table: pd.DataFrame, latest: pd.DataFrame) -> int:
        return 0

    def written(self, value: float, places: int, units: str, *, signed: bool) -> str:
        return super().written(value if signed else round(value, places) % FULL_TURN, places, units, signed=signed)

    def axis(self, places: int, run: pd.DataFrame | None = None) -> dict[str, Any]:
        if run is None:
            return super().axis(places)
        step = 15 if run["q95"].max() - run["q05"].min() < 60 else 45
        angles = (round(run["forecast"].iloc[0] / 45) * 45 + np.arange(-720, 721, step)).tolist()
        return super().axis(places) | {"tickvals": angles, "ticktext": [f"{angle % 360}°" for angle in angles]}

    def forecast_title(self, case: pd.Series) -> str:
        return f"Forecast: {compass_point(case['forecast'])}"

    def issued(self, table: pd.DataFrame, row: int, write: Writer, chance_above: Callable[[float], float]) -> str:
        case = table.loc[row]
        span = f"{write(case['q05'], bare=True)} clockwise to {write(case['q95'])}"
        span = "the whole compass" if case["q95"] - case["q05"] >= FULL_TURN else span
        return f"{compass_point(case['forecast'])} ({write(case['forecast'])}), with a 90% range of {span}"
