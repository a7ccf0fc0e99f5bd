"""The one pipeline: read, screen, combine, calibrate, verify. Each public function reads, and then comes here."""

from dataclasses import replace
from functools import partial

from forecomb.api.running import Running
from forecomb.calibration.ranges import Calibrated, calibrate, calibrate_series, calibration_notes, quantity_of
from forecomb.chaos.forecast import Chaos
from forecomb.core.archive import Archive
from forecomb.core.field import Field, Predictors
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.replay.directions import unwrapped
from forecomb.replay.method import Method
from forecomb.replay.vintages import as_known
from forecomb.replay.walk import Walk
from forecomb.replay.workers import over_pools
from forecomb.screening.actions import condensed
from forecomb.screening.screen import Screened, screen_archive, screen_series, with_rows
from forecomb.verification.baselines import baselines
from forecomb.verification.judging import verify
from forecomb.verification.tally import Tally


def forecast_archive(archive: Archive, method: Method, running: Running) -> Result:
    """Methods learn from the observations as first known, and are scored on them as last revised."""
    known = unwrapped(as_known(archive))
    issued = over_pools(partial(issue, running=running), known, method, running.jobs, running.scheduler)
    return verified(replace(known, observed=archive.observed), method, issued, running)[0]


def issue(pool: Archive, method: Method, running: Running) -> Calibrated:
    """Screen, combine and calibrate one pool of sites. The baselines are made from the values as delivered."""
    screened = screen_archive(pool) if running.screen else Screened(pool)
    walk = Walk(screened.archive)
    outcome = method.combine(walk)
    issued = calibrate(walk, outcome, method, screened.dissent)
    issued.outcome.notes += screened.notes
    issued.outcome.comparisons |= baselines(walk if screened.archive is pool else Walk(pool))
    return issued


def forecast_series(series: Series, method: Chaos, predictors: list[Predictors | Field], running: Running) -> Result:
    """A series has no forecasts until the method makes them."""
    screened = screen_series(series) if running.screen else series
    hindcast, outcome, knots = method.hindcast(screened, predictors)
    issued = calibrate_series(screened, hindcast, outcome, knots)
    hindcast = replace(with_rows(hindcast), observed=series.values_at(hindcast.valid))
    return replace(verified(hindcast, method, issued, running)[0], history=series.on_axis(), digest=series.digest)


def verified(archive: Archive, method: Method, issued: Calibrated, running: Running) -> tuple[Result, Tally]:
    """The tally adds up with those of other pools."""
    quantity = quantity_of(archive, issued)
    notes = condensed(issued.outcome.notes, archive.init == archive.init[-1])
    archive = archive.noting([*notes, *calibration_notes(archive, issued, quantity)])
    result, tally = verify(archive, method, issued.outcome, issued.distribution, quantity, seed=running.seed)
    return method.explain(result, archive).with_columns(levels=running.levels), tally
