"""Score tables. Every gain compares a forecast and the baseline on the same cases."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecomb.core.arrays import Floats, Ints, ratio


def point_scores(error: Floats, baseline_error: Floats, group: Ints, groups: int) -> dict[str, Any]:
    """RMSE, MAE, bias and the gain in RMSE over the baseline, for each group."""
    scored = np.isfinite(error) & np.isfinite(baseline_error)
    error, baseline_error, group = error[scored], baseline_error[scored], group[scored]
    cases = np.bincount(group, minlength=groups)
    square, absolute, signed, baseline_square = (
        ratio(np.bincount(group, values, groups), cases)
        for values in (error**2, np.abs(error), error, baseline_error**2)
    )
    gain = 1 - np.sqrt(ratio(square, baseline_square, np.where(square == 0, 1.0, np.nan)))
    rmse, baseline_rmse = np.sqrt(square), np.sqrt(baseline_square)
    return {"cases": cases, "rmse": rmse, "baseline_rmse": baseline_rmse, "gain": gain, "mae": absolute, "bias": signed}


def group_means(per_case: Mapping[str, Floats], group: Ints, groups: int) -> dict[str, Any]:
    """Of the cases that have a score."""
    return {
        name: ratio(np.bincount(group, np.nan_to_num(values), groups), np.bincount(group, np.isfinite(values), groups))
        for name, values in per_case.items()
    }


def scores_by(key: pd.Series, error: Floats, baseline_error: Floats, per_case: Mapping[str, Floats]) -> pd.DataFrame:
    """All scores of one forecast, for each distinct `key`. `per_case` holds those of its distribution."""
    group, levels = pd.factorize(key, sort=pd.api.types.is_numeric_dtype(key))
    point = point_scores(error, baseline_error, group, len(levels))
    return pd.DataFrame(point | group_means(per_case, group, len(levels)), levels.rename(key.name))


def score_table(
    errors: Iterable[tuple[str, Floats]], baseline_error: Floats, per_case: Mapping[str, Floats]
) -> pd.DataFrame:
    """One row for each named forecast. The first is the one that `per_case` belongs to."""
    everything = np.zeros(len(baseline_error), dtype=np.int64)
    rows = {name: point_scores(error, baseline_error, everything, 1) for name, error in errors}
    rows[next(iter(rows))] |= group_means(per_case, everything, 1)
    table = [{name: values[0] for name, values in row.items()} for row in rows.values()]
    return pd.DataFrame(table, index=pd.Index(list(rows), name="forecast"))
