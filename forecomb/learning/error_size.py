"""How large a forecast's errors usually are, as known at issue."""

import numpy as np

from forecomb.core.arrays import Floats
from forecomb.replay.walk import Walk

_POOLED_MEMORY = 100.0  # dates; about a season of daily runs
_OWN_MEMORY = 150.0  # longer, since one site and lead has fewer cases
_LEANING = (1.0, 3.0, 8.0)  # cases that the level above counts as; the shorter the memory, the more it leans


def error_size(walk: Walk, error: Floats, *, recent: float) -> Floats:
    """Mean absolute known error, leaning on wider groups while a site and lead has few. NaN before the first."""
    magnitude = np.abs(error)
    size = walk.mean(magnitude, "all", _POOLED_MEMORY)
    levels = (("lead", _POOLED_MEMORY), ("site_lead", _OWN_MEMORY), ("site_lead", recent))
    for (by, half_life), lean in zip(levels, _LEANING, strict=True):
        total, count = walk.sums(magnitude, by, half_life)
        size = (total + lean * size) / (count + lean)
    return size
