"""The clock, calendars, and what was known when."""
