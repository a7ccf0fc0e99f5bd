"""The built-in data sets and simulations."""

from forecomb.examples.catalog import EXAMPLES, Example, find_example

__all__ = ["EXAMPLES", "Example", "find_example"]
