"""Fair comparisons: which cases to rank on, and which differences survive the number of tests made."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.core.verdict import BETTER, NO_DIFFERENCE, WORSE
from forecomb.verification import headline
from forecomb.verification.entrants import Entrant
from forecomb.verification.significance import judge_losses

SCORES = {name: score.title for name, score in headline.SCORES.items()}
BASELINE, NOT_TESTED = "baseline", "not tested"
LEVEL = 0.05  # the chance of any false finding in a whole table
_LEAST_SHARE = 1 / 3  # of the baseline's record, that must be left to rank on
_TESTED = ["gain", "low", "high", "p_value", "verdict"]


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


def power_of(score: str) -> float:
    return headline.SCORES[score].power


def compared(
    loss: Floats, other: Floats, init: Ints, valid: Ints, score: str, seed: int, **testing: Any
) -> dict[str, Any]:
    verdict = judge_losses(loss, other, init, valid, baseline="", seed=seed, power=power_of(score), **testing)
    return dict(zip(_TESTED, (verdict.gain, verdict.low, verdict.high, verdict.p_value, verdict.label), strict=True))


def holm_adjusted(table: pd.DataFrame, planned: str | None = None) -> pd.DataFrame:
    """Adjusts the p-values of a table of comparisons, and withdraws the verdicts that do not survive.

    The row `planned` is the headline's comparison. It was not picked from the table, so it needs no allowance.
    """
    p_values = table["p_value"].to_numpy(np.float64)
    adjusted = np.where(table.index == planned, p_values, holm(p_values)) if planned else holm(p_values)
    withdrawn = table["verdict"].isin([BETTER, WORSE]) & (adjusted >= LEVEL)
    return table.assign(p_value=adjusted, verdict=table["verdict"].mask(withdrawn, NO_DIFFERENCE))


def mean_scores(
    entrant: Entrant, losses: tuple[Floats, Floats], cases: Bools, group: Ints, groups: int, score: str
) -> pd.DataFrame:
    """One row for each group. `losses` are its own and the baseline's, by `score`."""
    group = group[cases]
    count = np.bincount(group, minlength=groups)

    def mean(values: Floats | None) -> Floats:
        return np.full(groups, np.nan) if values is None else ratio(np.bincount(group, values[cases], groups), count)

    own, other = map(mean, losses)
    won = (1 + np.sign(losses[1] - losses[0])) / 2  # a tie counts half
    return pd.DataFrame(
        {
            "cases": count,
            "bias": mean(entrant.error),
            "mae": mean(entrant.loss("mae")),
            "rmse": np.sqrt(mean(entrant.loss("rmse"))),
            "crps": mean(entrant.crps),
            score: own ** power_of(score),
            "cover90": mean(entrant.cover90),
            "won": mean(None if losses[0] is losses[1] else won),
            "gain": 1 - ratio(own, other, np.where(own == 0, 1.0, np.nan)) ** power_of(score),
        }
    )
