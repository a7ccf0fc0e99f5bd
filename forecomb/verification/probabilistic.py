"""Scores and diagnostics of whole distributions."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, ratio
from forecomb.core.archive import Archive
from forecomb.core.distribution import Distribution, pinball
from forecomb.core.result import LEVELS, Result
from forecomb.core.spread import GRID, GRID_WEIGHTS, MIDDLE
from forecomb.kinds.direction import turn

_TABLE_LEVELS = np.searchsorted(GRID, LEVELS - 1e-9)


def case_scores(distribution: Distribution, observed: Floats) -> dict[str, Floats]:
    """NaN where there is no observation. The CRPS is integrated over the 23 levels; the WIS is their plain mean.

    Pinball loss at level p: (y - q)(p - [y < q]). CRPS = 2 ∫ loss dp (Gneiting and Ranjan 2011); for the weighted
    interval score see Bracher et al. (2021).
    """
    names = ("pinball", "cover50", "cover90", "crps", "wis")
    found = np.empty((len(names), len(observed)))

    for part, _ in distribution.chunks():
        quantiles, outcome = distribution.on_grid(part), distribution.near(observed[part], part)
        loss, (q05, q25, q75, q95) = pinball(quantiles, outcome), quantiles[:, _TABLE_LEVELS].T
        held = (q25 <= outcome) & (outcome <= q75), (q05 <= outcome) & (outcome <= q95)
        found[:, part] = loss[:, _TABLE_LEVELS].mean(axis=1), *held, 2 * loss @ GRID_WEIGHTS, 2 * loss.mean(axis=1)
    found[:, np.isnan(observed)] = np.nan
    return dict(zip(names, found, strict=True))


def raw_interval_score(archive: Archive, distribution: Distribution) -> Floats | None:
    """The WIS of the raw members or the median of the quantiles. None if each case has only one number."""
    if archive.spread is None and len(archive.models) == 1:
        return None

    def score(part: slice) -> Floats:
        quantiles, observed = archive.raw_quantiles(part), archive.observed[part]
        near = quantiles[:, MIDDLE] + turn(observed - quantiles[:, MIDDLE])
        return 2 * pinball(quantiles, np.where(distribution.circular[part], near, observed)).mean(axis=1)

    return np.concatenate([score(part) for part, _ in distribution.chunks()])


def pit_histogram(result: Result, bins: int = 10) -> Floats:
    """The share of outcomes in each part of their distribution; flat if honest. One on a jump is spread over it.

    The non-randomised histogram of the probability integral transform, F(y) (Czado, Gneiting and Held 2009).
    """
    result = result.as_numbers
    cases = np.flatnonzero(result.table["observed"].notna())
    below, at_most = result.distribution.pit(result.table["observed"].to_numpy()[cases], cases).T
    edges = np.arange(1, bins) / bins
    passed = [np.clip(ratio(edge - below, at_most - below, 1.0 * (below < edge)), 0, 1).sum() for edge in edges]
    return ratio(np.diff([0, *passed, len(cases)]), len(cases), 0.0)


def reliability(result: Result, threshold: float, bins: int = 10) -> pd.DataFrame:
    """Past chances above `threshold`, grouped: their mean, how often it then happened, and the number of cases."""
    chance, happened = _events(result, threshold)
    groups = pd.DataFrame({"chance": chance, "happened": happened}).groupby(
        np.minimum(chance * bins, bins - 1).astype(int)
    )
    return groups.mean().assign(cases=groups.size()).reset_index(drop=True)


def isotonic_reliability(result: Result) -> pd.DataFrame:
    """As `reliability`, for an event's chances. Isotonic regression chooses the groups (Dimitriadis et al. 2021)."""
    from scipy.optimize import isotonic_regression

    chance, happened = _events(result, 0.5)
    ties = pd.DataFrame({"chance": chance, "happened": happened}).groupby(chance.round(2))
    sums, cases = ties.sum(), ties.size().to_numpy()
    blocks = isotonic_regression(sums["happened"].to_numpy() / cases, weights=cases).blocks
    sums = sums.assign(cases=cases).groupby(np.repeat(np.arange(len(blocks) - 1), np.diff(blocks))).sum()
    return sums.assign(chance=sums["chance"] / sums["cases"], happened=sums["happened"] / sums["cases"])


def brier_score(result: Result, threshold: float) -> dict[str, float]:
    """Of the chance above `threshold`. The skill is against always giving the record's own frequency.

    BS = mean((chance - happened)²) (Brier 1950); skill = 1 - BS / (f (1 - f)).
    """
    chance, happened = _events(result, threshold)
    score, frequency = (float(ratio(each.sum(), len(chance))) for each in ((chance - happened) ** 2, happened))
    skill = 1 - float(ratio(score, frequency * (1 - frequency)))
    return {"threshold": threshold, "brier": score, "skill": skill, "events": int(happened.sum()), "cases": len(chance)}


def _events(result: Result, threshold: float) -> tuple[Floats, Floats]:
    result = result.as_numbers
    rows = result.table[result.table["observed"].notna()]
    return result.chance_above(threshold, rows).to_numpy(), (rows["observed"] > threshold).to_numpy(np.float64)
