"""The walk-forward driver, and the scores, verdict and intervals that judge what it produces."""
