"""The trend and season that a series plainly has. Members that follow past states work on what these leave."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.series.seasonality.cycles import Cycle
from forecomb.series.seasonality.decomposition import seasonal_profile, straight_line

_PLAIN_SEASON = 0.15  # share of the variance about the straight line, or of that of the changes
_PLAIN_TREND = 0.7  # share of the variance; a series that only wanders often reaches a half
_HALF_LIFE = 25.0  # turns of the cycle; long, since an error in the profile is noise in every state
_ROUND_OFF = 1e-12


class Pattern(NamedTuple):
    """value = offset + factor * remainder, at every time, past and future."""

    offset: Floats
    factor: Floats
    seasons: tuple[str, ...]  # the names of the cycles that it follows
    trend: int  # 1 if rising, -1 if falling, else 0

    @property
    def exists(self) -> bool:
        return bool(self.seasons or self.trend)

    def absent(self) -> "Pattern":
        """One that leaves the values as they are."""
        return Pattern(np.zeros_like(self.offset), np.ones_like(self.factor), (), 0)

    def standardised(self, values: Floats, learned: int) -> "Pattern":
        """One whose remainder has a mean of 0 and, unless it is constant, a variance of 1 up to `learned`."""
        known = self.remainder(values)[: learned + 1]
        mean, deviation = known[np.isfinite(known)].mean(), np.sqrt(_variance(known))
        deviation = deviation if deviation > _ROUND_OFF * abs(mean) else abs(mean) or 1.0
        return self._replace(offset=self.offset + self.factor * mean, factor=self.factor * deviation)

    def remainder(self, values: Floats) -> Floats:
        return (values - self.offset) / self.factor

    def restored(self, paths: Floats, starts: Ints) -> Floats:
        """`paths` (starts, horizon) forecast the remainder."""
        targets = starts[:, None] + np.arange(1, paths.shape[1] + 1)
        return self.offset[targets] + self.factor[targets] * paths


def pattern_of(values: Floats, cycles: tuple[Cycle, ...], learned: int) -> Pattern:
    """From the values up to `learned`. Seasons multiply if that leaves smaller changes than adding them does."""
    known = values[: learned + 1]
    choices = (False, True) if cycles and np.nanmin(known) > 0 else (False,)
    forms = [_seasons(known, cycles, len(values), relative) for relative in choices]
    offset, factor, seasons = min(forms, key=lambda form: _roughness(known, *form[:2]))
    adjusted = (known - offset[: learned + 1]) / factor[: learned + 1]
    if _variance(_detrended(adjusted)) >= (1 - _PLAIN_TREND) * _variance(adjusted):
        return Pattern(offset, factor, seasons, 0)
    slope = straight_line(adjusted)[1]
    return Pattern(offset + factor * slope * np.arange(len(values)), factor, seasons, int(np.sign(slope)))


def _seasons(
    known: Floats, cycles: tuple[Cycle, ...], length: int, relative: bool
) -> tuple[Floats, Floats, tuple[str, ...]]:
    offset, factor, names = np.zeros(length), np.ones(length), []
    for name, slot, slots, steps, gradual in cycles:
        season = seasonal_profile(known, slot, slots, steps, gradual, relative, _HALF_LIFE)[slot]
        rest = known / (1 + season[: len(known)]) if relative else known - season[: len(known)]
        if any(_variance(view(rest)) < (1 - _PLAIN_SEASON) * _variance(view(known)) for view in (_detrended, np.diff)):
            offset, factor = (offset, factor * (1 + season)) if relative else (offset + season, factor)
            known = rest
            names.append(name)
    return offset, factor, tuple(names)


def _roughness(known: Floats, offset: Floats, factor: Floats) -> float:
    """The variance of the adjusted series' changes, in the series' own units."""
    offset, factor = offset[: len(known)], factor[: len(known)]
    return _variance(np.diff((known - offset) / factor) * factor[1:])


def _detrended(values: Floats) -> Floats:
    return values - straight_line(values)[1] * np.arange(len(values))


def _variance(values: Floats) -> float:
    present = values[np.isfinite(values)]
    centred = present - present.sum() / max(len(present), 1)
    return float(centred @ centred) / max(len(present), 1)
