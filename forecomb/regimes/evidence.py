"""What a regime result says about its regimes. These look back over the whole record and feed no forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.core.arrays import Floats, Ints, fill, ratio
from forecomb.core.result import Result
from forecomb.evaluate.baselines import BIAS_CORRECTED_MEAN
from forecomb.regimes.soft import RegimeFit


@dataclass(frozen=True)
class RegimeRecord:
    """The newest regimes of the pool that holds one case."""

    fit: RegimeFit
    rows: Ints  # of the result's table, one for each row of `fit.membership`
    today: Floats  # the case's membership; NaN if its predictors are missing

    @property
    def labels(self) -> list[str]:
        return [f"Regime {number + 1}" for number in range(len(self.fit.profile))]

    def traits(self, regime: int) -> str:
        """The two predictors that mark a regime most."""
        profile = fill(self.fit.profile[regime])
        marked = np.argsort(-np.abs(profile))[:2]
        return " and ".join(f"{'high' if profile[column] > 0 else 'low'} {self.fit.names[column]}" for column in marked)


def regime_record(result: Result, row: int) -> RegimeRecord | None:
    pool = result.details["pool"]
    fit = result.details["states"][pool[row]]
    rows = np.flatnonzero(pool == pool[row])
    return None if fit is None else RegimeRecord(fit, rows, fit.membership[np.searchsorted(rows, row)])


def error_by_regime(result: Result, record: RegimeRecord) -> pd.DataFrame:
    """Each bias-corrected model's MAE in each regime."""
    errors = np.abs(result.details["members"][record.rows] - result.table["observed"].to_numpy()[record.rows, None])
    membership = fill(record.fit.membership).T
    return pd.DataFrame(
        ratio(membership @ fill(errors), membership @ np.isfinite(errors)),
        record.labels,
        list(result.details["models"]),
    )


def mean_maps(result: Result, record: RegimeRecord, source: int) -> Floats:
    """(regimes, points): each regime's mean anomaly of one source of fields."""
    situation, patterns = result.details["situation"], record.fit.patterns[source]
    starts = result.table["init_time"].to_numpy()[record.rows].astype(np.int64)
    times, first = np.unique(starts, return_index=True)
    anomalies = situation.sources[source].values[np.searchsorted(situation.times, times)] - (
        patterns.mean if patterns else 0
    )
    membership = fill(record.fit.membership[first]).T
    return ratio(membership @ fill(anomalies), membership @ np.isfinite(anomalies))


def findings(result: Result) -> tuple[str, ...]:
    gain = result.scores["gain"]
    if "Without regimes" not in gain or not np.isfinite(gain.iloc[0]):
        return ()
    removal, weighed, total = gain[BIAS_CORRECTED_MEAN], gain["Without regimes"], gain.iloc[0]
    return (
        f"The gain over the plain mean is {total:.1%}. Bias removal alone gives {removal:.1%}, weighing the models by "
        f"their overall record brings that to {weighed:.1%}, and regimes add {100 * (total - weighed):.1f} points.",
    )
