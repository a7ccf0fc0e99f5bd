"""Data that needs no file from the user."""
