"""Suspect values."""
