"""The cycles, seasonal profiles and trend of a series."""
