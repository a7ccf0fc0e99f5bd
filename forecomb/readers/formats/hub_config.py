"""Moved to `values`."""

from forecomb.readers.values.hub_config import Hub

__all__ = ["Hub"]
