"""Signals: the predictors of the start's residual, as known at issue. Each is in the forecast's units.

A signal that does not apply is zero or NaN, and is never left out because of later runs.
"""

from collections.abc import Iterator
from itertools import chain, combinations_with_replacement

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, group_ids, ratio, row_mean, row_median, take
from forecomb.core.spread import MIDDLE
from forecomb.core.times.clock import DAY, HOUR, YEAR, month_number, month_start, season
from forecomb.learning.learner import Learner
from forecomb.replay.earlier_runs import lagged_members
from forecomb.replay.walk import Walk

# Half-lives in dates, a factor of two to four apart, so that a regression can approximate any between.
_DAYS, _WEEK, _FORTNIGHT, _SEASON = 3.0, 8.0, 15.0, 60.0
_EARLIER_RUNS = 6  # the oldest are averaged
_MOST_MODELS = 40  # with more, a weight for each cannot be learned, and the robust start serves better
_CYCLES = 10.0  # turns of a day, week or year
_YEARS = 3.0  # half-life of what a holiday does
_FEWEST_CYCLES = 2  # before which a phase only repeats what happened last time
_MOST_Z_SCORE = 3.0  # so that a curve is not extrapolated
_ROUND_OFF = 1e-3  # of the error size; a signal that varies less than this is constant
_BIAS_SHRINKAGE = 3.0  # pseudo-observations of zero, since the first few errors are mostly noise


def departures(walk: Walk, table: Floats, centre: Floats) -> list[Floats]:
    """Of each model from the `centre`; zero once too many models have joined."""
    joined = np.maximum.accumulate(table.shape[1] - np.isfinite(table)[:, ::-1].argmax(axis=1))
    few = joined[walk.run_starts[walk.run + 1] - 1] <= _MOST_MODELS
    return list((table[:, :_MOST_MODELS].T - centre) * few)


