"""Local-polynomial ensembles for chaotic series (Regonda, Rajagopalan, Lall, Clark and Moon 2005)."""

from forecomb.chaos.polynomial import LocalPolynomial
from forecomb.compute.lazy import passed_on

__all__ = ["LocalPolynomial", "chaos_forecast", "diagnose"]
__getattr__ = passed_on(__name__, chaos_forecast="api.methods", diagnose="api.papers")
