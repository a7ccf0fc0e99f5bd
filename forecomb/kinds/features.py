"""The features that some kind of forecast does not serve. Every kind serves all the others."""

from enum import Enum, auto


class Feature(Enum):
    PERIODS = auto()  # matching totals, means and extremes over a period
    SITE_LIMITS = auto()
    THRESHOLDS = auto()
    PARENTS = auto()  # sites that add up
    BORROWING = auto()  # a bias for a site without observations
    SCREENING = auto()
    CORRECTING = auto()  # predicting the next error from those before
    SERIES = auto()  # forecasting from the past values alone
    BANDS = auto()
    SCALED_SCORES = auto()
    UNUSUAL = auto()  # ranking sites by what is unusual for the season
    QUANTILES = auto()  # and the chances beyond thresholds
    SCENARIOS = auto()
    TOTALS = auto()  # over the leads of a run
    NETCDF = auto()
    FOLDERS = auto()
