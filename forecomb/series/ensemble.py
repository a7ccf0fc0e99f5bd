"""What each way of forecasting a series hands back."""

from dataclasses import dataclass, field, replace

import pandas as pd

from forecomb.compute.arrays import Floats


@dataclass
class Ensemble:
    """Arrays are (starts, horizon). Along a third axis, `quantiles` has the levels of `GRID` and `paths` members."""

    forecast: Floats
    quantiles: Floats
    baseline: Floats
    paths: Floats  # NaN where a member has no forecast
    members: tuple[str, ...]
    naive: Floats | None = None
    search: pd.DataFrame | None = None  # for local polynomials, which a short series goes without
    weights: pd.DataFrame | None = None  # (leads, members), at the newest start
    notes: list[str] = field(default_factory=list)

    def in_units(self, mean: float, deviation: float) -> "Ensemble":
        """From standardised values."""
        names = ("forecast", "quantiles", "baseline", "paths")
        return replace(self, **{name: mean + deviation * getattr(self, name) for name in names})
