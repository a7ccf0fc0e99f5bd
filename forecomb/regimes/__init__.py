"""Regime-dependent consensus (Greybush, Haupt and Young 2008)."""

from forecomb.compute.lazy import passed_on
from forecomb.regimes.estimators import GeneticRegimes, KMeansRegimes, RegressionRegimes
from forecomb.regimes.patterns import promax

__all__ = ["GeneticRegimes", "KMeansRegimes", "RegressionRegimes", "promax", "regime_forecast", "split_experiment"]
__getattr__ = passed_on(__name__, regime_forecast="api.methods", split_experiment="api.papers")
