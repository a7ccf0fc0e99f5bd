"""The one pipeline: read, screen, combine, calibrate, verify. Each public function reads, and then comes here."""

from forecomb.api.running import Running
from forecomb.calibration.ranges import Calibrated, calibrate, history_notes
from forecomb.chaos.forecast import Chaos
from forecomb.core.archive import Archive
from forecomb.core.compiled import ONE_BLAS_THREAD
from forecomb.core.field import Field, Predictors
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.replay.method import Method, joined
from forecomb.replay.pools import site_pools
from forecomb.replay.walk import Walk
from forecomb.replay.workers import spread
from forecomb.screening.screen import Screened, screen_archive, screen_series
from forecomb.verification.baselines import baselines
from forecomb.verification.judging import verify


def forecast_archive(archive: Archive, method: Method, running: Running) -> Result:
    """The archive fixes which sites learn together, so `jobs` and `scheduler` cannot change a number."""
    pools = site_pools(archive)
    work = [(archive.subset(cases), method.for_pool(cases), running) for cases in pools]
    with ONE_BLAS_THREAD:  # here as well as in each pool: only the thread that sets the limit can lift it
        issued: Calibrated = joined(spread(_forecast_pool, work, running.jobs, running.scheduler), pools)
    archive = archive.noting([*issued.outcome.notes, *history_notes(archive, issued)])
    return method.explain(verify(archive, method, issued.outcome, issued.quantiles, seed=running.seed), archive)


def _forecast_pool(work: tuple[Archive, Method, Running]) -> Calibrated:
    archive, method, running = work
    screened = screen_archive(archive) if running.screen else Screened(archive)
    walk = Walk(screened.archive)
    with ONE_BLAS_THREAD:  # so that the last digit does not depend on the machine that runs the pool
        outcome = method.combine(walk)
    outcome.comparisons |= baselines(walk if screened.archive is archive else Walk(archive))
    outcome.notes += screened.notes
    return calibrate(walk, outcome)


def forecast_series(series: Series, method: Chaos, predictors: list[Predictors | Field], running: Running) -> Result:
    """A series has no forecasts until the method makes them, and its range comes from its own held-back ones."""
    archive, outcome, quantiles = method.hindcast(screen_series(series) if running.screen else series, predictors)
    result = verify(archive, method, outcome, quantiles, seed=running.seed, baseline_name="the AR model")
    return method.explain_series(result, series)
