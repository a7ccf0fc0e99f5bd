"""The one pipeline: read, screen, combine, calibrate, verify. Each public function reads, and then comes here."""

from dataclasses import replace
from functools import partial

from forecomb.api.run_options import RunOptions
from forecomb.api.site_facts import with_site_facts
from forecomb.calibration.borrowing import borrowed
from forecomb.calibration.categories import as_learned, in_bands, summing_to_one
from forecomb.calibration.ranges import Calibrated, calibrate, calibration_notes, quantity_of
from forecomb.calibration.reconciling import reconciled
from forecomb.core.archive import Archive
from forecomb.core.result import Result
from forecomb.replay.method import Method
from forecomb.replay.preparing import prepared
from forecomb.replay.walk import Walk
from forecomb.replay.workers import over_pools
from forecomb.screening.actions import condensed
from forecomb.screening.screen import Screened, screen_archive
from forecomb.verification.baselines import baselines
from forecomb.verification.judging import verify
from forecomb.verification.tally import Tally


def forecast_archive(archive: Archive, method: Method, options: RunOptions) -> Result:
    """Methods learn from the observations as first known, and are scored on them as last revised."""
    method.require_served(archive.numbers or archive)
    known = prepared(archive.numbers or archive)
    issued = over_pools(
        partial(forecast_pool, options=options), as_learned(known), method, options.jobs, options.scheduler
    )
    issued = across_pools(known, issued, method)
    if archive.numbers is not None:
        known = archive
        issued = in_bands(archive, issued, baselines(Walk(archive)))
    return verified(replace(known, observed=archive.observed), method, issued, options)[0].by_category()


def forecast_pool(pool: Archive, method: Method, options: RunOptions) -> Calibrated:
    """Screen, combine and calibrate one pool of sites. The baselines are made from the values as delivered."""
    screened = screen_archive(pool) if options.screen and not pool.holds_chances else Screened(pool)
    walk = Walk(screened.archive)
    output = method.combine(walk)
    issued = calibrate(walk, output, method, screened.suspect)
    issued.output.notes += screened.notes
    issued.output.comparisons |= baselines(walk if screened.archive is pool else Walk(pool))
    return borrowed(walk.archive, issued) if method.adjusts and pool.site_table is None else issued


def across_pools(archive: Archive, issued: Calibrated, method: Method) -> Calibrated:
    """What ties sites together: the categories of one case, sites that are alike, and the parts of a total."""
    issued = summing_to_one(archive, issued)
    if method.adjusts and archive.site_table is not None:
        issued = borrowed(archive, issued)
    return issued if method.settings().get("paper") else reconciled(archive, issued)


def verified(archive: Archive, method: Method, issued: Calibrated, options: RunOptions) -> tuple[Result, Tally]:
    """The tally adds up with those of other pools."""
    quantity = quantity_of(archive, issued)
    notes = condensed(issued.output.notes, archive.init == archive.init[-1])
    archive = archive.noting([*notes, *calibration_notes(archive, issued, quantity)])
    result, tally = verify(archive, method, issued.output, issued.distribution, quantity, seed=options.seed)
    result = replace(result, settings=result.settings | options.settings)
    if archive.numbers is None:  # a method's evidence is about the numbers, and not their bands
        result = method.explain(result, archive)
    return with_site_facts(result, archive).with_columns(levels=options.levels), tally
