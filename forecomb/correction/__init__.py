"""Predicting a model's corrections (Faulkner, Comstock and Fossum 1979)."""

from forecomb.correction.filter import CorrectionFilter
from forecomb.correction.forecast import corrected_forecast
from forecomb.correction.harmonics import SphericalHarmonics
from forecomb.correction.stepping import correct_each_step

__all__ = ["CorrectionFilter", "SphericalHarmonics", "correct_each_step", "corrected_forecast"]
