"""Where `forecomb.chaos` finds its function."""

from forecomb.api.methods import chaos_forecast

__all__ = ["chaos_forecast"]
