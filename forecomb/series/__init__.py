"""Forecasts of bare series: the members, and how they are weighed."""
