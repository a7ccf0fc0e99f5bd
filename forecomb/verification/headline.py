"""The one score that suits the data. It is chosen by the kind of data, and never by how the forecast fared."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Bools, Floats, ratio
from forecomb.core.archive import Archive
from forecomb.core.verdict import BETTER, NO_DIFFERENCE, TOO_SMALL, WORSE, Verdict
from forecomb.kinds import Feature
from forecomb.replay.likeness import never_negative
from forecomb.replay.walk import Walk

_SIZE_MEMORY = 4.0  # dates; short enough to follow an epidemic up to its peak
_LEAST_SIZE = 0.1  # of the site's error over its whole record, so that a calm period does not magnify the next error
_FEWEST_DATES = 3  # before which a site has no size
_ZEROS = 0.1  # of the observations, as for rain or solar power
_SITE_LEANING = 100.0  # cases, until which such a site is taken to be like the others: one storm makes its record
_WIDELY = np.log(2.0)  # the standard deviation of log sizes at which a tenth of the cases holds most squared error
_MATTERS = 0.01  # nobody would change what they issue for less


class Score(NamedTuple):
    title: str
    measure: str  # as a sentence has it
    power: float  # to which the mean loss is raised


SCORES = {
    "rmse": Score("RMSE", "errors", 0.5),
    "mae": Score("MAE", "errors", 1.0),
    "crps": Score("CRPS", "continuous ranked probability scores", 1.0),
    "wis": Score("interval score", "interval scores", 1.0),
    "scaled_rmse": Score("scaled RMSE", "errors, each relative to its usual size,", 0.5),
    "scaled_wis": Score("scaled interval score", "interval scores, each relative to its usual size,", 1.0),
    "brier": Score("Brier score", "Brier scores", 1.0),
    "rps": Score("ranked probability score", "ranked probability scores", 1.0),
    "log": Score("log score", "log scores", 1.0),
}
SQUARED = ("rmse", "scaled_rmse")  # the scores whose tests also use the squared difference between the two forecasts


def case_sizes(archive: Archive) -> Floats:
    """How large the baseline's error was expected to be, at issue. NaN in a site's first dates, or if it has no size.

    The site's recent mean absolute error, as in the scaled errors of Hyndman and Koehler (2006). Where values are
    never negative, half of it moves with the level: s = MAE (1 + level now / recent level) / 2.
    """
    if not archive.kind.serves(Feature.SCALED_SCORES):
        return np.full(len(archive), np.nan)
    walk, level = Walk(archive), np.abs(archive.baseline)
    error = np.abs(archive.observed - archive.baseline)
    size = np.maximum(walk.mean(error, "site", _SIZE_MEMORY), _LEAST_SIZE * walk.mean(error, "site"))
    if (is_size := never_negative(archive.baseline, np.arange(len(archive)))).any():
        rise = ratio(level, walk.mean(level + error, "site", _SIZE_MEMORY), 1.0)
        size *= np.where(is_size, (1 + rise) / 2, 1.0)
    if (dry := _is_intermittent(walk)).any():
        guess = walk.site_size.at_issue * walk.mean(error / walk.site_size.in_hindsight, "all")
        total, count = walk.sums(error, "site")
        size = np.where(dry, (total + _SITE_LEANING * guess) / (count + _SITE_LEANING), size)
    return np.where((size > 0) & (walk.dates_known("site") >= _FEWEST_DATES), size, np.nan)


def _is_intermittent(walk: Walk) -> Bools:
    """Often exactly zero, and no count. A dry week says little about the next shower, so only the site has a size."""
    observed = walk.archive.observed
    often = walk.count(observed == 0) > _ZEROS * walk.count(np.isfinite(observed))
    return often & (walk.count(observed % 1 > 0) > 0)


def scaled(loss: Floats, sizes: Floats, score: str) -> Floats:
    """A case without a size has no weight."""
    with np.errstate(over="ignore"):
        weights = sizes ** (-1 / SCORES[score].power)
    return loss * np.where(np.isfinite(weights), weights, 0.0)


def log_moments(sizes: Floats) -> Floats:
    """The count, sum and sum of squares of the sizes' logarithms. They add up over pools."""
    logs = np.log(sizes[np.isfinite(sizes)])
    return np.array([len(logs), logs.sum(), logs @ logs])


def suited_score(moments: Floats, *, has_spread: bool) -> str:
    """The distribution where the models issue one, and scaled where the cases' sizes differ widely."""
    mean, square = ratio(moments[1:], moments[0], 0.0)
    return "scaled_" * bool(square - mean**2 > _WIDELY**2) + ("wis" if has_spread else "rmse")


def as_headline(verdict: Verdict) -> Verdict:
    """A difference is too small to matter if it is clear and small, or if its whole interval is small."""
    size = {BETTER: verdict.gain, WORSE: -verdict.gain, NO_DIFFERENCE: max(-verdict.low, verdict.high)}
    return replace(verdict, label=TOO_SMALL) if size.get(verdict.label, np.inf) < _MATTERS else verdict
