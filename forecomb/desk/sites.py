"""Every site's newest forecast, ranked by its chance of crossing the user's thresholds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.core.distribution import expit
from forecomb.core.quantity import FULL_TURN
from forecomb.core.result import Result
from forecomb.desk.unusual import unusual

HAPPENS = 0.5  # an event is a value above this


@dataclass(frozen=True)
class Thresholds:
    """For a direction, `above` and `below` are the ends of a sector, clockwise."""

    above: float | None = None
    below: float | None = None
    own: Mapping[str, float] = field(default_factory=dict)  # by site, in place of `above`

    def __bool__(self) -> bool:
        return self.above is not None or self.below is not None or bool(self.own)

    def upper(self, rows: pd.DataFrame) -> pd.Series:
        """For each row; NaN where there is none."""
        own = rows.get("site", pd.Series("", rows.index)).map(dict(self.own)).astype(float)
        return own if self.above is None else own.fillna(self.above)

    def chances(self, result: Result, rows: pd.DataFrame) -> Floats:
        return _crossing(result, rows, self.upper(rows).to_numpy(), self.below)

    def heading(self, result: Result) -> str:
        """For a column of those chances."""
        if result.quantity.kind == "direction" and self.below is not None:
            return "Chance in the sector"
        sides = ["above"] * (self.above is not None or bool(self.own)) + ["below"] * (self.below is not None)
        return f"Chance {' or '.join(sides)}"


def ranked(
    result: Result, thresholds: Thresholds, lead: float | None = None, seasonal: pd.DataFrame | None = None
) -> pd.DataFrame:
    """One row of the table for each site, the likeliest first, with its `threshold` and `chance`.

    That row is at `lead`, or else at the site's likeliest lead. Without thresholds it goes by what is `unusual`, which
    a caller that has kept it passes as `seasonal`.
    """
    rows = result.latest if lead is None else result.latest[result.lead[result.latest.index] == lead]
    if (thresholds or result.quantity.kind == "direction") and not result.quantity.is_chance:
        above = thresholds.upper(rows)
        rows = rows.assign(threshold=above, chance=_crossing(result, rows, above.to_numpy(), thresholds.below))
    else:
        rows = rows.join(unusual(result) if seasonal is None else seasonal)
    return rows.sort_values("chance", ascending=False, kind="stable").drop_duplicates("site")


def most_urgent(result: Result, seasonal: pd.DataFrame) -> tuple[str, float]:
    """The site and lead of the newest run that are likeliest to pass the site table's threshold, or to be unusual."""
    rows = ranked(result, Thresholds(own=result.site_thresholds), None, seasonal)
    row = rows.index[rows["init_time"].argmax()]
    return rows["site"][row], float(result.lead[row])


def parts_of(result: Result, row: int) -> pd.DataFrame:
    """The rows of a parent's parts, for the same run and time. Empty for any other site."""
    table, case = result.table, result.table.loc[row]
    if result.site_table is None or "parent" not in result.site_table or "site" not in table:
        return table.iloc[:0].assign(site="")
    parts = result.site_table.index[result.site_table["parent"] == case["site"]]
    same = table[(table["init_time"] == case["init_time"]) & (table["valid_time"] == case["valid_time"])]
    return same[same["site"].isin(parts)]


def _crossing(result: Result, rows: pd.DataFrame, above: Floats, below: float | None) -> Floats:
    """NaN where nothing is set."""
    cases, unset = rows.index.to_numpy(), np.isnan(above) & (below is None)
    if unset.all():
        return np.full(len(rows), np.nan)
    if result.quantity.kind == "direction":
        chance, starts = np.zeros(len(rows)), np.nan_to_num(above)
        for start in np.unique(starts):
            end = FULL_TURN if below is None else below
            chance[starts == start] = result.distribution.chance_between(
                start, end, cases[starts == start], closed=True
            )
    else:
        chance = expit(-result.distribution.odds_below(np.nan_to_num(above), cases, or_equal=True))
        chance = np.where(np.isnan(above), 0, chance)
        if below is not None:
            chance = np.minimum(chance + result.chance_below(below, rows).to_numpy(), 1)
    return np.where(unset, np.nan, chance)
