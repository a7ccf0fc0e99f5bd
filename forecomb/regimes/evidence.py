"""What a regime result says about its regimes. These look back over the whole record and feed no forecast."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.core.result import Result
from forecomb.regimes import naming
from forecomb.regimes.patterns import COMPONENTS, Patterns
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
    features: list[list[str]] = field(default_factory=list)  # what sets each regime apart, the strongest first

    @property
    def labels(self) -> list[str]:
        return naming.distinct_labels(self.features)

    def membership_of(self, row: int) -> Floats:
        return self.membership[np.searchsorted(self.rows, row)]

    def traits(self, regime: int) -> str:
        return " and ".join(self.features[regime])


@dataclass(frozen=True)
class RegimeEvidence:
    models: tuple[str, ...]
    members: Floats  # (cases, models), bias-corrected
    weights: Floats
    fits: list[RegimeFit] = field(default_factory=list)  # one for each pool that has enough dates
    situation: Situation | None = None

    def fit_of(self, row: int) -> RegimeFit | None:
        return next((fit for fit in self.fits if row in fit.rows), None)

    def named(self, result: Result) -> "RegimeEvidence":
        return replace(self, fits=[replace(fit, features=self._features(result, fit)) for fit in self.fits])

    def _features(self, result: Result, fit: RegimeFit) -> list[list[str]]:
        """A field's patterns count as one feature, which is read off the regime's mean map."""
        sources = self.situation.sources if self.situation and fit.patterns else ()
        owners = [index for index, source in enumerate(sources) for _ in source.columns]
        maps = {index: self.mean_maps(result, fit, index) for index, source in enumerate(sources) if source.fields}

        def feature(regime: int, column: int) -> str:
            if sources and owners[column] in maps:
                return naming.of_map(sources[owners[column]], maps[owners[column]][regime])
            return naming.of_column(fit.names[column], bool(fit.profile[regime, column] > 0), own=not sources)

        strongest = np.argsort(-np.abs(fill(fit.profile)), axis=1)[:, : COMPONENTS + 1]
        return [list(dict.fromkeys(feature(regime, each) for each in row))[:2] for regime, row in enumerate(strongest)]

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
        f"The gain over {result.verdict.baseline} is {total:.1%}. Bias removal alone gives {removal:.1%}, weighing "
        f"the models by their overall record brings that to {weighed:.1%}, and regimes add "
        f"{100 * (total - weighed):.1f} points.",
    )
