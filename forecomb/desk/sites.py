"""Every site's newest forecast, ranked by its chance of crossing the user's thresholds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forecomb.core.result import Result
from forecomb.desk.unusual import unusual
from forecomb.kinds.crossings import Crossing


@dataclass(frozen=True)
class Thresholds:
    """For a direction, `above` and `below` are the ends of a sector, clockwise."""

    above: float | None = None
    below: float | None = None
    own: Mapping[str, float] = field(default_factory=dict)  # by site, in place of `above`

    def __bool__(self) -> bool:
        return self.above is not None or self.below is not None or bool(self.own)

    def crossings(self, result: Result) -> list[Crossing]:
        above, below = ([] if each is None else [each] for each in (self.above, self.below))
        return result.kind.crossings(above, below, self.own)

    def marks(self, result: Result, site: str | None) -> list[float]:
        return [level for each in self.crossings(result) for level in each.marks(site)]

    def chances(self, result: Result, rows: pd.DataFrame) -> pd.Series:
        """Of any of the crossings. NaN where nothing is set."""
        each = pd.DataFrame(
            dict(enumerate(result.chance_of_crossing(each, rows) for each in self.crossings(result))), rows.index
        )
        return each.sum(axis=1, min_count=1).clip(upper=1)

    def heading(self, result: Result) -> str:
        """For a column of those chances."""
        return f"Chance {' or '.join(each.side for each in self.crossings(result))}"


def ranked(
    result: Result, thresholds: Thresholds, lead: float | None = None, seasonal: pd.DataFrame | None = None
) -> pd.DataFrame:
    """One row of the table for each site, the likeliest first, with its `threshold` and `chance`.

    That row is at `lead`, or else at the site's likeliest lead. Without thresholds it goes by what is `unusual`, which
    a caller that has kept it passes as `seasonal`.
    """
    rows = result.latest if lead is None else result.latest[result.lead[result.latest.index] == lead]
    if crossings := thresholds.crossings(result):
        upper = np.nan if crossings[0].side == "below" else crossings[0].thresholds(rows)
        rows = rows.assign(threshold=upper, chance=thresholds.chances(result, rows))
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
