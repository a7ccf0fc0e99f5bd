"""forecomb: a better forecast, an honest range, and the evidence."""
