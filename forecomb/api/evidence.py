"""Is a result's distribution honest?"""

from forecomb.verification.probabilistic import brier_score, pit_histogram, reliability

__all__ = ["brier_score", "pit_histogram", "reliability"]
