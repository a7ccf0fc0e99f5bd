"""The papers' own experiments, on files and for the pages."""

from typing import Any

import pandas as pd

from forecomb.api.forecasting import read_with_situation
from forecomb.chaos.diagnostics import FEWEST_FOR_STATES, Diagnostics, diagnose_series
from forecomb.core.series import Series
from forecomb.correction import measures
from forecomb.correction.cycling import cycling_experiment
from forecomb.correction.evidence import CorrectionSeries, series_of_wave
from forecomb.correction.spectral import SpectralCorrection
from forecomb.lagged import theory
from forecomb.lagged.evidence import weight_evidence
from forecomb.readers import read_as
from forecomb.regimes import GeneticRegimes, experiment
from forecomb.series.evidence import evidence_at


def diagnose(data: Any, **reading: Any) -> Diagnostics:
    """Delay by mutual information, dimension by false neighbours, correlation dimension and Lyapunov exponent."""
    return diagnose_series(read_as(Series, data, reading))


def split_experiment(
    data: Any,
    *,
    predictors: Any = None,
    site: str | None = None,
    at_lead: float | None = None,
    splits: int = 50,
    clusters: int = 24,
    keep: int | None = None,
    rules: int = 2,
    seed: int = 0,
    **reading: Any,
) -> pd.DataFrame:
    """Mean and standard deviation of each scheme's % gain in MAE over equal weights, on training and on test dates.

    It uses one `site` (the first) and one lead (`at_lead`; the longest). The rest is as for `regime_forecast`.
    """
    sample = experiment.sample_of(*read_with_situation(data, predictors, reading), site, at_lead)
    return experiment.compare(sample, splits=splits, clusters=clusters, keep=keep, rules=rules, seed=seed)
