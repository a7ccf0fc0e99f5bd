"""What a site table and bands add to a result: columns of its table, and the effect of adding up."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.calibration.categories import numbers_behind
from forecomb.calibration.reconciling import UNRECONCILED, by_level
from forecomb.core.archive import Archive
from forecomb.core.distribution import expit
from forecomb.core.errors import counted, some
from forecomb.core.hierarchy import Hierarchy
from forecomb.core.result import Result


def with_site_facts(result: Result, archive: Archive) -> Result:
    table, findings = result.table, result.findings
    if own := result.site_thresholds:
        threshold = table["site"].map(own) if "site" in table else pd.Series(own[""], table.index)
        odds = result.distribution.odds_below(threshold.fillna(0).to_numpy(), table.index.to_numpy(), or_equal=True)
        table = table.assign(chance_above_threshold=np.where(threshold.notna(), expit(-odds), np.nan))
    if archive.numbers is not None and (rows := archive.category_rows) is not None:
        edges, ends = (
            np.pad(numbers_behind(archive)[1], ((0, 0), (1, 1)), constant_values=np.nan),
            np.empty((2, len(table))),
        )
        ends[0, rows], ends[1, rows] = edges[:, :-1], edges[:, 1:]
        table = table.assign(above=ends[0], up_to=ends[1])
    if (levels := levels_of(result)) is not None and result.verdict.cases:
        said = (
            f"{abs(gain):.1%} {'smaller' if gain >= 0 else 'larger'} at {_level_name(sites)}"
            for gain, sites in levels.dropna()[["gain", "sites"]].itertuples(index=False)
        )
        findings = (*findings, f"The sites add up to their parents. That made the errors {some(said, 8)}.")
    return replace(result, table=table, findings=findings)


def levels_of(result: Result) -> pd.DataFrame | None:
    """The RMSE at each level of the sites' tree, before and after adding up. None without a tree."""
    if (tree := Hierarchy.of(result.site_table)) is None or UNRECONCILED not in result.comparisons:
        return None
    return by_level(result.table, result.comparisons[UNRECONCILED], tree)


def _level_name(sites: list[str]) -> str:
    return sites[0] if len(sites) == 1 else f"the level of {sites[0]} ({counted(len(sites), 'site')})"
