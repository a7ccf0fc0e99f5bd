"""The one pipeline: read, screen, combine, calibrate, verify. Each public function reads, and then comes here."""

from typing import Any

from forecomb.calibration.ranges import Calibrated, calibrate, history_notes
from forecomb.chaos.forecast import Chaos
from forecomb.core.archive import Archive
from forecomb.core.compiled import ONE_BLAS_THREAD
from forecomb.core.errors import require_seed
from forecomb.core.field import Field, Predictors
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.replay.method import Method, joined
from forecomb.replay.pools import site_pools
from forecomb.replay.walk import Walk
from forecomb.replay.workers import spread
from forecomb.verification.baselines import baselines
from forecomb.verification.judging import verify


def forecast_archive(archive: Archive, method: Method, *, seed: int, jobs: int, scheduler: str | None) -> Result:
    """The archive fixes which sites learn together, so `jobs` and `scheduler` cannot change a number."""
    require_seed(seed)
    pools = site_pools(archive)
    work = [(archive.subset(cases), method.for_pool(cases)) for cases in pools]
    with ONE_BLAS_THREAD:  # here as well as in each pool: only the thread that sets the limit can lift it
        issued: Calibrated = joined(spread(_forecast_pool, work, jobs, scheduler), pools)
    archive = archive.noting([*issued.outcome.notes, *history_notes(archive, issued)])
    return method.explain(verify(archive, method, issued.outcome, issued.quantiles, seed=seed), archive)


def _forecast_pool(work: tuple[Archive, Method]) -> Calibrated:
    archive, method = work
    walk = Walk(archive)
    with ONE_BLAS_THREAD:  # so that the last digit does not depend on the machine that runs the pool
        outcome = method.combine(walk)
    outcome.comparisons |= baselines(walk)
    return calibrate(walk, outcome)


def forecast_series(series: Series, method: Chaos, predictors: list[Predictors | Field]) -> Result[Any]:
    """A series has no forecasts until the method makes them, and its range comes from its own held-back ones."""
    archive, outcome, quantiles = method.hindcast(series, predictors)
    result = verify(archive, method, outcome, quantiles, seed=method.seed, baseline_name="the AR model")
    return method.explain_series(result, series)
