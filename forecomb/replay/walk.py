"""The walk through time that keeps every method honest.

A method never filters by date itself. It asks a `Walk` for statistics of the cases *known at issue*, or plays the
walk's tape in a compiled loop, or fits at the walk's refit times. Nothing here depends on runs after the one being
forecast, which is what makes replay hold.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats, Ints, fill, group_ids, ratio
from forecomb.core.clock import HOUR
from forecomb.core.compiled import compiled

_BREAK = 4.0  # usual spacings; a weekend or a few missing runs is less
_LONGEST_BREAK = 50  # dates that a break can count as, so that one season still teaches the next
_SPACING_RATE = 0.1  # how quickly the usual spacing follows a change of schedule


class Tape(NamedTuple):
    """Events in the order in which they happened, group after group.

    An event `i >= 0` says "forecast case i now"; an event `~i < 0` says "case i's observation has arrived".
    Group g is `events[starts[g]:starts[g + 1]]`. `elapsed` is 1 at the first arrival for each valid time in a group
    and 0 at the others, so that forgetting counts dates and not sites. After a break it counts the dates left out.
    """

    events: Ints
    starts: Ints
    elapsed: np.ndarray


Grouping = str | Tape  # a tape, or "site_lead", "site", "lead", "band" (leads within a factor of two) or "all"


class Walk:
    """What was known at each run of an archive."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.run_times, first, self.run = np.unique(archive.init, return_index=True, return_inverse=True)
        self.run_starts = np.append(first, len(archive))
        # The first run that may learn from each case; len(run_times) if none may.
        arrival = np.maximum(np.searchsorted(archive.known_until[first], archive.valid), self.run + 1)
        if archive.published is not None:
            arrival = np.maximum(arrival, np.searchsorted(self.run_times, archive.published))
        self.release = np.where(np.isfinite(archive.observed), arrival, len(first))
        self._tapes: dict[str, Tape] = {}

    def tape(self, by: Grouping) -> Tape:
        if isinstance(by, Tape):
            return by
        if by not in self._tapes:
            site, lead = self.archive.site, self.archive.lead
            unit = HOUR if self.archive.clock.dated and not self.archive.clock.monthly else 1
            keys = {"site_lead": (site, lead), "site": (site,), "lead": (lead,), "all": (np.zeros_like(site),)}
            keys["band"] = (np.frexp(np.maximum(lead, 0) / unit)[1],)
            self._tapes[by] = self.grouped(*keys[by])
        return self._tapes[by]

    def grouped(self, *keys: np.ndarray) -> Tape:
        """A tape whose groups are the distinct combinations of the per-case `keys`."""
        return Tape(*_split(self._events, group_ids(*keys), self.archive.valid))

    def sums(self, values: Floats, by: Grouping, half_life: float = np.inf) -> tuple[Floats, Floats]:
        """For each case, the sum and count of `values` over its group's known cases, NaN skipped.

        `values` is (cases,) or (cases, columns). Weights halve every `half_life` dates.
        """
        total, count = _sums(*self.tape(by), _as_columns(values), 0.5 ** (1 / half_life))
        return total.reshape(values.shape), count.reshape(values.shape)

    def mean(self, values: Floats, by: Grouping, half_life: float = np.inf, *, shrink: float = 0.0) -> Floats:
        """Mean over the known cases, pulled to zero by `shrink` imaginary ones. NaN if there is nothing to average."""
        total, count = self.sums(values, by, half_life)
        return ratio(total, count + shrink)

    def count(self, marked: Any) -> Floats:
        """For each case, how many of all the known cases are marked."""
        return np.cumsum(np.bincount(self.release[marked], minlength=len(self.run_times)))[self.run].astype(np.float64)

    def floored_sums(self, values: Floats, by: Grouping, half_life: float, *, floor: float) -> Floats:
        """As `sums`, but each run lifts the sum to `floor`, so that a bad spell leaves a bounded debt."""
        return _floored_sums(*self.tape(by), fill(values), 0.5 ** (1 / half_life), floor)

    def window_mean(self, values: Floats, by: Grouping, size: int) -> Floats:
        """Mean over the last `size` known cases that have a value."""
        events, starts, _ = self.tape(by)
        return _window_means(events, starts, _as_columns(values), size).reshape(values.shape)

    def latest(self, by: Grouping) -> Ints:
        """For each case, the newest known case of its group, or -1. Among equals, the one with the shortest lead."""
        events, starts, _ = self.tape(by)
        return _latest(events, starts, len(self.archive))

    def dates_known(self, by: Grouping, half_life: float = np.inf) -> Floats:
        """For each case, how many distinct valid times of its group are known."""
        tape = self.tape(by)
        marks = np.zeros(len(self.archive))
        marks[~tape.events[tape.elapsed > 0]] = 1
        return self.sums(marks, tape, half_life)[0]

    def refits(self, first: int, growth: float = 1.25) -> Iterator[tuple[Ints, slice]]:
        """For methods that fit in batches: (known cases, cases to forecast with that fit).

        The first fit is at run number `first`, and each next when the number of runs has grown by `growth`.
        """
        run, runs = first, len(self.run_times)
        while run < runs:
            following = max(run + 1, int(run * growth))
            yield np.flatnonzero(self.release <= run), slice(*self.run_starts[[run, min(following, runs)]])
            run = following

    @cached_property
    def overlap(self) -> Ints:
        """For each case, the runs issued within one of its leads. They share their surprises, and so count for less."""
        init, valid = self.archive.init, self.archive.valid
        return np.maximum(self.run + 1 - np.searchsorted(self.run_times, init - 0.97 * (valid - init)), 1)

    @cached_property
    def _events(self) -> Ints:
        cases = np.arange(len(self.archive))
        known = cases[self.release < len(self.run_times)]
        known = known[np.lexsort((self.archive.valid[known], self.release[known]))]
        moment = np.concatenate([2 * self.release[known], 2 * self.run + 1])
        return np.concatenate([~known, cases])[np.argsort(moment, kind="stable")]


