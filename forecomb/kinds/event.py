"""A yes-or-no event. The forecast is its chance, and the outcome is 1 or 0."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.kinds.crossings import Crossing
from forecomb.kinds.features import Feature
from forecomb.kinds.quantity import ForecastKind, Writer, percent

HAPPENS = 0.5  # an outcome above this is a yes
SUREST = 1e-4  # no record vouches for a smaller chance, and a chance of 0 would have an endless log score


class Happening(Crossing):
    """That the event happens or, "below", that it does not."""

    is_threshold = False

    def marks(self, site: str | None) -> list[float]:
        return []

    def words(self, units: str = "", site: str | None = None) -> str:
        return "chance" if self.side == "above" else "chance of none"

    def clause(self, units: str = "", site: str | None = None) -> str:
        return "that it happens" if self.side == "above" else "that it does not happen"

    def acted_on(self, forecasts: Floats, cost: float, loss: float) -> np.ndarray:
        """They are chances too, so the same cost-loss rule applies."""
        return (forecasts if self.side == "above" else 1 - forecasts) * loss > cost


class Event(ForecastKind):
    refusals: ClassVar[Mapping[Feature, str]] = {
        Feature.PERIODS: "A chance is checked against the outcome at its own time, so --period has no effect.",
        Feature.SITE_LIMITS: "Chances have no limits but 0 and 1.",
        Feature.THRESHOLDS: "Chances need no threshold.",
        Feature.PARENTS: "Chances do not add up.",
        Feature.BORROWING: "A chance's bias is not borrowed from other sites.",
        Feature.SCREENING: "Chances are not screened: any from 0 to 1 is plausible.",
        Feature.CORRECTING: "This method learns from the size of errors, and a chance has no such error: the outcome "
        "is only yes or no. Use `forecomb best`.",
        Feature.SERIES: "A series of events or categories has no path to follow. Give chances to `forecomb best`.",
        Feature.BANDS: "A chance has no bands. Leave out --categories.",
        Feature.SCALED_SCORES: "Chances are on one scale already.",
        Feature.UNUSUAL: "Sites are ranked by the chance itself.",
    }
    intervals = ()
    own_scores = ("brier", "log", "rmse", "mae", "crps")
    loss_power = 2
    noun = "The event"
    chart_key = "The thick line is the chance, and the thin lines are the models'."
    observed_style: ClassVar[Mapping[str, Any]] = {"mode": "markers", "marker": {"size": 7}}
    dangers: ClassVar[Mapping[str, str]] = {"above": "In its happening", "below": "In its not happening"}

    def scores(self, forecasts: Floats, observed: Floats, rows: Ints | None) -> dict[str, Floats]:
        """Brier (1950): (p - y)². Log score (Good 1952): -ln of the chance given to what happened."""
        given = np.maximum(forecasts * observed + (1 - forecasts) * (1 - observed), SUREST)
        return {"brier": (forecasts - observed) ** 2, "log": -np.log(given)}

    def crossings(self, above: Sequence[float], below: Sequence[float], own: Mapping[str, float]) -> list[Crossing]:
        return [Happening("below" if below and not above else "above", HAPPENS)]

    def crossing(self, side: str, threshold: float) -> Crossing:
        return Happening(side, threshold)

    def written(self, value: float, places: int, units: str, *, signed: bool) -> str:
        points = round(100 * value)
        return f"{points:+d} point{'s' * (abs(points) != 1)}" if signed else percent(value)

    def outcome(self, value: float, write: Writer) -> str:
        return ("yes" if value else "no") if math.isfinite(value) else write(value)

    def tabled(self, rows: pd.DataFrame, places: int) -> tuple[pd.DataFrame, int]:
        return 100 * rows[["forecast", "baseline"]].set_axis(["Chance (%)", "Baseline (%)"], axis=1), 0

    def axis_title(self, name: str, units: str) -> str:
        return f"{name} (chance)" if name else "Chance"

    def axis(self, places: int, run: pd.DataFrame | None = None) -> dict[str, Any]:
        ticks = {"tickvals": [0, 0.25, 0.5, 0.75, 1], "ticktext": ["0% (no)", "25%", "50%", "75%", "100% (yes)"]}
        return {"hoverformat": ".0%", "range": [-0.05, 1.05], **ticks}

    def coverage(self, share: float) -> None:
        return None

    def size_of_change(self, change: float, case: pd.Series) -> str:
        return ""

    def disagreement(self, span: str, models: pd.Series, case: pd.Series, listed: Callable[[list[str]], str]) -> str:
        return f"The models' chances run from {span}."

    def forecast_title(self, case: pd.Series) -> str:
        return "Chance"

    def issued(self, table: pd.DataFrame, row: int, write: Writer, chance_above: Callable[[float], float]) -> str:
        return f"{percent(table['forecast'].loc[row])} chance"
