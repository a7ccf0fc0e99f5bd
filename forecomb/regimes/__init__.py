"""Regime-dependent consensus (Greybush, Haupt and Young 2008)."""

from forecomb.regimes.estimators import GeneticRegimes, KMeansRegimes, RegressionRegimes
from forecomb.regimes.experiment import split_experiment
from forecomb.regimes.forecast import regime_forecast
from forecomb.regimes.patterns import promax

__all__ = ["GeneticRegimes", "KMeansRegimes", "RegressionRegimes", "promax", "regime_forecast", "split_experiment"]
