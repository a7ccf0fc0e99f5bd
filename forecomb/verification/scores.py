"""Score tables. Every gain compares a forecast and the baseline on the same cases."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecomb.core.arrays import Floats, Ints, ratio
from forecomb.core.result import LEVELS


def pinball(quantiles: Floats, observed: Floats) -> Floats:
    """Pinball loss of each case, averaged over the four `LEVELS`."""
    miss = observed[:, None] - quantiles
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=1)


def point_scores(forecast: Floats, baseline: Floats, observed: Floats, group: Ints, groups: int) -> dict[str, Any]:
    """RMSE, MAE, bias and the gain in RMSE over the baseline, for each group."""
    scored = np.isfinite(forecast - observed) & np.isfinite(baseline)
    error, baseline_error, group = (forecast - observed)[scored], (baseline - observed)[scored], group[scored]
    cases = np.bincount(group, minlength=groups)
    square, absolute, signed, baseline_square = (
        ratio(np.bincount(group, values, groups), cases)
        for values in (error**2, np.abs(error), error, baseline_error**2)
    )
    gain = 1 - np.sqrt(ratio(square, baseline_square, np.where(square == 0, 1.0, np.nan)))
    rmse, baseline_rmse = np.sqrt(square), np.sqrt(baseline_square)
    return {"cases": cases, "rmse": rmse, "baseline_rmse": baseline_rmse, "gain": gain, "mae": absolute, "bias": signed}


def range_scores(quantiles: Floats, observed: Floats, group: Ints, groups: int) -> dict[str, Any]:
    """Pinball loss and the share of outcomes inside the 50% and 90% ranges, for each group."""
    scored = np.isfinite(observed) & np.isfinite(quantiles).all(axis=1)
    quantiles, observed, group = quantiles[scored], observed[scored], group[scored]
    per_case = {
        "pinball": pinball(quantiles, observed),
        "cover50": (quantiles[:, 1] <= observed) & (observed <= quantiles[:, 2]),
        "cover90": (quantiles[:, 0] <= observed) & (observed <= quantiles[:, 3]),
    }
    cases = np.bincount(group, minlength=groups)
    return {name: ratio(np.bincount(group, values, groups), cases) for name, values in per_case.items()}


def scores_by(key: pd.Series, forecast: Floats, quantiles: Floats, baseline: Floats, observed: Floats) -> pd.DataFrame:
    """All scores of one forecast, for each distinct `key`."""
    group, levels = pd.factorize(key, sort=pd.api.types.is_numeric_dtype(key))
    point = point_scores(forecast, baseline, observed, group, len(levels))
    return pd.DataFrame(point | range_scores(quantiles, observed, group, len(levels)), levels.rename(key.name))


def score_table(forecasts: Mapping[str, Floats], quantiles: Floats, baseline: Floats, observed: Floats) -> pd.DataFrame:
    """One row for each named forecast. The first is the one that `quantiles` belong to."""
    everything = np.zeros(len(observed), dtype=np.int64)
    rows = [point_scores(values, baseline, observed, everything, 1) for values in forecasts.values()]
    rows[0] |= range_scores(quantiles, observed, everything, 1)
    table = [{name: values[0] for name, values in row.items()} for row in rows]
    return pd.DataFrame(table, index=pd.Index(list(forecasts), name="forecast"))