class Signals:
    """Each method gives one family of signals. The long ones come one at a time, to spare memory."""

    def __init__(self, learner: Learner, bias_as_share: Floats) -> None:
        self.walk, self.archive, self._share = learner.walk, learner.walk.archive, bias_as_share
        self.mean, self.residual, self.size = learner.start, learner.residual, learner.size
        self._corrected = self.mean + fill(self.walk.mean(self.residual, "site_lead", shrink=_BIAS_SHRINKAGE))
        self._at_site, self._at_lead = self.walk.latest("site"), self.walk.latest("site_lead")
        self._last_observed = take(self.archive.observed, self._at_site)
        self._last_error = take(self.residual, self._at_site)
        self._anomaly = self.mean - self.walk.mean(self.mean, "site_lead", _WEEK)
        self._season = list(season(self.archive.valid)) if self.archive.clock.dated else []

    def models(self) -> list[Floats]:
        return departures(self.walk, self.archive.forecasts, self.mean)

    def spread(self) -> list[Floats]:
        """How skewed the models are, and how unusual their spread is."""
        forecasts, spread = self.archive.forecasts, self.archive.deviation
        skew = [row_mean(self.archive.spread.quantiles[:, :, MIDDLE]) - self.mean] if self.archive.spread else []
        return [row_median(forecasts) - self.mean, spread - self.walk.mean(spread, "site_lead", _SEASON), *skew]

    def recent_errors(self) -> list[Floats]:
        sliding = [self.walk.mean(self.residual, "site_lead", each, shrink=1.0) for each in (_DAYS, _FORTNIGHT)]
        return [take(self.residual, self._at_lead), *sliding, take(self._last_error, self._at_site)]

    def last_observation(self) -> list[Floats]:
        return [self._last_observed - self.mean]

    def last_step(self) -> list[Floats]:
        return [take(self._last_observed, self._at_site) - self._last_observed]

    def share(self) -> list[Floats]:
        return [self._share]

    def last_error(self) -> list[Floats]:
        return [self._last_error]

    def cycle(self) -> Iterator[Floats]:
        """The same month of the year, or the same hour of the day and day of the week, beyond the site's usual."""
        archive, walk = self.archive, self.walk
        if not archive.clock.dated:
            return
        hour, weekday = archive.valid % DAY // HOUR, archive.valid // DAY % 7
        phases = (
            [(month_number(archive.valid) % 12, YEAR)] if archive.clock.monthly else [(hour, DAY), (weekday, 7 * DAY)]
        )
        usual_residual = walk.mean(self.residual, "site", _CYCLES, shrink=1.0)
        for phase, period in phases:
            if (phase == phase[0]).all():
                continue
            timeline = walk.grouped(archive.site, phase)
            same = walk.latest(timeline)
            # Until a site has seen a second phase these only repeat other signals.
            distinct = walk.dates_known(timeline) < walk.dates_known("site")
            distinct &= archive.init - archive.init[0] >= _FEWEST_CYCLES * period
            yield (walk.mean(self.residual, timeline, _CYCLES, shrink=1.0) - usual_residual) * distinct
            yield (take(archive.observed, same) - self.mean) * distinct
            yield (walk.mean(archive.observed, timeline, _WEEK) - self.mean) * distinct
            yield take(self.residual, same) * distinct

    def anniversary(self) -> Iterator[Floats]:
        """The errors on this date in past years, and on such a day as the fourth Thursday of this month: holidays."""
        archive, walk = self.archive, self.walk
        if not archive.clock.dated or archive.clock.monthly or archive.valid.max() - archive.valid.min() < YEAR / 2:
            return
        month = month_number(archive.valid)
        day = (archive.valid - month_start(month)) // DAY
        for phase in (day, day // 7 * 7 + archive.valid // DAY % 7):
            timeline = walk.grouped(archive.site, archive.valid % DAY // HOUR, month % 12, phase)
            old = archive.valid - take(archive.valid.astype(np.float64), walk.latest(timeline)) > YEAR / 2
            yield walk.mean(self.residual, timeline, _YEARS, shrink=1.0) * old

    def history(self) -> Iterator[Floats]:
        """Earlier runs, and the season."""
        corrected, earlier_runs = self._corrected, lagged_members(self.walk, _EARLIER_RUNS)
        yield from (take(corrected, earlier_runs[:, age]) - corrected for age in (1, 2))
        yield row_mean(take(corrected, earlier_runs[:, 3:])) - corrected
        yield from (self.size * wave for wave in self._season)

    def curves(self) -> Iterator[Floats]:
        """A nonlinear basis: the sigmoids and pairwise products of a few z-scores, and of the season."""
        broad = (self._anomaly, self.mean, self._last_observed - self.mean, np.sqrt(self.archive.deviation))
        scores = [self._z_score(each) for each in broad if each.any()]
        sigmoids = (np.tanh(2 * each) for each in scores)
        products = (first * second / 2 for first, second in combinations_with_replacement(scores + self._season, 2))
        return (self.size * each for each in chain(sigmoids, products))

    def _z_score(self, values: Floats) -> Floats:
        """Winsorised, by the known cases of the site and lead."""
        anomaly = values - self.walk.mean(values, "site_lead")
        deviation = np.sqrt(self.walk.mean(anomaly**2, "site_lead"))
        score = fill(ratio(anomaly, deviation * (deviation > _ROUND_OFF * self.size)))
        return np.clip(score, -_MOST_Z_SCORE, _MOST_Z_SCORE)

    def other_leads(self) -> list[Floats]:
        corrected = self._corrected
        run = group_ids(self.walk.run, self.archive.site)  # a run's leads at a site are neighbours in the archive
        step = np.where(np.diff(run) == 0, np.diff(corrected), 0.0)
        return [_group_mean(corrected, run) - corrected, np.append(0, -step), np.append(step, 0)]

    def other_sites(self) -> list[Floats]:
        together = group_ids(self.walk.run, self.walk.timeline("lead").group)
        shared = self.walk.together("lead") > 1
        own = [
            self._last_error,
            self.walk.mean(self.residual, "site_lead", _FORTNIGHT),
            -self._anomaly,
            take(self.mean, self._at_lead) - self.mean,
        ]
        return [self.size * _group_mean(ratio(signal, self.size), together) * shared for signal in own]


def _group_mean(values: Floats, groups: Ints) -> Floats:
    return ratio(np.bincount(groups, fill(values)), np.bincount(groups, np.isfinite(values)))[groups]
