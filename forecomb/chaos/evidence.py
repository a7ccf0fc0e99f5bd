"""How far ahead a chaos forecast can be trusted, and whether its spread is honest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.core.arrays import Floats, fill, ratio
from forecomb.core.errors import counted
from forecomb.core.result import Result
from forecomb.verification.baselines import CLIMATOLOGY

USEFUL_BELOW = 0.9  # of the error of always forecasting the long-run mean
_FEWEST_STARTS = 10


@dataclass(frozen=True)
class ChaosEvidence:
    outcomes: Floats  # (cases, levels): equally likely
    search: pd.DataFrame  # of the newest fit
    member_weights: pd.DataFrame | None  # (leads, members); the published method has none


def useful_leads(result: Result) -> int | None:
    """How many leads in a row beat the long-run mean by a tenth. None without enough past starts to tell."""
    if result.scores_by_lead["cases"].iloc[0] < _FEWEST_STARTS:
        return None
    errors = result.rmse_by_lead([CLIMATOLOGY])
    return int(np.cumprod(errors[result.title] < USEFUL_BELOW * errors[CLIMATOLOGY]).sum())


def rank_histogram(result: Result, bins: int = 10) -> Floats:
    """The share of outcomes in each tenth of the forecast distribution. An honest spread makes it flat."""
    observed = result.table["observed"].to_numpy()
    outcomes = result.evidence.outcomes[np.isfinite(observed)]
    rank = (outcomes < observed[np.isfinite(observed), None]).sum(axis=1) * bins // (outcomes.shape[1] + 1)
    return fill(ratio(np.bincount(rank, minlength=bins), len(rank)))


def spread_against_skill(result: Result, bins: int = 8) -> pd.DataFrame:
    """Cases grouped by their forecast spread: that spread, and the RMSE that followed."""
    error = (result.table["forecast"] - result.table["observed"]).to_numpy()
    spread = result.evidence.outcomes.astype(np.float64).std(axis=1)[np.isfinite(error)]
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
