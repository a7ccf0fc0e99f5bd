"""What a forecast can be compared with: the trusted observations, and the other models of its case."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, group_ids, take
from forecomb.core.times.clock import DAY
from forecomb.replay.walk import Walk
from forecomb.screening.envelope import Envelope
from forecomb.screening.observations import Observations
from forecomb.screening.outliers import long_tailed
from forecomb.screening.segments import Segments

_ORDINARY_SHARE = 0.3  # of the run's largest value; a shower beside two drizzles is ordinary where it rains elsewhere
_CASES_A_BLOCK = 30_000  # few enough for the processor's cache


class Trusted:
    """The screened observations, by case."""

    def __init__(self, walk: Walk, observations: Observations) -> None:
        archive, kept = walk.archive, observations.flags.kept
        flagged = np.append(observations.flags.flagged, False)[observations.entry]
        self.walk = walk
        self.observed = np.where(flagged, np.append(kept, np.nan)[observations.entry], archive.observed)
        self.site_lead = group_ids(archive.site, archive.lead)
        by_run = np.argsort(self.site_lead, kind="stable")
        sites = archive.site[by_run]
        edges = np.unique(np.searchsorted(sites, sites[::_CASES_A_BLOCK]))[1:]
        self.blocks = np.split(by_run, edges)  # the cases of a few whole sites each, by site, lead and run

        trusted = np.flatnonzero(np.isfinite(kept))
        values, segments = kept[trusted], Segments(observations.segments.ids[trusted])
        newest = segments.known(walk.release[observations.cases[trusted]], archive.site, walk.run)
        envelope = Envelope.of(values, segments, 0)
        envelope = envelope._replace(low=np.minimum(envelope.low, values), high=np.maximum(envelope.high, values))
        self.latest = _persistence(walk, self.observed, np.append(values, np.nan)[newest])
        self._newest, self._envelopes = newest, Envelope(*(np.append(column, np.nan) for column in envelope))
        self.long_tailed = long_tailed(self._envelopes)[newest]

    def segments(self, cases: Ints) -> Segments:
        return Segments(self.site_lead[cases])

    def climate(self, cases: Ints) -> Envelope:
        """The envelope of the observations at each case's site, at its issue."""
        return self._envelopes.at(self._newest[cases])


def _persistence(walk: Walk, observed: Floats, latest: Floats) -> Floats:
    """The site's `latest` observation, or the latest at the case's time of day where that has been nearer the truth.

    Solar power or load at noon is neither a reference nor a fallback for that at dusk.
    """
    archive = walk.archive
    if not archive.clock.dated or np.ptp(time_of_day := archive.valid % DAY) == 0:
        return latest
    alike = fill(take(observed, walk.latest(walk.grouped(archive.site, time_of_day))), latest)
    return np.where(walk.mean(np.abs(latest - observed) - np.abs(alike - observed), "lead") > 0, alike, latest)


class Peers(NamedTuple):
    """The order statistics of each case's models, for the buddy check."""

    number: Ints
    lowest: Floats
    second_lowest: Floats
    median: Floats
    second_highest: Floats
    highest: Floats
    largest_in_run: Floats  # of the medians, at any site and lead

    @classmethod
    def of(cls, forecasts: Floats, latest: Floats, walk: Walk) -> "Peers":
        ordered, number = np.sort(forecasts, axis=1), np.isfinite(forecasts).sum(axis=1)
        last = np.maximum(number - 1, 0)
        places = (0, np.minimum(last, 1), last // 2, (last + 1) // 2, np.maximum(last - 1, 0), last)
        lowest, second, below, above, second_highest, highest = (ordered[np.arange(len(last)), at] for at in places)
        # Where the models split evenly, the latest observation breaks the tie.
        median = np.where(np.isnan(latest), (below + above) / 2, np.clip(latest, below, above))
        largest = np.fmax.reduceat(np.abs(median), walk.run_starts[:-1])[walk.run]
        return cls(number, lowest, second, median, second_highest, highest, largest)

    def at(self, cases: Ints) -> "Peers":
        return Peers._make(column[cases] for column in self)

    def consensus(self, values: Floats, cases: Ints) -> Floats:
        """The median; of two models, the other one; NaN for a model alone."""
        consensus, few = self.median[cases], np.flatnonzero(self.number[cases] <= 2)
        number, lowest, highest = (column[cases[few]] for column in (self.number, self.lowest, self.highest))
        consensus[few] = np.where(number == 2, np.where(values[few] == lowest, highest, lowest), np.nan)
        return consensus

    def divided(self, values: Floats, expected: Floats) -> Bools:
        """Whether the other models differ among themselves by a third as much as this one does from them."""
        above, below = self.second_highest - self.lowest, self.highest - self.second_lowest
        return np.where(values > expected, above, below) > np.abs(values - expected) / 3

    def size_of_the_rest(self, values: Floats) -> Floats:
        """NaN unless at least two others say something other than zero."""
        low, high = np.abs(self.second_lowest), np.abs(self.second_highest)
        rest = np.maximum(low, high) + np.abs(np.where(values > 0, self.lowest, self.highest))
        rest = np.maximum(rest, _ORDINARY_SHARE * self.largest_in_run)
        return np.where((self.number > 2) & (np.minimum(low, high) > 0), rest, np.nan)
