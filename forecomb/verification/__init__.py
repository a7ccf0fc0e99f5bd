"""Scores, significance and baselines."""
