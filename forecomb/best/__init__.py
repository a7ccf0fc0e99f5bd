"""One forecast from all the methods, weighed by their past errors."""
