"""Sites that add up to their parents."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, fill, group_ids, ratio

_VALUES_AT_ONCE = 4_000_000
_LEAST_SPREAD = 1e-6  # of the largest in the same run and time, so that every system has a solution


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Its nodes are the sites that have a parent or are one."""

    names: pd.Index
    parent: Ints  # -1 at the top

    @classmethod
    def of(cls, site_table: pd.DataFrame | None) -> "Hierarchy | None":
        if site_table is None or "parent" not in site_table or (parents := site_table["parent"].dropna()).empty:
            return None
        names = pd.Index(list(dict.fromkeys([*parents.index, *parents])))
        return cls(names, names.get_indexer(parents.reindex(names)))

    @cached_property
    def depth(self) -> Ints:
        depth, above = np.zeros(len(self.names), np.int64), self.parent
        while (above >= 0).any():
            depth, above = depth + (above >= 0), np.where(above >= 0, self.parent[above], -1)
        return depth

    @cached_property
    def families(self) -> list[tuple[int, Ints]]:
        """Each parent with its parts, the lowest first."""
        parents = sorted(set(self.parent.tolist()) - {-1}, key=lambda node: (-self.depth[node], node))
        return [(node, np.flatnonzero(self.parent == node)) for node in parents]

    def places(self, node: Ints, init: Ints, valid: Ints) -> Ints:
        """(runs and valid times in order, nodes): the row of each, or -1. `node` is -1 for a row outside the tree."""
        rows = np.flatnonzero(node >= 0)
        group = group_ids(init[rows], valid[rows]) if len(rows) else rows
        places = np.full((group.max(initial=-1) + 1, len(self.names)), -1)
        places[group, node[rows]] = rows
        return places

    def whole(self, present: Bools) -> Bools:
        """(groups, families): whether the parent and all its parts are there."""
        return np.column_stack([present[:, node] & present[:, parts].all(axis=1) for node, parts in self.families])

    def reconciled(self, values: Floats, spread: Floats, correlation: Floats, low: Floats, high: Floats) -> Floats:
        """`values` (groups, nodes, draws), moved so that they add up and stay within their limits. NaN is absent.

        Minimum-trace reconciliation (Wickramasuriya, Athanasopoulos and Hyndman 2019): y - W C' (C W C')^-1 C y. Each
        row of C is a parent less its parts, and W is the errors' covariance, from their `spread` and `correlation`.
        """
        whole, sums = self.whole(np.isfinite(values[:, :, 0])), np.zeros((len(self.families), len(self.names)))
        for row, (node, parts) in enumerate(self.families):
            sums[row, node], sums[row, parts] = 1, -1
        spread = np.maximum(ratio(fill(spread), fill(spread).max(axis=1, keepdims=True), 1.0), _LEAST_SPREAD)
        moved, step = fill(values), max(_VALUES_AT_ONCE // sums.size, 1)
        for part in (slice(first, first + step) for first in range(0, len(values), step)):
            rules = sums * whole[part, :, None]
            scaled = rules * spread[part, None, :]
            weighed = scaled @ correlation
            system = weighed @ scaled.mT + np.eye(len(sums)) * ~whole[part, :, None]
            moved[part] -= spread[part, :, None] * (weighed.mT @ np.linalg.solve(system, rules @ moved[part]))
        return np.where(np.isfinite(values), self.within(moved, whole, low, high), np.nan)

    def within(self, values: Floats, whole: Bools, low: Floats, high: Floats) -> Floats:
        """The parts are clipped and added up. A parent that passes its own limit then takes that off their room."""
        low, high = fill(low, -np.inf)[:, :, None], fill(high, np.inf)[:, :, None]
        values = np.clip(values, low, high)
        for (node, parts), on in zip(self.families, whole.T, strict=True):
            least, most = low[:, parts].sum(axis=1), high[:, parts].sum(axis=1)
            low[on, node], high[on, node] = (np.clip(each[:, node], least, most)[on] for each in (low, high))
            values[on, node] = np.clip(values[:, parts].sum(axis=1), low[:, node], high[:, node])[on]
        for (node, parts), on in zip(self.families[::-1], whole.T[::-1], strict=True):
            own = values[:, parts]
            gap = (values[:, node] - own.sum(axis=1))[:, None] * on[:, None, None]
            room = np.where(gap > 0, high[:, parts] - own, own - low[:, parts])
            room = np.minimum(room, np.abs(own) + np.abs(gap))
            values[:, parts] += gap * ratio(room, room.sum(axis=1, keepdims=True), 0.0)
        return values
