"""A forecast hub's rules, and submissions that obey them."""
