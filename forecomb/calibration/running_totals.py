"""Running totals, such as deaths so far. They never fall with the lead, nor below the last known total."""

import re

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, group_ids, take
from forecomb.core.distribution import Distribution
from forecomb.replay.walk import Walk

_NAMED = re.compile(r"(?i)cumul|(?<![a-z])(cum|ytd)(?![a-z])|to[ _-]date|running[ _-]total")
_FEWEST_RISES = 30  # dates; so many without one fall are no accident, where the models agree
_MOST_FALLS = 0.1  # of the steps, where the name says so: revisions, and a new year's fresh start
_MOST_BELOW_TOTAL = 0.02  # of the cases, in which the plain mean lies below the last known total
_FRESH_START = 0.5  # of the last known total; a plain mean below it means that the count has begun again


def running_totals(walk: Walk) -> tuple[Bools, Floats]:
    """Whether each case was known to be one when it was issued, and the least that it can be (else NaN)."""
    archive = walk.archive
    last = take(archive.observed, walk.latest("site"))
    is_total = np.ones(len(archive), bool) if archive.quantity == "running-total" else _shown_by_the_record(walk, last)
    return is_total, np.where(is_total & (archive.baseline >= _FRESH_START * last), last, np.nan)


def _shown_by_the_record(walk: Walk, last: Floats) -> Bools:
    archive = walk.archive
    follows = (np.diff(walk.run, prepend=-1) == 0) & (np.diff(archive.site, prepend=-1) == 0)
    follows &= np.diff(walk.release, prepend=0) >= 0  # or the step would be known before its start is
    step = archive.observed - np.where(follows, np.roll(archive.observed, 1), last)
    falls, rises = walk.count(step < 0), walk.count(step > 0)
    if _NAMED.search(archive.name):
        return falls <= _MOST_FALLS * rises
    unbroken = (falls == 0) & (rises >= _FEWEST_RISES)
    if not unbroken.any():
        return unbroken
    agreed = walk.count(archive.baseline < last) <= _MOST_BELOW_TOTAL * rises
    return unbroken & agreed & (walk.dates_known("all") > _FEWEST_RISES)


def with_rising_knots(walk: Walk, distribution: Distribution, is_total: Bools) -> Distribution:
    knots = never_falling(walk, distribution.knots(), distribution.low, is_total)
    return distribution.with_knots(np.flatnonzero(is_total), knots[is_total])


def never_falling(walk: Walk, values: Floats, low: Floats, is_total: Bools) -> Floats:
    """Each run's values, lifted to those of its shorter leads. A fresh start, which has its own `low`, stands apart."""
    stretch = np.cumsum(np.diff(np.nan_to_num(low), prepend=0) != 0)
    lifted = pd.DataFrame(values).groupby(group_ids(walk.run, walk.archive.site, stretch)).cummax().to_numpy()
    return np.where(is_total, lifted.T, values.T).T.reshape(values.shape)
