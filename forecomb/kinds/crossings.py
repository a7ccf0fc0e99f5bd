"""The outcomes that a reader watches for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats


@dataclass(frozen=True)
class Crossing:
    """A value beyond a threshold."""

    side: str  # "above" or "below", but for a sector
    value: float  # NaN if only some sites have one
    own: Mapping[str, float] = field(default_factory=dict)  # by site, in place of `value`
    is_threshold: ClassVar[bool] = True  # the user's own, whose chance is not the forecast itself
    no_decision: ClassVar[str] = ""  # why the cost-loss rule cannot be applied to it, if so

    def at(self, site: str | None) -> float:
        return self.own.get(site or "", self.value)

    def thresholds(self, rows: pd.DataFrame) -> Floats:
        """For each row of a result's table; NaN where there is none."""
        sites = rows.get("site", pd.Series("", rows.index))
        return sites.map(dict(self.own)).astype(float).fillna(self.value).to_numpy()

    def ends(self, rows: pd.DataFrame) -> tuple[Floats | float, Floats | float]:
        """The outcomes between these count."""
        return (self.thresholds(rows), np.inf) if self.side == "above" else (-np.inf, self.thresholds(rows))

    def marks(self, site: str | None) -> list[float]:
        """The levels to draw on a chart."""
        return [self.at(site)] * bool(np.isfinite(self.at(site)))

    def words(self, units: str = "", site: str | None = None) -> str:
        """As in "above 10 mm". Without a `site`, for a heading. The user's threshold is never rounded."""
        if site is None and self.own:
            return "above the site's threshold"
        return f"{self.side} {self.at(site):,.10g}{'' if units in ('', '%') else ' '}{units}"

    def title(self, site: str | None) -> str:
        """Of its chance, short enough for a phone."""
        return f"Chance {self.side} {self.at(site):g}"

    def clause(self, units: str = "", site: str | None = None) -> str:
        """What follows "the chance"."""
        return f"of a value {self.words(units, site)}"

    def acted_on(self, forecasts: Floats, cost: float, loss: float) -> np.ndarray:
        """Whether someone who had only these forecasts would have acted."""
        return self.holds(forecasts)

    def holds(self, values: Floats) -> np.ndarray:
        return values < self.value if self.side == "below" else values > self.value
