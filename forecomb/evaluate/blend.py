"""Weighing candidate forecasts by their record at issue."""

import numpy as np

from forecomb.core.arrays import Floats, fill, ratio
from forecomb.evaluate.walk import Grouping, Walk


def blend(
    walk: Walk,
    candidates: Floats,
    by: Grouping = "lead",
    *,
    half_life: float = 200.0,
    rate: float = 0.5,
    head_start: float = 0.5,
) -> tuple[Floats, Floats]:
    """The weighted mean of `candidates` (cases, columns), and the weights.

    Column 0 is the safe choice: it has all the weight until there is a record, then `head_start` of the prior, and it
    stands in for a candidate that is NaN. Weights fall as (loss / least loss) ** -(rate * dates known), which for a
    rate of 0.5 is the likelihood ratio of Gaussian errors; sites that share a date count once.
    """
    candidates = fill(candidates, candidates[:, :1])
    loss = fill(walk.sums((candidates - walk.archive.observed[:, None]) ** 2, by, half_life)[0])
    floor = 1e-12 * loss.max(axis=1, keepdims=True)
    excess = np.log(ratio(loss + floor, loss.min(axis=1, keepdims=True) + floor, 1.0))
    dates = walk.dates_known(by, half_life)[:, None]
    others = max(candidates.shape[1] - 1, 1)
    weights = np.exp(-rate * dates * excess)
    weights[:, 0] *= head_start
    weights[:, 1:] *= (1 - head_start) / others * (dates > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    return candidates[:, 0] + (weights * (candidates - candidates[:, :1])).sum(axis=1), weights
