"""What a site table adds to a result: the chance above each site's threshold, and the effect of adding up."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.calibration.reconciling import UNRECONCILED, by_level
from forecomb.core.errors import counted, some
from forecomb.core.hierarchy import Hierarchy
from forecomb.core.result import Result
from forecomb.kinds.crossings import Crossing


def with_site_facts(result: Result) -> Result:
    table, findings = result.table, result.findings
    if own := result.site_thresholds:
        table = table.assign(chance_above_threshold=result.chance_of_crossing(Crossing("above", np.nan, own), table))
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
