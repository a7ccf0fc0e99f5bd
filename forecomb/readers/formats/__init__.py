"""Bytes to a raw table or cube."""
