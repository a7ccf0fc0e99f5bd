"""Observations that were published more than once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints
from forecomb.core.errors import InputError
from forecomb.core.times.clock import Clock, to_ticks


@dataclass(frozen=True, eq=False)
class Revisions:
    """Sorted by site, valid time and `as_of`, the time from which a value was known."""

    site: Ints
    valid: Ints
    as_of: Ints
    value: Floats

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, sites: tuple[str, ...], clock: Clock) -> "Revisions":
        """From `[site,] valid_time, as_of, observed`. A value without an `as_of` was known from its valid time."""
        names = frame["site"].astype(str) if "site" in frame and sites != ("",) else [sites[0]] * len(frame)
        (valid, _), (as_of, dated) = to_ticks(frame["valid_time"]), to_ticks(frame["as_of"].fillna(frame["valid_time"]))
        if dated != clock.dated:
            raise InputError("One of as_of and valid_time holds dates and the other numbers. Use the same for both.")
        site, value = pd.Index(sites).get_indexer(names), frame["observed"].to_numpy(np.float64)
        order = np.lexsort((as_of, valid, site))
        held = cls(site, valid, as_of, value).keep(order[(site[order] >= 0) & np.isfinite(value[order])])
        repeated = ~held.is_first[1:] & (np.diff(held.as_of) == 0)
        if len(clashes := np.flatnonzero(repeated & (np.diff(held.value) != 0))):
            row = clashes[0]
            raise InputError(
                f"Conflicting observations for {clock.label(held.valid[row])} as of {clock.label(held.as_of[row])}: "
                f"{held.value[row]:g} and {held.value[row + 1]:g}. Keep one value for each site, time and as_of."
            )
        return held

    def keep(self, rows: Ints | Bools) -> "Revisions":
        return Revisions(self.site[rows], self.valid[rows], self.as_of[rows], self.value[rows])

    @property
    def is_first(self) -> Bools:
        return np.append(True, (np.diff(self.site) != 0) | (np.diff(self.valid) != 0))[: len(self.site)]

    def rows_for(self, site: Ints, valid: Ints) -> Ints:
        """The row of the last revision of each site and valid time, or -1."""
        last = np.flatnonzero(np.roll(self.is_first, -1))
        targets = pd.MultiIndex.from_arrays([self.site[last], self.valid[last]])
        return np.append(last, -1)[targets.get_indexer(pd.MultiIndex.from_arrays([site, valid]))]

    def last_values(self, site: Ints, valid: Ints) -> Floats:
        return np.append(self.value, np.nan)[self.rows_for(site, valid)]

    def to_frame(self, sites: tuple[str, ...], clock: Clock) -> pd.DataFrame:
        names = {} if sites == ("",) else {"site": np.array(sites, dtype=object)[self.site]}
        times = {"valid_time": clock.times(self.valid), "as_of": clock.times(self.as_of)}
        return pd.DataFrame({**names, **times, "observed": self.value})
