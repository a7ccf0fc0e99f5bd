"""Fair comparisons: which cases to rank on, and which differences survive the number of tests made."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats
from forecomb.core.verdict import BETTER, NO_DIFFERENCE, WORSE
from forecomb.verification import headline
from forecomb.verification.entrants import Entrant

SCORES = {name: score.title for name, score in headline.SCORES.items()}
BASELINE, NOT_TESTED = "baseline", "not tested"
LEVEL = 0.05  # the chance of any false finding in a whole table
_LEAST_SHARE = 1 / 3  # of the baseline's record, that must be left to rank on


def common_cases(entrants: Sequence[Entrant], baseline: Entrant) -> tuple[Bools, list[Entrant]]:
    """The cases that all ranked entrants share, and those entrants.

    They join from the most complete down, unless one would leave too little of the record for everyone else.
    """
    cases, least = baseline.scored, max(_LEAST_SHARE * baseline.scored.sum(), 1)
    ranked = []
    for entrant in sorted(entrants, key=lambda each: -(each.scored & baseline.scored).sum()):
        if (cases & entrant.scored).sum() >= least:
            cases = cases & entrant.scored
            ranked.append(entrant)
    return cases, ranked


def holm(p_values: Floats) -> Floats:
    """P-values adjusted for their number (Holm 1979), whatever their dependence. NaN is a test that was not made.

    The k-th smallest of m becomes max over j <= k of (m - j + 1) p_j.
    """
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def holm_adjusted(table: pd.DataFrame, planned: str | None = None) -> pd.DataFrame:
    """Adjusts the p-values of a table of comparisons, and withdraws the verdicts that do not survive.

    The row `planned` is the headline's comparison. It was not picked from the table, so it needs no allowance.
    """
    p_values = table["p_value"].to_numpy(np.float64)
    adjusted = np.where(table.index == planned, p_values, holm(p_values)) if planned else holm(p_values)
    withdrawn = table["verdict"].isin([BETTER, WORSE]) & (adjusted >= LEVEL)
    return table.assign(p_value=adjusted, verdict=table["verdict"].mask(withdrawn, NO_DIFFERENCE))
