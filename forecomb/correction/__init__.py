"""Predicting a model's corrections (Faulkner, Comstock and Fossum 1979)."""

from forecomb.compute.lazy import passed_on
from forecomb.correction.filter import CorrectionFilter
from forecomb.correction.harmonics import SphericalHarmonics
from forecomb.correction.stepping import correct_each_step

__all__ = ["CorrectionFilter", "SphericalHarmonics", "correct_each_step", "corrected_forecast"]
__getattr__ = passed_on(__name__, corrected_forecast="api.methods")
