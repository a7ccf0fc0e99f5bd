"""Score tables, by way of sums that add up over pools. Every gain compares with the baseline on the same cases."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, fill, ratio

_COUNT_OF = "cases with "


def score_sums(
    error: Floats, baseline_error: Floats, per_case: Mapping[str, Floats], group: Ints, groups: int
) -> dict[str, Any]:
    """For each group. `per_case` holds the scores of the forecast's distribution, NaN where a case has none."""
    scored = np.isfinite(error) & np.isfinite(baseline_error)

    def total(values: np.ndarray) -> np.ndarray:
        return values.sum(keepdims=True, dtype=np.float64) if groups == 1 else np.bincount(group, values, groups)

    error, baseline_error = np.where(scored, error, 0.0), np.where(scored, baseline_error, 0.0)
    terms = {"square": error**2, "baseline_square": baseline_error**2, "mae": np.abs(error), "bias": error}
    sums = {"cases": total(scored).astype(np.int64)} | {name: total(values) for name, values in terms.items()}
    for name, values in per_case.items():
        sums[name], sums[_COUNT_OF + name] = total(fill(values)), total(np.isfinite(values))
    return sums


def sums_by(key: pd.Series, error: Floats, baseline_error: Floats, per_case: Mapping[str, Floats]) -> pd.DataFrame:
    """One row for each distinct `key`."""
    group, levels = pd.factorize(key, sort=pd.api.types.is_numeric_dtype(key))
    return pd.DataFrame(score_sums(error, baseline_error, per_case, group, len(levels)), levels.rename(key.name))


def scores_of(sums: pd.DataFrame) -> pd.DataFrame:
    """RMSE, the gain in it over the baseline, MAE, bias, and the mean of each score of the distribution."""

    def mean(name: str, count: str = "cases") -> Floats:
        return ratio(sums[name].to_numpy(), sums[count].to_numpy())

    square, baseline_square = mean("square"), mean("baseline_square")
    gain = 1 - np.sqrt(ratio(square, baseline_square, np.where(square == 0, 1.0, np.nan)))
    point = {"rmse": np.sqrt(square), "baseline_rmse": np.sqrt(baseline_square), "gain": gain}
    point |= {name: mean(name) for name in ("mae", "bias")}
    others = {name: mean(name, _COUNT_OF + name) for name in sums if _COUNT_OF + name in sums}
    return pd.DataFrame({"cases": sums["cases"].to_numpy(), **point, **others}, sums.index)
