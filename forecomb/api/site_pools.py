"""An archive's pools of sites, for the driver."""

from functools import partial

from forecomb.api.driver import Forecasted, Pools, RunOptions, drive
from forecomb.calibration.borrowing import borrowed
from forecomb.calibration.categories import as_learned
from forecomb.calibration.ranges import Calibrated, calibrate
from forecomb.compute.threads import ONE_BLAS_THREAD
from forecomb.core.archive import Archive
from forecomb.core.result import Result
from forecomb.core.serving import require_served
from forecomb.replay.method import Method, joined
from forecomb.replay.pools import site_pools
from forecomb.replay.preparing import prepared
from forecomb.replay.walk import Walk
from forecomb.replay.workers import Workers
from forecomb.screening.screen import Screened, screen_archive
from forecomb.verification.baselines import baselines


def forecast_archive(archive: Archive, method: Method, options: RunOptions) -> Result:
    return drive(pools_of(archive, method, options), method, options).result


def pools_of(archive: Archive, method: Method, options: RunOptions, whole: Archive | None = None) -> Pools:
    """The archive fixes them, so `jobs` cannot change a number. `whole` is as for `prepared`."""
    require_served(archive.kind, method.needs)
    known, pools = prepared(archive, whole), site_pools(archive)
    learned = as_learned(known)
    return Pools(
        [(learned.subset(cases), method.for_pool(cases)) for cases in pools],
        partial(_forecast_pool, options.screen),
        Workers(options.jobs, options.scheduler),
        lambda outputs: Forecasted(archive, known, joined(outputs, pools)),
    )


def _forecast_pool(screen: bool, part: tuple[Archive, Method]) -> Calibrated:
    """The baselines are made from the values as delivered."""
    pool, method = part
    with ONE_BLAS_THREAD:  # so that the last digit does not depend on the machine
        screened = screen_archive(pool) if screen else Screened(pool)
        walk = Walk(screened.archive)
        issued = calibrate(walk, method.combine(walk), method, screened.suspect)
        issued.output.notes += screened.notes
        issued.output.comparisons |= baselines(walk if screened.archive is pool else Walk(pool))
        return borrowed(walk, issued) if method.adjusts and pool.site_table is None else issued
