"""The one pipeline: read, screen, combine, calibrate, verify. Each public function reads, and then comes here."""

from dataclasses import replace
from functools import partial

import numpy as np

from forecomb.api.running import Running
from forecomb.calibration.ranges import Calibrated, calibrate, calibrate_series, calibration_notes, quantity_of
from forecomb.chaos.forecast import Chaos
from forecomb.core.archive import Archive
from forecomb.core.arrays import Ints
from forecomb.core.field import Field, Predictors
from forecomb.core.progress import report
from forecomb.core.quantity import CHOICES
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.core.threads import ONE_BLAS_THREAD, at_once, using_cores
from forecomb.replay.directions import named_kind, unwrapped
from forecomb.replay.method import Method, joined
from forecomb.replay.pools import site_pools
from forecomb.replay.vintages import as_known
from forecomb.replay.walk import Walk
from forecomb.replay.workers import spread
from forecomb.screening.actions import condensed
from forecomb.screening.screen import Screened, screen_archive, screen_series, with_rows
from forecomb.verification.baselines import baselines
from forecomb.verification.judging import verify
from forecomb.verification.tally import Tally


def forecast_archive(archive: Archive, method: Method, running: Running) -> Result:
    """The archive fixes which sites learn together, so `jobs` and `scheduler` cannot change a number."""
    known = unwrapped(as_known(archive))
    with ONE_BLAS_THREAD, using_cores(running.jobs):  # BLAS, so that the last digit does not depend on the machine
        issued = _forecast_pools(known, method, running)
        report("Scoring")
        verifying = partial(_verified, replace(known, observed=archive.observed), method, issued, running, "")
        (result, _), digest = at_once([verifying, lambda: archive.digest])
        return replace(result, digest=digest)


def _forecast_pools(archive: Archive, method: Method, running: Running) -> Calibrated:
    pools = site_pools(archive)
    work = [(archive.subset(cases), method.for_pool(cases), running) for cases in pools]
    parts = spread(_forecast_pool, work, running.jobs, running.scheduler)
    work.clear()
    return joined(parts, pools)


def forecast_apart(pool: Archive, whole: Archive, method: Method, running: Running) -> tuple[Result, Tally, Ints]:
    """Every stage on one pool of an archive that is never in memory, and of which `whole` holds the times.

    Last comes how many cases of the whole's newest run were taken as each kind of quantity.
    """
    known = as_known(pool, whole)
    known = unwrapped(known) if named_kind(whole) else known  # one pool's misses must not decide it
    with ONE_BLAS_THREAD:
        issued = _forecast_pool((known.subset(np.arange(len(pool))), method, running))
        result, tally = _verified(replace(known, observed=pool.observed), method, issued, running, pool.digest)
    return result, tally, np.bincount(issued.kind[pool.init == whole.init[-1]], minlength=len(CHOICES))


def _forecast_pool(work: tuple[Archive, Method, Running]) -> Calibrated:
    archive, method, running = work
    with ONE_BLAS_THREAD:  # a cluster's worker is another machine
        screened = screen_archive(archive) if running.screen else Screened(archive)
        walk = Walk(screened.archive)
        outcome = method.combine(walk)
        outcome.notes += screened.notes
        issued, simple = at_once(
            [
                lambda: calibrate(walk, outcome, method, screened.dissent),
                lambda: baselines(walk if screened.archive is archive else Walk(archive)),
            ]
        )
        issued.outcome.comparisons |= simple
        return issued


def forecast_series(series: Series, method: Chaos, predictors: list[Predictors | Field], running: Running) -> Result:
    """A series has no forecasts until the method makes them."""
    with ONE_BLAS_THREAD:
        screened = screen_series(series) if running.screen else series
        hindcast, outcome, knots = method.hindcast(screened, predictors)
        issued = calibrate_series(screened, hindcast, outcome, knots)
        hindcast = replace(with_rows(hindcast), observed=series.values_at(hindcast.valid))
        return replace(_verified(hindcast, method, issued, running, series.digest)[0], history=series.on_axis())


def _verified(
    archive: Archive, method: Method, issued: Calibrated, running: Running, digest: str
) -> tuple[Result, Tally]:
    quantity = quantity_of(archive, issued)
    archive = archive.noting(
        [
            *condensed(issued.outcome.notes, archive.init == archive.init[-1]),
            *calibration_notes(archive, issued, quantity),
        ]
    )
    result, tally = verify(
        archive, method, issued.outcome, issued.distribution, quantity, seed=running.seed, digest=digest
    )
    return method.explain(result, archive).with_columns(levels=running.levels), tally
