"""What the models say beyond one number each: members and quantiles, on one grid of levels."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, ratio, row_median

GRID = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])  # the forecast hubs' 23 levels
MIDDLE = len(GRID) // 2
GRID_WEIGHTS = np.diff([0, *(GRID[1:] + GRID[:-1]) / 2, 1])  # the chance that each level stands for
OVERDUE = 0.55  # the freshness of a run when the next is all but due
_KEY_WIDTH = 100.0  # wider than the normal scores of any two levels lie apart


def normal_scores(levels: Floats) -> Floats:
    distinct, place = np.unique(levels, return_inverse=True)
    return np.array([NormalDist().inv_cdf(level) for level in distinct])[place]


@dataclass(frozen=True, eq=False)
class Spread:
    """Exists only for an archive in which some model has several members, or quantiles."""

    quantiles: Floats  # (cases, models, GRID); flat for a single number, NaN where the model is absent
    stated: Bools  # (cases, models): whether the model gave quantiles itself
    raw: Floats  # (cases, GRID): the median of the models' quantiles where any gave some, else those of all members

    def subset(self, cases: Ints) -> "Spread":
        return Spread(self.quantiles[cases], self.stated[cases], self.raw[cases])


@dataclass(frozen=True, eq=False)
class Values:
    """Every number that the models gave."""

    case: Ints
    model: Ints  # its column, which in a large panel may be a shared one
    value: Floats
    level: Floats  # NaN for a member or a single number

    def summarised(self, shape: tuple[int, ...], freshness: np.ndarray | None = None) -> tuple[Floats, Spread | None]:
        """Each model's mean, as (cases, models), and the spread.

        A model's own members or single number give its mean; without them its quantiles do. A run that is overdue by
        its `freshness` stays out of the raw distribution.
        """
        cases, models = shape
        cell, is_member = self.case * models + self.model, np.isnan(self.level)
        members = np.bincount(cell[is_member], minlength=cases * models)
        means = ratio(np.bincount(cell[is_member], self.value[is_member], len(members)), members)
        if is_member.all() and members.max() == 1:
            return means.reshape(cases, models), None
        quantiles = member_quantiles(cell[is_member], self.value[is_member], len(members))
        current = np.ones(len(members), bool) if freshness is None else freshness.ravel() > OVERDUE
        pooled = is_member & current[cell]
        raw = member_quantiles(self.case[pooled], self.value[pooled], cases)
        stated = np.zeros(len(members), dtype=bool)
        if not is_member.all():
            stated[cell[~is_member]] = True
            quantiles[stated] = _on_grid(cell[~is_member], self.level[~is_member], self.value[~is_member])
            means = np.where(members > 0, means, quantiles @ GRID_WEIGHTS)
            spreading = np.where(((stated | (members > 1)) & current)[:, None], quantiles, np.nan)
            has_stated = (stated & current).reshape(cases, models).any(axis=1)
            raw[has_stated] = row_median(spreading.reshape(cases, models, -1))[has_stated]
        return means.reshape(shape), Spread(quantiles.reshape(*shape, -1), stated.reshape(shape), raw)

    def crossed(self, models: int) -> int:
        """How many of the forecasts given as quantiles have a higher level below a lower one."""
        stated = ~np.isnan(self.level)
        cell = (self.case * models + self.model)[stated]
        order = np.lexsort((self.level[stated], cell))
        falls = (np.diff(self.value[stated][order]) < 0) & (np.diff(cell[order]) == 0)
        return len(np.unique(cell[order][1:][falls]))


def member_quantiles(group: Ints, values: Floats, groups: int) -> Floats:
    """(groups, GRID), interpolated between the sorted members; NaN for a group without any."""
    counts = np.bincount(group, minlength=groups)
    ordered, present = values[np.lexsort((values, group))], counts > 0
    whole, part = np.divmod((counts[present, None] - 1) * GRID, 1)
    below = (np.cumsum(counts) - counts)[present, None] + whole.astype(np.int64)
    quantiles = np.full((groups, len(GRID)), np.nan)
    quantiles[present] = ordered[below] + part * (ordered[below + (part > 0)] - ordered[below])
    return quantiles


def _on_grid(cell: Ints, levels: Floats, values: Floats) -> Floats:
    """One row for each distinct cell: its quantiles sorted, then joined and continued linearly in normal scores."""
    scores = normal_scores(levels)
    order = np.lexsort((scores, cell))
    scores, values = scores[order], values[np.lexsort((values, cell))]
    _, first, number, counts = np.unique(cell[order], return_index=True, return_inverse=True, return_counts=True)
    wanted, last = normal_scores(GRID), (first + counts - 1)[:, None]
    found = np.searchsorted(number * _KEY_WIDTH + scores, np.arange(len(first))[:, None] * _KEY_WIDTH + wanted)
    above = np.minimum(np.maximum(found, first[:, None] + 1), last)
    below = np.maximum(above - 1, first[:, None])
    along = ratio(wanted - scores[below], scores[above] - scores[below], 0.0)
    quantiles = (1 - along) * values[below] + along * values[above]
    # Continuing the stated levels must not take a model below zero that never went there itself.
    return np.maximum.accumulate(np.maximum(quantiles, np.where(values[first] >= 0, 0, -np.inf)[:, None]), axis=1)
