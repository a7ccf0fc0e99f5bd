"""What a regime result says about its regimes. These look back over the whole record and feed no forecast."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forecomb.core.arrays import Floats, Ints, fill, ratio
from forecomb.core.result import Result
from forecomb.regimes.patterns import Patterns
from forecomb.regimes.predictors import Situation
from forecomb.verification.baselines import BIAS_CORRECTED_MEAN


@dataclass(frozen=True)
class RegimeFit:
    """The newest regimes, applied to all cases of a pool. For display: the earlier forecasts had earlier regimes."""

    names: list[str]
    profile: Floats  # (regimes, predictors): the mean of each standardised predictor
    rows: Ints  # of the result's table
    membership: Floats  # (rows, regimes), NaN where the predictors are missing
    patterns: list[Patterns | None]  # empty if the regimes come from the archive

    @property
    def labels(self) -> list[str]:
        return [f"Regime {number + 1}" for number in range(len(self.profile))]

    def membership_of(self, row: int) -> Floats:
        return self.membership[np.searchsorted(self.rows, row)]

    def traits(self, regime: int) -> str:
        """The two predictors that mark a regime most."""
        profile = fill(self.profile[regime])
        marked = np.argsort(-np.abs(profile))[:2]
        return " and ".join(f"{'high' if profile[column] > 0 else 'low'} {self.names[column]}" for column in marked)


@dataclass(frozen=True)
class RegimeEvidence:
    models: tuple[str, ...]
    members: Floats  # (cases, models), bias-corrected
    weights: Floats
    fits: list[RegimeFit] = field(default_factory=list)  # one for each pool that has enough dates
    situation: Situation | None = None

    def fit_of(self, row: int) -> RegimeFit | None:
        return next((fit for fit in self.fits if row in fit.rows), None)

    def error_by_regime(self, result: Result, fit: RegimeFit) -> pd.DataFrame:
        """Each bias-corrected model's MAE in each regime."""
        errors = np.abs(result.errors(self.members)[fit.rows])
        membership = fill(fit.membership).T
        return pd.DataFrame(ratio(membership @ fill(errors), membership @ np.isfinite(errors)), fit.labels, self.models)

    def mean_maps(self, result: Result, fit: RegimeFit, source: int) -> Floats:
        """(regimes, points): each regime's mean anomaly of one source of fields."""
        assert self.situation
        times, first = np.unique(result.table["init_time"].to_numpy()[fit.rows].astype(np.int64), return_index=True)
        values, patterns = self.situation.sources[source].values, fit.patterns[source]
        anomalies = values[np.searchsorted(self.situation.times, times)] - (patterns.mean if patterns else 0)
        membership = fill(fit.membership[first]).T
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
