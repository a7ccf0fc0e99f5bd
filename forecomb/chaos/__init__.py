"""Local-polynomial ensembles for chaotic series (Regonda, Rajagopalan, Lall, Clark and Moon 2005)."""

from forecomb.chaos.diagnostics import diagnose
from forecomb.chaos.forecast import chaos_forecast
from forecomb.chaos.polynomial import LocalPolynomial

__all__ = ["LocalPolynomial", "chaos_forecast", "diagnose"]
