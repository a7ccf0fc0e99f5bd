"""How large a forecast's errors usually are, as known at issue."""

from collections.abc import Sequence

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.replay.walk import Walk

_POOLED_HALF_LIFE = 100.0  # dates; about a season of daily runs
_OWN_HALF_LIFE = 150.0  # longer, since one site and lead has fewer cases
_SITE_PRIOR = 10.0  # cases; the prior is that a site's errors are in proportion to its size
_LEAST_UNIT = 0.1  # of that prior, so that the first error of a site without any so far does not swamp the others
_PRIOR_CASES = (1.0, 6.0, 16.0)  # k at each level; the less data a level has, the more it is shrunk


def error_size(walk: Walk, error: Floats, *, recent: float) -> Floats:
    """Exponentially weighted mean absolute error, with hierarchical shrinkage. NaN before the first known error.

    s = (sum |e| + k s') / (n + k), where s' is the level above: all cases, the lead, the site and lead, and the same
    with the half-life `recent`. This is the credibility estimator of Bühlmann (1967).
    """
    return error_sizes(walk, error, (recent,))[0]


def error_sizes(walk: Walk, error: Floats, recent: Sequence[float]) -> list[Floats]:
    """`error_size` for several half-lives, which share the wider levels."""
    magnitude = np.abs(error)

    def shrunk(values: Floats, prior: Floats | float, by: str, half_life: float, prior_cases: float) -> Floats:
        total, count = walk.sums(values, by, half_life)
        return (total + prior_cases * prior) / (count + prior_cases)

    size, hindsight = unit, least = walk.site_size
    if np.ndim(size):
        guess = size * walk.mean(magnitude / hindsight, "all", _POOLED_HALF_LIFE)
        unit = fill(size * ratio(shrunk(magnitude, guess, "site", _OWN_HALF_LIFE, _SITE_PRIOR), guess), size)
        unit, least = np.maximum(unit, _LEAST_UNIT * size), np.where(hindsight > size, hindsight, 0.0)
    relative = magnitude / np.maximum(unit, least)
    overall = walk.mean(relative, "all", _POOLED_HALF_LIFE)
    at_lead = unit * shrunk(relative, overall, "lead", _POOLED_HALF_LIFE, _PRIOR_CASES[0])
    own = shrunk(magnitude, at_lead, "site_lead", _OWN_HALF_LIFE, _PRIOR_CASES[1])
    return [shrunk(magnitude, own, "site_lead", half_life, _PRIOR_CASES[2]) for half_life in recent]
