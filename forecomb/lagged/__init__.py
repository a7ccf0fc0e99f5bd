"""Weights for a lagged ensemble (DelSole, Trenary and Tippett 2017)."""

from forecomb.compute.lazy import passed_on
from forecomb.lagged.theory import theory_weights
from forecomb.lagged.weights import LaggedWeights, optimal_weights

__all__ = ["LaggedWeights", "lagged_forecast", "optimal_weights", "theory_weights"]
__getattr__ = passed_on(__name__, lagged_forecast="api.methods")
