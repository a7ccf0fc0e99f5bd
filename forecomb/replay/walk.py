"""Walk-forward (prequential) evaluation: each forecast uses only what was known at its issue.

A method never filters by date itself. It asks a `Walk` for statistics of the cases *known at issue*, or goes through a
`Timeline` in a compiled loop, or fits at the walk's refit times. Nothing here depends on runs after the one being
forecast, so a backtest gives what a run on that day gave.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, evenly_scattered, group_ids, ratio
from forecomb.compute.remembering import remembered
from forecomb.core.archive import Archive
from forecomb.core.panel import OWN_COLUMNS
from forecomb.core.times.clock import HOUR
from forecomb.replay import playing
from forecomb.replay.likeness import SiteSizes, lead_classes, site_sizes

_GROUPS_SOLVED = 100  # in a run, on average; with twice as many, each is solved every second run
_RUNS_A_SKIP = 8  # so a fit never lacks more than an eighth of its record
_WITHIN_LEAD = 0.97  # just short of it, so that the run one whole lead earlier is left out though months differ


@dataclass(frozen=True, eq=False)
class Timeline:
    """Events in the order in which they happened, group after group.

    An event `i >= 0` says "forecast case i now"; an event `~i < 0` says "case i's observation has arrived".
    Group g is `events[starts[g]:starts[g + 1]]`. `elapsed` is 1 at the first arrival for each date in a group
    and 0 at the others, so that forgetting counts dates and not sites. After a break it counts the dates left out.
    """

    events: playing.Events
    starts: Ints
    elapsed: np.ndarray
    group: np.ndarray  # of each case
    elapsed_by_case: np.ndarray

    @property
    def groups(self) -> int:
        return len(self.starts) - 1

    def __iter__(self) -> Iterator[Any]:
        """What a compiled loop needs to go through it."""
        return iter((self.events, self.starts, self.elapsed))


# The names are "all", "site", "lead", "band" (leads within a factor of two), "site_lead" and "site_band".
Grouping = str | Timeline


class Walk:
    """What was known at each run of an archive."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        first = np.flatnonzero(np.append(True, np.diff(archive.init) != 0))
        self.run_times, self.run_starts = archive.init[first], np.append(first, len(archive))
        self.run = np.repeat(np.arange(len(first)), np.diff(self.run_starts))
        # The first run that may learn from each case; len(run_times) if none may.
        arrival = np.maximum(np.searchsorted(archive.known_until[first], archive.valid), self.run + 1)
        if archive.published is not None:
            arrival = np.maximum(arrival, np.searchsorted(self.run_times, archive.published))
        self.release = np.where(np.isfinite(archive.observed), arrival, len(first)).astype(np.int32)
        self._timelines: dict[str, Timeline] = {}

    def timeline(self, by: Grouping) -> Timeline:
        if isinstance(by, Timeline):
            return by
        if by not in self._timelines:
            site, lead = self.archive.site, self.archive.lead
            unit = HOUR if self.archive.clock.dated and not self.archive.clock.monthly else 1
            alike = self.lead_class
            keys = {"site_lead": (site, alike), "site": (site,), "lead": (alike,), "all": (np.zeros_like(site),)}
            band = np.frexp(np.maximum(lead, 0) / unit)[1]
            keys |= {"band": (band,), "site_band": (site, band)}
            self._timelines[by] = self.grouped(*keys[by], by_run=by in ("all", "band"))
        return self._timelines[by]

    def grouped(self, *keys: np.ndarray, by_run: bool = False) -> Timeline:
        """A timeline whose groups are the distinct combinations of the per-case `keys`.

        `by_run` is for groups that pool leads: all valid times between two runs are then one date. Otherwise a daily
        run's 24 hours would count as 24 days of evidence, and a half-life of 30 dates would be about a day.
        """
        dates = self.archive.valid
        if by_run:
            dates = self.run_times[np.searchsorted(self.run_times[:-1], dates)]
        group = group_ids(*keys).astype(np.int32)
        starts = np.append(0, np.cumsum(np.bincount(group, 1 + (self.release < len(self.run_times))), dtype=np.int64))
        events, elapsed = np.empty_like(self._events), np.zeros(len(self._events), np.uint8)
        by_case = np.zeros(len(group), np.uint8)
        state = (starts.copy(), np.zeros_like(starts), np.zeros(len(starts)))
        playing.split(self._events, group, dates, *state, events, elapsed, by_case)
        return Timeline(self._events if len(starts) == 2 else events, starts, elapsed, group, by_case)

    def sums(
        self, values: Floats, by: Grouping, half_life: float = np.inf, floor: float = -np.inf
    ) -> tuple[Floats, Floats]:
        """For each case, the exponentially weighted sum and count of `values` over its group's known cases.

        `values` is (cases,) or (cases, columns), and NaN is skipped. Weights halve every `half_life` dates. In a table
        that is laid out like the archive's forecasts, a shared column gets the sums of the model that is in it.
        Each run raises the sum of one column to the `floor`, which makes it a one-sided CUSUM.
        """
        total, count = np.empty(values.shape, order="F"), np.empty(values.shape, order="F")
        self._add_up(values, by, half_life, np.nan, floor, total, count)
        return total, count

    def mean(self, values: Floats, by: Grouping, half_life: float = np.inf, *, shrink: float = 0.0) -> Floats:
        """Mean over the known cases, shrunk to zero by `shrink` pseudo-observations. NaN if there are none at all."""
        means = np.empty(values.shape, order="F")
        self._add_up(values, by, half_life, shrink, -np.inf, means, means)
        return means

    def _add_up(
        self, values: Floats, by: Grouping, half_life: float, shrink: float, floor: float, *out: Floats
    ) -> None:
        timeline, decays = self.timeline(by), playing.forgetting_factor(half_life)
        order = (self._events, timeline.group, timeline.elapsed_by_case)
        shared = self.archive.shared_models if values.shape == self.archive.forecasts.shape else None
        columns = list(zip(*map(_by_column, (values, *out)), strict=True))
        for column in columns if shared is None else columns[:OWN_COLUMNS]:
            playing.sums(*order, decays, float(shrink), floor, np.zeros((timeline.groups, 2)), *column)
        if shared is not None:
            keys = np.full(shared.shape, -1)
            keys[shared >= 0] = group_ids(timeline.group[np.nonzero(shared >= 0)[0]], shared[shared >= 0])
            total, count = np.zeros((2, *shared.shape))
            own = np.ascontiguousarray(values[:, OWN_COLUMNS:], np.float64)
            playing.shared_column_sums(*order, 0.5 ** (1 / half_life), keys, own, total, count)
            out[1][:, OWN_COLUMNS:] = count
            out[0][:, OWN_COLUMNS:] = total if np.isnan(shrink) else ratio(total, count + shrink)

    def count(self, marked: Any) -> Floats:
        """For each case, how many of all the known cases are marked."""
        return np.cumsum(np.bincount(self.release[marked], minlength=len(self.run_times)))[self.run].astype(np.float64)

    def window_mean(self, values: Floats, by: Grouping, size: int) -> Floats:
        """Mean over the last `size` known cases that have a value."""
        events, starts, _ = self.timeline(by)
        means = np.empty(values.shape, order="F")
        playing.window_means(events, starts, _by_column(values), size, np.zeros(len(values) + 1), _by_column(means))
        return means

    def latest(self, by: Grouping) -> Ints:
        """For each case, the newest known case of its group, or -1. Among equals, the one with the shortest lead."""
        timeline, found = self.timeline(by), np.empty(len(self.archive), np.int64)
        playing.latest(self._events, timeline.group, np.full(timeline.groups, -1), found)
        return found

    def dates_known(self, by: Grouping, half_life: float = np.inf) -> Floats:
        """For each case, how many dates of its group are known."""
        return self.sums((self.timeline(by).elapsed_by_case > 0).astype(np.float64), by, half_life)[0]

    @remembered
    def together(self, by: Grouping) -> np.ndarray:
        """For each case, how many cases of its group are in its run, in the smallest type that holds that."""
        ids = group_ids(self.run, self.timeline(by).group)
        sizes = np.bincount(ids)
        return sizes.astype(np.min_scalar_type(sizes.max()))[ids]

    def thinned(self, by: Grouping, most: float) -> Floats:
        """Inverse-probability weights of a fixed sample of about `most` cases of each group and run; 0 elsewhere."""
        every = np.maximum(self.together(by) / most, 1)
        return every if every.max() == 1 else every * (evenly_scattered(np.arange(len(every))) * every < 1)

    @remembered
    def due(self, by: Grouping) -> Bools:
        """The cases at which a group's fit is solved afresh: all, unless their run has hundreds of groups.

        Then a long record is solved only every few runs, since one more date hardly moves it.
        """
        groups = np.bincount(self.run, 1 / self.together(by)).round().astype(np.int64)
        runs = np.arange(len(groups))
        every = np.clip(np.minimum(groups // _GROUPS_SOLVED, runs // _RUNS_A_SKIP), 1, None)
        return (runs % every == 0)[self.run]

    def refits(self, first: int, growth: float = 1.25) -> Iterator[tuple[Ints, slice]]:
        """For methods that fit in batches: (known cases, cases to forecast with that fit).

        The first fit is at run number `first`, and each next when the number of runs has grown by `growth`.
        """
        run, runs = first, len(self.run_times)
        while run < runs:
            following = max(run + 1, int(run * growth))
            yield np.flatnonzero(self.release <= run), slice(*self.run_starts[[run, min(following, runs)]])
            run = following

    def independent_dates(self, by: Grouping) -> Floats:
        """The effective sample size: the dates known, counting as one those within one lead of each other."""
        return self.dates_known(by) / self._dates_in_a_lead

    @cached_property
    def _dates_in_a_lead(self) -> Floats:
        """Fewer than `overlap` where several runs forecast each date at the same lead."""
        runs_a_date = ratio(self.sums(np.ones(len(self.run)), "site_lead")[0], self.dates_known("site_lead"), 1.0)
        return self.overlap if (runs_a_date == 1).all() else np.maximum(self.overlap / runs_a_date, 1)

    @cached_property
    def lead_class(self) -> Ints:
        return lead_classes(self.archive, self.run)

    @cached_property
    def site_size(self) -> SiteSizes:
        return site_sizes(self.archive, self.run)

    @cached_property
    def overlap(self) -> np.ndarray:
        """For each case, the runs issued within one of its leads. Their errors are correlated, so they count less."""
        init, valid = self.archive.init, self.archive.valid
        earliest = np.searchsorted(self.run_times, init - _WITHIN_LEAD * (valid - init))
        return np.maximum(self.run + 1 - earliest, 1).astype(np.int32)

    @cached_property
    def on_arrival(self) -> "Walk":
        """For `sums` and `mean`: each case reads them at the run that first knows its outcome, and not at its own.

        They may set a case's weight in later fits, and must never enter its own forecast.
        """
        later = copy(self)
        later._events = self._in_order(self.release)
        return later

    @cached_property
    def _events(self) -> playing.Events:
        return self._in_order(self.run)

    def _in_order(self, read_at: np.ndarray) -> playing.Events:
        cases = np.arange(len(self.archive), dtype=np.int32)
        known = cases[self.release < len(self.run_times)]
        known = known[np.lexsort((self.archive.valid[known], self.release[known]))]
        moment = np.concatenate([2 * self.release[known], 2 * read_at + 1])
        return np.concatenate([~known, cases])[np.argsort(moment, kind="stable")]


def _by_column(values: Floats) -> Floats:
    """(columns, cases). Tables kept this way are also quick to sum along their short rows."""
    return np.require(values.T.reshape(-1, len(values)), np.float64, ["C", "W"])
