"""The public functions, and the one pipeline."""
