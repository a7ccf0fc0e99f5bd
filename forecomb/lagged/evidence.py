"""What a lagged result says about its weights. These look back over the whole record and feed no forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, ratio
from forecomb.core.result import Result
from forecomb.lagged.theory import explain
from forecomb.lagged.weights import optimal_weights
from forecomb.verification.significance import block_length, block_sums

_FEWEST_RUNS = 15
_RESAMPLES = 400


@dataclass(frozen=True)
class LaggedEvidence:
    """For each case, the newest run and then the earlier ones."""

    members: Floats  # their bias-corrected forecasts
    weights: Floats
    starts: Ints
    errors_by_count: Floats  # (cases, scheme, runs used)


@dataclass(frozen=True)
class WeightEvidence:
    """The whole record's optimal weights at one lead, with 90% block-bootstrap intervals."""

    weights: Floats
    low: Floats
    high: Floats
    correlation: Floats
    cases: int
    reason: str


def weight_evidence(result: Result[LaggedEvidence], lead: float) -> WeightEvidence | None:
    """None where the lead has too few cases with an earlier run."""
    chosen = result.lead == lead
    errors = result.errors(result.evidence.members)[chosen]
    complete = np.cumprod(np.isfinite(errors), axis=1, dtype=bool)
    size = int((complete.sum(axis=0) >= max(complete[:, 0].sum() / 2, 1)).sum())
    run, starts = pd.factorize(result.table["init_time"][chosen][complete[:, size - 1]])
    if size < 2 or len(starts) < max(_FEWEST_RUNS, 3 * size):
        return None
    errors = errors[complete[:, size - 1], :size]
    products = np.zeros((len(starts), size, size))
    np.add.at(products, run, errors[:, :, None] * errors[:, None, :])
    covariance, constrained = products.sum(axis=0) / len(errors), result.settings["non_negative"]
    resampled = block_sums(products, block_length(products[:, 0, 0], size), _RESAMPLES, result.settings["seed"])
    low, high = np.quantile(
        [optimal_weights(each, non_negative=constrained) for each in resampled], [0.05, 0.95], axis=0
    )
    weights, rmse = optimal_weights(covariance, non_negative=constrained), np.sqrt(np.diag(covariance))
    noise = np.maximum(np.where(weights > 0, weights - low, high - weights), 0.005)
    correlation = ratio(covariance, np.outer(rmse, rmse))
    return WeightEvidence(weights, low, high, correlation, len(errors), explain(weights, covariance, noise))


def skill_by_count(result: Result[LaggedEvidence]) -> pd.DataFrame:
    """Out-of-sample RMSE of each weighting against the number of runs used."""
    errors = result.evidence.errors_by_count.astype(np.float64)
    known = np.isfinite(errors[:, 0, 0])
    rmse = np.sqrt(ratio((errors[known] ** 2).sum(axis=0), known.sum())).T
    return pd.DataFrame(rmse, pd.RangeIndex(1, len(rmse) + 1), ["Equal weights", "1/MSE weights", "Learned weights"])


def findings(result: Result) -> tuple[str, ...]:
    rmse = result.scores["rmse"]
    if not rmse["Newest run only"] > 0:
        return ()
    change, equal = (rmse[name] / rmse["Newest run only"] - 1 for name in ("Lagged weights", "Equal weights"))
    return (
        f"Against the newest run alone, weighing in earlier runs {'cut' if change <= 0 else 'raised'} the error by "
        f"{abs(change):.1%}; averaging them equally would have {'cut' if equal <= 0 else 'raised'} it by "
        f"{abs(equal):.1%}.",
    )