def _as_columns(values: Floats) -> Floats:
    return np.require(values.reshape(len(values), -1), np.float64, ["C", "W"])


@compiled(inline="always")
def faded(keep: float, elapsed: int) -> float:
    """What is left of a memory that keeps the share `keep` from one date to the next."""
    return 1.0 if elapsed == 0 else keep if elapsed == 1 else keep ** float(elapsed)


@compiled
def _floored_sums(events: Ints, starts: Ints, elapsed: np.ndarray, values: Floats, keep: float, floor: float) -> Floats:
    totals = np.zeros(len(values))
    for group in range(len(starts) - 1):
        total = 0.0
        for place in range(starts[group], starts[group + 1]):
            if events[place] >= 0:
                totals[events[place]] = total = max(total, floor)
            else:
                total = total * faded(keep, elapsed[place]) + values[~events[place]]
    return totals


@compiled
def _split(events: Ints, group: Ints, valid: Ints) -> tuple[Ints, Ints, np.ndarray]:
    groups = 0
    for number in group:
        groups = max(groups, number + 1)
    starts = np.zeros(groups + 1, np.int64)
    for event in events:
        starts[group[max(event, ~event)] + 1] += 1
    for number in range(groups):
        starts[number + 1] += starts[number]
    filled, last, spacing = np.zeros(groups, np.int64), np.zeros(groups, np.int64), np.zeros(groups)
    ordered, elapsed = np.zeros(len(events), np.int64), np.zeros(len(events), np.uint8)
    for event in events:
        number = group[max(event, ~event)]
        place = starts[number] + filled[number]
        filled[number] += 1
        ordered[place] = event
        if event < 0:
            gap = valid[~event] - valid[~last[number]] if last[number] else -1
            elapsed[place] = gap != 0
            if gap > 0:
                usual = spacing[number] or float(gap)
                if gap > _BREAK * usual:
                    elapsed[place] = int(min(gap / usual, _LONGEST_BREAK))
                spacing[number] = usual + _SPACING_RATE * (min(gap, _BREAK * usual) - usual)
            last[number] = event
    return ordered, starts, elapsed


@compiled
def _sums(events: Ints, starts: Ints, elapsed: np.ndarray, values: Floats, keep: float) -> tuple[Floats, Floats]:
    columns = values.shape[1]
    totals, counts = np.zeros(values.shape), np.zeros(values.shape)
    for group in range(len(starts) - 1):
        state = np.zeros((2, columns))
        for place in range(starts[group], starts[group + 1]):
            event = events[place]
            decay = faded(keep, elapsed[place])
            for column in range(columns):
                if event >= 0:
                    totals[event, column], counts[event, column] = state[0, column], state[1, column]
                    continue
                state[0, column] *= decay
                state[1, column] *= decay
                value = values[~event, column]
                if value == value:
                    state[0, column] += value
                    state[1, column] += 1
    return totals, counts


@compiled
def _window_means(events: Ints, starts: Ints, values: Floats, size: int) -> Floats:
    means, running = np.zeros(values.shape), np.zeros((len(values) + 1, 1))
    for group in range(len(starts) - 1):
        for column in range(values.shape[1]):
            seen = 0
            for place in range(starts[group], starts[group + 1]):
                event = events[place]
                if event >= 0:
                    used = min(seen, size)
                    means[event, column] = (running[seen, 0] - running[seen - used, 0]) / used if used else np.nan
                elif values[~event, column] == values[~event, column]:
                    running[seen + 1, 0] = running[seen, 0] + values[~event, column]
                    seen += 1
    return means


@compiled
def _latest(events: Ints, starts: Ints, cases: int) -> Ints:
    latest = np.zeros(cases, np.int64)
    for group in range(len(starts) - 1):
        newest = -1
        for place in range(starts[group], starts[group + 1]):
            if events[place] >= 0:
                latest[events[place]] = newest
            else:
                newest = ~events[place]
    return latest
