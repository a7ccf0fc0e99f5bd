"""The few members of the online ensemble, each run from past starts as it would have been run then."""

from typing import NamedTuple

import numpy as np

from forecomb.chaos.linear import AutoRegression
from forecomb.compute.arrays import Floats, Ints, row_mean
from forecomb.series import kernel
from forecomb.series.classical import ets
from forecomb.series.classical.cycles import Cycle, found_cycles, seasonal_naive
from forecomb.series.classical.pattern import Pattern, pattern_of
from forecomb.series.names import ADJUSTED, AR, KERNEL, NAIVE

MEMBERS = (AR, NAIVE, *ets.MODELS, AR + ADJUSTED, KERNEL)
_SMOOTHERS = [MEMBERS.index(name) for name in ets.MODELS]
# Counts of values at which AR, the pattern and the kernels' scale are refitted.
_REFITS = np.array([4, 8, 12, 18, 25, 35, 50, 70, 100, 140, 200, 280, 400, 560, 800, 1120, 1600, 2240])
_DENSE_RECORD = 200  # the spacing of the recorded starts grows by one step for so many values
_SMOOTHING_REFITS = 60  # smoothing is refitted whenever the series has grown by one part in this many
_FEWEST_FOR_KERNELS = 25
_PROBED_VALUES = 140  # the newest
# Kernels must also promise this share of smoothing's one-step error. On a smooth flow AR is all but exact one step
# ahead, which says nothing of later ones, so the second share suffices whatever AR does.
_OF_SMOOTHING, _OF_SMOOTHING_ALONE = 0.85, 0.4


class Paths(NamedTuple):
    starts: Ints
    forecasts: Floats  # (starts, horizon, MEMBERS); NaN where a member sits out
    kernel_spread: Floats  # (starts, horizon)


def recorded_starts(values: Floats) -> Ints:
    """Those whose errors make the record: every value at first, and then ever fewer, an odd number of steps apart."""
    present = np.flatnonzero(np.isfinite(values))
    number = np.arange(len(present))
    return present[(number >= _REFITS[0] - 1) & (number % (number // _DENSE_RECORD | 1) == 0)]


def member_paths(
    values: Floats, cycles: tuple[Cycle, ...] | None, recorded: Ints, asked: Ints, frozen: int | None, horizon: int
) -> Paths:
    """From both kinds of start. Nothing is learned after `frozen`. Without `cycles`, the values must show one."""
    present, starts = np.flatnonzero(np.isfinite(values[: asked[-1] + 1])), np.union1d(recorded, asked)
    refits = present[_REFITS[len(present) >= _REFITS] - 1]
    if frozen is not None:
        refits = np.append(refits[refits < frozen], frozen)
    smoothed: list[float] = []  # the one-step errors of smoothing so far
    parts = []
    for learned, own in zip(refits.tolist(), np.split(starts, np.searchsorted(starts, refits[1:])), strict=True):
        if len(own):
            until = own if frozen is None else np.minimum(own, frozen)
            parts.append(_from_one_fit(values, cycles, own, until, learned, horizon, _recent_mean(smoothed)))
            errors = np.abs(parts[-1].forecasts[:, 0, _SMOOTHERS].mean(axis=1) - values[own + 1])
            smoothed += list(errors[np.isin(own, recorded)])
    return Paths(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def _recent_mean(errors: list[float]) -> float:
    """Of the later half."""
    return float(row_mean(np.array([errors[len(errors) // 2 :]]))[0])


def _from_one_fit(
    values: Floats,
    cycles: tuple[Cycle, ...] | None,
    starts: Ints,
    until: Ints,
    learned: int,
    horizon: int,
    smoothing_error: float,
) -> Paths:
    # A period that was only found may be a chaotic one, whose removal would spoil the states.
    pattern = pattern_of(values, cycles or (), learned)
    cycles = found_cycles(values[: learned + 1], len(values)) if cycles is None else cycles
    views = [_View(values, pattern.absent(), learned), *([_View(values, pattern, learned)] if pattern.exists else [])]
    fits = until - (until - learned) % (1 + learned // _SMOOTHING_REFITS)
    paths = {name: model.forecast(values, cycles, starts, fits, horizon) for name, model in ets.MODELS.items()}
    paths |= {name: view.linear(starts, horizon) for name, view in zip((AR, AR + ADJUSTED), views, strict=False)}
    paths[NAIVE], spread = seasonal_naive(values, cycles, starts, horizon), np.zeros((len(starts), horizon))
    if view := _fit_for_kernels(views, learned, smoothing_error):
        paths[KERNEL], spread = view.kernels(starts, until, horizon)
    absent = np.full_like(spread, np.nan)
    return Paths(starts, np.stack([paths.get(name, absent) for name in MEMBERS], axis=2), spread)


class _View:
    """The standardised remainder of a pattern, with its AR model."""

    def __init__(self, values: Floats, pattern: Pattern, learned: int) -> None:
        self.pattern, self.learned = pattern.standardised(values, learned), learned
        self.values = self.pattern.remainder(values)
        self.model = AutoRegression(self.values[: learned + 1])
        self.recent = slice(max(learned + 1 - _PROBED_VALUES, 0), learned + 1)
        self.size = float(self.pattern.factor[self.recent].mean())  # of its unit, in those of the series

    def linear(self, starts: Ints, horizon: int) -> Floats:
        return self.pattern.restored(self.model.forecast(self.values, starts, horizon), starts)

    def probed(self) -> float:
        recent = self.values[self.recent]
        return self.size * kernel.one_step_errors(recent, kernel.PROBES, len(recent) - 1).min()

    def kernels(self, starts: Ints, until: Ints, horizon: int) -> tuple[Floats, Floats]:
        shapes = kernel.best_shapes(self.values, self.learned)
        median, spread = kernel.kernel_paths(self.values, shapes, starts, until, self.learned, horizon)
        return self.pattern.restored(median, starts), self.size * spread


def _fit_for_kernels(views: list[_View], learned: int, smoothing_error: float) -> _View | None:
    """The view on which a few kernels do best one step ahead, if they show promise."""
    if np.isfinite(views[0].values[: learned + 1]).sum() < _FEWEST_FOR_KERNELS:
        return None
    errors = [view.probed() for view in views]
    linear = min(view.size * view.model.expected_error for view in views)
    bar = max(min(_OF_SMOOTHING * smoothing_error, kernel.PROMISING * linear), _OF_SMOOTHING_ALONE * smoothing_error)
    return views[int(np.argmin(errors))] if min(errors) < bar else None
