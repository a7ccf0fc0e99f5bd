"""A distribution from the errors that a forecast had made by the time it was issued.

The typical error size is tracked by site and lead and adjusted for the situation. Errors divided by that size have
a steadier distribution, whose quantiles are tracked by lead.
"""

import numpy as np

from forecomb.calibration.tracking import smoothed, tracked
from forecomb.compute.arrays import Floats, Ints, fill, ratio, take
from forecomb.core.distribution import log_odds
from forecomb.learning.error_size import error_size, error_sizes
from forecomb.learning.ridge import ridge
from forecomb.replay.walk import Walk

_PRIOR_Q95 = 2.6  # error sizes to the 95% quantile; a logistic law has 2.12, but ours is a guess, without shocks
_TAIL_WEIGHT = 0.4  # 0 is a logistic law; real errors crowd nearer the middle, and stray further
_SHAPE_DATES = 25.0  # independent dates at which a lead's own shape counts as much as the prior's
_CHANCE_BUMP = 1.5  # over the dates known: the square of a bump two standard errors high, which is kept by half
_LEARNING_RATE = 0.1  # how far one outcome moves the median's level; much, since real errors are autocorrelated
_PROFILE_MEMORY = 400.0  # dates, for how the error size usually changes with the lead
_SIZE_MEMORY = 20.0  # dates; short enough to follow a stormy spell
_SHOCK = 3.0  # usual sizes, which one normal error in sixty passes
_SHOCK_MEMORY = 150.0  # dates; long, so that a run of shocks does not become the usual
_USUAL_MEMORY, _SWING_MEMORY = 30.0, 100.0  # dates, for what is usual just now, and for how far it strays
_SHORT_MEMORY = 3.0  # dates, for a run of large errors
_MOST_RELATIVE, _LEAST_LEVEL = 8.0, -5.0  # times the usual; one outlier must not dominate the regression
_FACTOR_PENALTY = 100.0  # error sizes are noisy, so a sign needs about this many independent cases to count
_FACTOR_RANGE = (0.4, 6.0)  # a linear fit must not shrink the range to nothing
_FEW_DATES_WIDENING = 2.3  # over the dates known, fewer where runs overlap: a young record has seen no shock yet
_OVERLAP_POWER = 0.75  # with 1, ranges of real forecasts at long leads were too wide


def from_errors(
    walk: Walk, forecast: Floats, hint: Floats | None = None, absence: Floats | float = 1.0
) -> tuple[Floats, Floats, Ints]:
    """The scale, shapes and shape of a `Distribution` centred on `forecast`.

    `hint` is a method's own guess of each error size, relative to the usual. It counts as far as it has been right.
    Errors are learned from as if every model had been there, and widened again by each case's factor for `absence`.

    A normalised conformal predictive distribution (Lei et al. 2018): q(p) = forecast + s Q(p), where s is the expected
    absolute error and Q holds the quantiles of past errors over their own s. Q starts as the sinh of a logistic law
    (Tadikamalla and Johnson 1982).
    """
    error = (walk.archive.observed - forecast) / absence
    size, usual = error_sizes(walk, _without_shocks(walk, error), (_SIZE_MEMORY, _PROFILE_MEMORY))
    size = fill(size * _situation_factor(walk, forecast, error, size, hint, absence), _size_without_history(walk))
    size = _smoothed_over_leads(walk, size, fill(usual, size))
    z_score = np.clip(ratio(error, size, np.sign(error) * 1e9), -1e9, 1e9)
    unit = _PRIOR_Q95 / np.sinh(_TAIL_WEIGHT * log_odds(0.95))
    logistic = np.arcsinh(z_score / unit) / _TAIL_WEIGHT
    shapes, shape = tracked(walk, logistic, "lead", prior_dates=_SHAPE_DATES, rate=_LEARNING_RATE)
    return size * absence, unit * np.sinh(_TAIL_WEIGHT * shapes), shape


def _without_shocks(walk: Walk, error: Floats) -> Floats:
    """Winsorised at a few of the sizes that were usual at issue. A shock belongs in the tails, and not in the scale."""
    usual = error_size(walk, error, recent=_SHOCK_MEMORY)
    return np.minimum(np.abs(error), np.where(usual > 0, _SHOCK * usual, np.inf))


def _smoothed_over_leads(walk: Walk, size: Floats, usual: Floats) -> Floats:
    """Smooth along each run's leads. A bump in the `usual` size stays if it is beyond chance, as a daily cycle is."""
    positive = (usual > 0) & (size > 0)
    same_run = (np.diff(walk.run) == 0) & (np.diff(walk.archive.site) == 0) & positive[1:] & positive[:-1]
    logs = np.log(np.where(positive[:, None], np.column_stack([size, usual]), 1.0))
    smooth = smoothed(logs, same_run)
    bump = logs[:, 1] - smooth[:, 1]
    evidence = (bump**2 * walk.dates_known("site_lead") / _CHANCE_BUMP) ** 2
    return np.where(positive, np.exp(smooth[:, 0] + bump * evidence / (1 + evidence)), size)


def _situation_factor(
    walk: Walk, forecast: Floats, error: Floats, size: Floats, hint: Floats | None, absence: Floats | float
) -> Floats:
    """How much larger than usual the error should be, given the models' spread, the level and the latest error."""
    archive = walk.archive
    relative = np.minimum(ratio(np.abs(error), size), _MOST_RELATIVE)
    spread = archive.deviation
    anomaly = forecast - walk.mean(forecast, "site_lead", _USUAL_MEMORY)
    level = np.clip(
        ratio(anomaly, walk.mean(np.abs(anomaly), "site_lead", _SWING_MEMORY)), _LEAST_LEVEL, _MOST_RELATIVE
    )
    features = [
        np.minimum(ratio(spread, walk.mean(spread, "site_lead", _USUAL_MEMORY)), _MOST_RELATIVE) - 1,
        level,
        np.abs(level) - 1,
        take(relative, walk.latest("site")) - 1,
        walk.mean(relative - 1, "site", _SHORT_MEMORY),
        *([] if hint is None else [hint - 1]),
        *([np.log(absence)] if np.ndim(absence) else []),
    ]
    table = fill(np.column_stack(features))
    factor = 1 + ridge(walk, table, relative - 1, "lead", penalty=_FACTOR_PENALTY, weights=1 / walk.overlap)
    dates = np.maximum(walk.dates_known("lead") / walk.overlap**_OVERLAP_POWER, 1.0)
    return np.clip(factor, *_FACTOR_RANGE) * (1 + _FEW_DATES_WIDENING / dates)


def _size_without_history(walk: Walk) -> Floats:
    """Before any error is known: the spread of all the run's values or, failing that, a tenth of their size."""
    archive, first = walk.archive, walk.run_starts[:-1]
    low = np.minimum.reduceat(np.nanmin(archive.forecasts, axis=1), first)
    high = np.maximum.reduceat(np.nanmax(archive.forecasts, axis=1), first)
    return np.where(high > low, (high - low) / 2, np.abs(high) / 10)[walk.run]
