"""One forecast from all the methods, weighed by their record."""

from forecomb.best.forecast import best_forecast

__all__ = ["best_forecast"]
