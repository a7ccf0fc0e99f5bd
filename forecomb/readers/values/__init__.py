"""Text to numbers and times."""
