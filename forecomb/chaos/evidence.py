"""How far ahead a chaos forecast can be trusted, and whether its spread is honest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.core.errors import counted
from forecomb.core.result import Result
from forecomb.core.spread import GRID_WEIGHTS
from forecomb.verification.baselines import CLIMATOLOGY

USEFUL_BELOW = 0.9  # of the error of always forecasting the long-run mean
_FEWEST_STARTS = 10


@dataclass(frozen=True)
class ChaosEvidence:
    search: pd.DataFrame  # of the newest fit
    member_weights: pd.DataFrame | None  # (leads, members); the published method has none


def useful_leads(result: Result) -> int | None:
    """How many leads in a row beat the long-run mean by a tenth. None without enough past starts to tell."""
    if result.scores_by_lead["cases"].iloc[0] < _FEWEST_STARTS:
        return None
    errors = result.rmse_by_lead([CLIMATOLOGY])
    return int(np.cumprod(errors[result.title] < USEFUL_BELOW * errors[CLIMATOLOGY]).sum())


def spread_against_skill(result: Result, bins: int = 8) -> pd.DataFrame:
    """Cases grouped by their forecast spread: that spread, and the RMSE that followed."""
    error = (result.table["forecast"] - result.table["observed"]).to_numpy()
    knots = result.distribution.on_grid(np.flatnonzero(np.isfinite(error)))
    spread = np.sqrt((knots - (knots @ GRID_WEIGHTS)[:, None]) ** 2 @ GRID_WEIGHTS)
    error = error[np.isfinite(error)]
    groups = [group for group in np.array_split(np.argsort(spread), bins) if len(group)]
    return pd.DataFrame(
        [[np.sqrt(np.mean(each[group] ** 2)) for each in (spread, error)] for group in groups],
        columns=["spread", "rmse"],
    )


def findings(result: Result) -> tuple[str, ...]:
    useful, unit, sentences = useful_leads(result), result.lead_unit, []
    if useful == 0:
        sentences.append("Even one step ahead, the forecast is hardly better than the long-run mean.")
    elif useful:
        reach = (
            f"all {counted(useful, unit)} of the horizon"
            if useful == result.lead.max()
            else f"about {counted(useful, unit)} ahead"
        )
        sentences.append(
            f"It can be trusted for {reach}: that far, its error is at least a tenth below the long-run mean's."
        )
    if (weights := result.evidence.member_weights) is not None:
        share = weights.mean()
        sentences.append(f"The most trusted member is “{share.idxmax()}”, with {share.max():.0%} of the weight.")
    return tuple(sentences)
