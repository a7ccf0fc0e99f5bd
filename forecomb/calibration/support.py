"""Which outcomes are possible, from the quantity's name and from the values known at issue."""

from dataclasses import dataclass

import numpy as np

from forecomb.calibration.running_totals import running_totals
from forecomb.compute.arrays import Bools, Floats, Ints, fill, ratio
from forecomb.core.quantity import CHOICES
from forecomb.replay.directions import named_kind
from forecomb.replay.walk import Walk

_NEVER_NEGATIVE = ("amount", "count", "share", "skewed")
_CEILINGS = (1.0, 100.0)  # fractions and percentages
_OVERSHOOT = 1.05  # models pass a ceiling by this much
_PILE = (2, 0.02)  # more than this many observations, and this share of them, on one exact value are no accident
_FEWEST_WHOLE = 20  # observations before it is no accident that all are whole numbers
_SKEWED_VARIATION = 0.6  # standard deviation over mean; a normal quantity that varied so would go negative
_SKEWED_GROWTH = 1.5  # how much larger the errors must be above the usual level than below it
_FEWEST_SKEWED = 10  # dates


@dataclass(frozen=True)
class Support:
    """For each case."""

    kind: Ints  # a place in `CHOICES`
    low: Floats
    high: Floats
    piles_up: Bools  # whether outcomes are often exactly a bound

    def is_kind(self, *kinds: str) -> Bools:
        return np.isin(self.kind, [CHOICES.index(kind) for kind in kinds])


def support(walk: Walk) -> Support:
    """Unless the user says otherwise, a quantity stays at or above zero while no forecast or known observation has been
    negative. Exact zeros among the observations outweigh negative forecasts, which some models give for rain. It
    stays at or below 1 or 100 if it is named as a share, or has repeatedly reached that value, and never passed it.
    """
    archive = walk.archive
    stated, observed = archive.quantity, archive.observed
    named = named_kind(archive)
    known = walk.count(np.isfinite(observed))

    def piled(value: Floats | float) -> Bools:
        return walk.count(observed == value) > np.maximum(_PILE[0], _PILE[1] * known)

    zeros, floored = piled(0.0), named in ("amount", "count", "share")
    positive = (walk.count(observed < 0) == 0) & (zeros | floored | (_so_far(walk, np.fmin) >= 0))
    low = np.where(positive & (stated == "auto") | (stated in _NEVER_NEGATIVE), 0.0, -np.inf)
    high = np.full(len(archive), np.inf)
    for top in _CEILINGS[::-1] if stated in ("auto", "share") else ():
        reached = piled(top) | ((named == "share") & (_so_far(walk, np.fmax) <= _OVERSHOOT * top))
        high[reached & (walk.count(observed > top) == 0) & (archive.baseline <= _OVERSHOOT * top)] = top
    for bound, given in zip((low, high), archive.limits(), strict=True):
        bound[:] = np.where(np.isnan(given), bound, given)
    low[archive.is_circular], high[archive.is_circular] = -np.inf, np.inf
    low = np.minimum(low, high)
    piles_up = ((low == 0) & (zeros | (named == "amount"))) | piled(np.where(low == 0, np.nan, low)) | piled(high)
    kind = np.full(len(archive), CHOICES.index(stated))
    if stated == "auto":
        skewed = (low == 0) & _errors_grow(walk) if (low == 0).any() else zeros & False
        looks_counted = (known >= _FEWEST_WHOLE) & (skewed | zeros) & (named is None and not archive.units)
        tests = {
            "direction": archive.is_circular,
            "share": np.isfinite(high - low),
            "count": (low == 0) & (walk.count(fill(observed) % 1 != 0) == 0) & (looks_counted | (named == "count")),
            "amount": (low == 0) & piles_up,
            "skewed": skewed,
        }
        kind = np.select(list(tests.values()), [CHOICES.index(name) for name in tests], CHOICES.index("plain"))
    if stated in ("auto", "running-total"):
        is_total, so_far = running_totals(walk)
        kind[is_total], low = CHOICES.index("running-total"), np.minimum(np.fmax(low, so_far), high)
    return Support(kind, low, high, piles_up)


def _so_far(walk: Walk, extreme: np.ufunc) -> Floats:
    """The lowest or highest forecast up to each case's run."""
    return extreme.accumulate(extreme.reduce(walk.archive.forecasts, axis=1))[walk.run_starts[walk.run + 1] - 1]


def _errors_grow(walk: Walk) -> Bools:
    mean = walk.archive.baseline
    level = np.minimum(ratio(mean, walk.mean(mean, "site")), 10.0)  # so that a site's first values do not decide
    error = np.minimum(ratio(np.abs(walk.archive.observed - mean), walk.mean(mean, "site")), 10.0)
    above, below = (walk.mean(np.where(side, error, np.nan), "all") for side in (level > 1, level <= 1))
    varies = walk.mean((level - 1) ** 2, "all") > _SKEWED_VARIATION**2
    return varies & (above > _SKEWED_GROWTH * below) & (walk.dates_known("all") >= _FEWEST_SKEWED)
