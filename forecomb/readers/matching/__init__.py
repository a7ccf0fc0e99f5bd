"""Periods and arrivals: which forecast meets which observation. docs/matching.md gives the rules."""
