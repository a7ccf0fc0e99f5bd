"""Is a result's distribution honest, which forecast is best, and does acting on it pay?"""

from forecomb.verification import standings
from forecomb.verification.calibration_sentences import (
    brier_sentence,
    calibration_sentence,
    pit_sentence,
    reliability_sentence,
)
from forecomb.verification.decisions import RULE, Decision, decide, require_cost_and_loss
from forecomb.verification.probabilistic import brier_score, isotonic_reliability, pit_histogram, reliability
from forecomb.verification.ranking import SCORES
from forecomb.verification.scorecard import Scorecard
