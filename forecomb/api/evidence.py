"""Is a result's distribution honest, which forecast is best, and does acting on it pay?"""

from forecomb.verification import standings
from forecomb.verification.calibration_sentences import (
    brier_sentence,
    calibration_sentence,
    pit_sentence,
    reliability_sentence,
)
from forecomb.verification.decisions import (
    RULE,
    Decision,
    chance_beyond,
    decide,
    money,
    require_stakes,
)
from forecomb.verification.probabilistic import brier_score, isotonic_reliability, pit_histogram, reliability
from forecomb.verification.ranking import SCORES
from forecomb.verification.scorecard import Scorecard

__all__ = [
    "RULE",
    "SCORES",
    "Decision",
    "Scorecard",
    "brier_score",
    "brier_sentence",
    "calibration_sentence",
    "chance_beyond",
    "decide",
    "isotonic_reliability",
    "money",
    "pit_histogram",
    "pit_sentence",
    "reliability",
    "reliability_sentence",
    "require_stakes",
    "standings",
]
