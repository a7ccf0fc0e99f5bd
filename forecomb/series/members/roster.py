"""Which members take part in each ensemble, by name. AR comes first."""

import numpy as np
import pandas as pd

from forecomb.chaos.autoregression import AutoRegression
from forecomb.chaos.polynomial import Combination
from forecomb.compute.arrays import Floats
from forecomb.series.members import ets
from forecomb.series.members.analogues import DirectAnalogues, IteratedAnalogues, IteratedPolynomial
from forecomb.series.members.kernel import MOST_STATES, KernelRegression, best_candidates, probed_error
from forecomb.series.members.linear import DirectLinear, IteratedLinear
from forecomb.series.members.naive import SeasonalNaive
from forecomb.series.members.protocol import Inputs, Member
from forecomb.series.members.wrappers import RECENT_VALUES, OnRemainder, WithinRange, unit
from forecomb.series.names import ADJUSTED, AR, KERNEL, NAIVE
from forecomb.series.seasonality.pattern import Pattern, pattern_of

_FEWEST_FOR_KERNELS = 25
_OF_AR = 0.93  # the probed kernels' one-step error over AR's, below which kernels are worth running
# Online, they must also beat this share of smoothing's error. On a smooth flow AR is all but exact one step ahead,
# which says nothing of later ones, so the second share suffices whatever AR does.
_OF_SMOOTHING, _OF_SMOOTHING_ALONE = 0.85, 0.4
_STACKED_KERNELS = (40, 10)  # tried and kept; fewer than online, as the other members bring variety
_KERNELS_GROW_UNTIL = 500  # values; new states are costly after that, and add little
_STACKED_REFITS = 12  # of smoothing, as in `ExponentialSmoothing`
_POLYNOMIALS = 3
_MOST_NEIGHBOURS = 600  # for iterating a polynomial, where a wider fit costs more and is no better
_ON_REMAINDER = (AR, "Direct linear, 12 lags", "Iterated local linear, 4 lags", "Direct local linear, 8 lags")


def online_members(values: Floats, pattern: Pattern, learned: int, smoothing_error: float) -> dict[str, Member]:
    """For the fit at `learned`. The kernels work on the values or on the remainder, whichever suits them better."""
    patterns = {AR: pattern.absent()} | ({AR + ADJUSTED: pattern} if pattern.exists else {})
    patterns = {name: each.standardised(values, learned) for name, each in patterns.items()}
    members: dict[str, Member] = {name: OnRemainder(IteratedLinear(), each) for name, each in patterns.items()}
    members |= {NAIVE: SeasonalNaive(), **ets.MODELS}
    if np.isfinite(values[: learned + 1]).sum() < _FEWEST_FOR_KERNELS:
        return members
    known = [(each.remainder(values)[: learned + 1], unit(each, learned)) for each in patterns.values()]
    probed = [size * probed_error(remainder[-RECENT_VALUES:]) for remainder, size in known]
    linear = min(size * AutoRegression(remainder).expected_error for remainder, size in known)
    if min(probed) < max(min(_OF_SMOOTHING * smoothing_error, _OF_AR * linear), _OF_SMOOTHING_ALONE * smoothing_error):
        best = list(patterns.values())[np.argmin(probed)]
        members[KERNEL] = OnRemainder(KernelRegression(best_candidates(best.remainder(values), learned)), best)
    return members


def stacked_members(inputs: Inputs, found: pd.DataFrame, learned: int) -> dict[str, Member]:
    """`found` is the GCV search."""
    members: dict[str, Member] = {AR: IteratedLinear(), **_stacked_kernels(inputs.smooth, learned)}
    members |= {name: model._replace(refits=_STACKED_REFITS) for name, model in ets.MODELS.items()}
    if inputs.cycles:
        members[NAIVE] = SeasonalNaive()
    for lags in (3, 12, 36):
        members[f"Direct linear, {lags} lags"] = DirectLinear(lags)
        members[f"Direct linear on changes, {lags} lags"] = DirectLinear(lags, on_level=False)
    for lags in (12, 24):
        members[f"Direct linear, {lags} lags, recent past"] = DirectLinear(lags, discounted=True)
    for row in found.drop_duplicates("dimension").head(_POLYNOMIALS).itertuples():
        name = f"Local polynomial, D={row.dimension}, delay {row.delay}, degree {row.degree}"
        alpha = min(row.alpha, _MOST_NEIGHBOURS / (learned + 1))
        members[name] = WithinRange(IteratedPolynomial(Combination(row.dimension, row.delay, alpha, row.degree)))
    for lags in (4, 8, 16):
        members[f"Local constant, {lags} lags"] = WithinRange(DirectAnalogues(lags, 6, ridge=np.inf))
        members[f"Direct local linear, {lags} lags"] = WithinRange(DirectAnalogues(lags, 10 + 2 * lags, ridge=0.05))
        members[f"Iterated local linear, {lags} lags"] = WithinRange(IteratedAnalogues(lags, 10 + 2 * lags, 0.003))
    wide = int(np.clip((learned + 1) // 8, 10, 200))
    for lags in (4, 12):
        members[f"Broad local linear, {lags} lags"] = WithinRange(DirectAnalogues(lags, wide, ridge=0.3))
        members[f"Local on changes, {lags} lags"] = DirectAnalogues(lags, wide // 2, ridge=1.0, on_changes=True)
    if (pattern := pattern_of(inputs.values - inputs.zero, inputs.cycles, learned)).exists:
        remainder = pattern.standardised(inputs.values - inputs.zero, learned).remainder(inputs.smooth - inputs.zero)
        chosen = {name: members[name] for name in _ON_REMAINDER} | _stacked_kernels(remainder, learned)
        members |= {name + ADJUSTED: OnRemainder(member) for name, member in chosen.items()}
    return members


def _stacked_kernels(values: Floats, learned: int) -> dict[str, Member]:
    recent = values[: learned + 1][-MOST_STATES:]
    if not probed_error(recent) < _OF_AR * AutoRegression(recent).expected_error:
        return {}
    candidates = best_candidates(values, learned, *_STACKED_KERNELS)
    return {KERNEL: WithinRange(KernelRegression(candidates, _KERNELS_GROW_UNTIL))}
