"""What kind of series this is, in words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, row_mean
from forecomb.series.names import is_nonlinear
from forecomb.series.seasonality.cycles import Cycle, found_cycles
from forecomb.series.seasonality.pattern import pattern_of

CHAOTIC, SEASONAL, TRENDING, NOISE = "chaotic", "seasonal", "trending", "mostly noise"
_NONLINEAR_WEIGHT = 0.6  # on average, with the near leads counting most, since chaos shows only there
_NONLINEAR_GAIN = 0.85  # the error beside AR's, below which a nonlinear rule has been shown
_FEWEST_CASES = 10  # to show it
_PERSISTENT = 0.5  # the correlation of neighbouring values above which noise is called persistent


class Character(NamedTuple):
    kind: str  # the first that applies, of the four above
    sentence: str


def character_of(
    values: Floats, cycles: tuple[Cycle, ...] | None, weights: pd.DataFrame | None, errors: Floats, linear: Floats
) -> Character:
    """`errors` are the ensemble's and `linear` AR's, both (starts, horizon). It looks back over the whole series."""
    chaotic = _follows_a_nonlinear_rule(weights, errors, linear)
    last = int(np.flatnonzero(np.isfinite(values))[-1])
    if cycles is None:  # a chaotic orbit can pass for a cycle, so only a calendar's counts then
        cycles = () if chaotic else found_cycles(values[: last + 1], len(values))
    pattern = pattern_of(values, cycles, last)
    parts = {
        CHAOTIC: chaotic and "it follows a nonlinear rule, which a linear model misses",
        SEASONAL: pattern.seasons and f"it repeats a {' and a '.join(pattern.seasons)} cycle",
        TRENDING: pattern.trend and f"it has mostly {'risen' if pattern.trend > 0 else 'fallen'}",
    }
    if shown := {kind: str(reason) for kind, reason in parts.items() if reason}:
        return Character(
            next(iter(shown)), f"This series looks {' and '.join(shown)}: {', and '.join(shown.values())}."
        )
    memory = ", though each swing lasts a while" * (_neighbours_correlation(values) > _PERSISTENT)
    return Character(NOISE, f"This series is mostly noise{memory}: no trend, season or chaotic rule stands out.")


def _follows_a_nonlinear_rule(weights: pd.DataFrame | None, errors: Floats, linear: Floats) -> bool:
    """The published method has no weights, and a single start no record; then the other sign must do."""
    signs = []
    if weights is not None:
        share = weights.to_numpy()[:, list(map(is_nonlinear, weights.columns))].sum(axis=1)
        signs.append(np.average(share, weights=1 / weights.index.to_numpy()) > _NONLINEAR_WEIGHT)
    if (checked := np.isfinite(errors).sum(axis=0) >= _FEWEST_CASES).any():
        own, other = (row_mean(np.abs(each[:, checked].T)) for each in (errors, linear))
        signs.append(np.mean(own < _NONLINEAR_GAIN * other) > 0.5 or own[0] < _NONLINEAR_GAIN * other[0])
    return bool(signs) and all(signs)


def _neighbours_correlation(values: Floats) -> float:
    centred = values - np.nanmean(values)
    return float(np.nansum(centred[1:] * centred[:-1]) / np.nansum(centred**2))
