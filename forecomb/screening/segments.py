"""Several time series in one array, such as one for each site, with scans that start afresh in each."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, take


class Segments:
    """`ids` numbers the segment of each value, and ascends. Within a segment the values are in order of time."""

    def __init__(self, ids: Ints) -> None:
        self.ids, self.place = ids, np.arange(len(ids))
        self.is_first = np.diff(ids, prepend=-1) != 0
        self.starts = np.append(np.flatnonzero(self.is_first), len(ids))
        self.first = np.repeat(self.starts[:-1], np.diff(self.starts))

    def previous(self, values: np.ndarray) -> Floats:
        return np.where(self.is_first, np.nan, np.roll(values, 1))

    def last(self, marked: Bools) -> Ints:
        """The place of the last marked value so far in each value's segment, itself included, or -1."""
        found = np.maximum.accumulate(np.where(marked, self.place, -1))
        return np.where(found >= self.first, found, -1)

    def last_before(self, values: Floats, marked: Bools) -> Floats:
        return self.previous(take(values, self.last(marked)))

    def count(self, marked: Bools) -> Ints:
        """How many are marked so far in each value's segment."""
        total = np.cumsum(marked)
        return total - (total - marked)[self.first]

    def streak(self, marked: Bools) -> Ints:
        """How many in a row are marked, up to each value."""
        return self.place - np.maximum(self.last(~marked), self.first - 1)

    def known(self, release: np.ndarray, segment: Ints, run: Ints) -> Ints:
        """The place of the last value of each given segment that was released by each given run, or -1."""
        if not len(release):
            return np.full(len(segment), -1)
        span = max(release.max(), run.max(initial=0)) + 1
        found = np.searchsorted(self.ids * span + release, segment * span + run, side="right") - 1
        return np.where(self.ids[found] == segment, found, -1)
