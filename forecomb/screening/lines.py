"""Values laid end to end in lines, such as one line for each site, so that each is judged by those before it."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, take


class Lines:
    """`line` numbers the line of each value, and ascends. Within a line the values are in order of time."""

    def __init__(self, line: Ints) -> None:
        self.line = line
        self.place = np.arange(len(line))
        self.opens = np.diff(line, prepend=-1) != 0
        self.starts = np.append(np.flatnonzero(self.opens), len(line))
        self.first = np.repeat(self.starts[:-1], np.diff(self.starts))

    def previous(self, values: np.ndarray) -> Floats:
        return np.where(self.opens, np.nan, np.roll(values, 1))

    def last(self, marked: Bools) -> Ints:
        """The place of the last marked value so far in each value's line, itself included, or -1."""
        found = np.maximum.accumulate(np.where(marked, self.place, -1))
        return np.where(found >= self.first, found, -1)

    def last_before(self, values: Floats, marked: Bools) -> Floats:
        return self.previous(take(values, self.last(marked)))

    def count(self, marked: Bools) -> Ints:
        """How many are marked so far in each value's line."""
        total = np.cumsum(marked)
        return total - (total - marked)[self.first]

    def streak(self, marked: Bools) -> Ints:
        """How many in a row are marked, up to each value."""
        return self.place - np.maximum(self.last(~marked), self.first - 1)

    def known(self, release: np.ndarray, line: Ints, run: Ints) -> Ints:
        """The place of the last value of each given line that was released by each given run, or -1."""
        if not len(release):
            return np.full(len(line), -1)
        span = max(release.max(), run.max(initial=0)) + 1
        found = np.searchsorted(self.line * span + release, line * span + run, side="right") - 1
        return np.where(self.line[found] == line, found, -1)
