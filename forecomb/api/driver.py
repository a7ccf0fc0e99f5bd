"""The one sequence that every forecast takes: pools in, forecast each, the step across pools, results out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from forecomb.api.site_facts import with_site_facts
from forecomb.calibration.borrowing import borrowed
from forecomb.calibration.categories import from_learned, in_bands
from forecomb.calibration.ranges import Calibrated, calibration_notes, kinds_at_newest_run, quantity_of
from forecomb.calibration.reconciling import reconciled
from forecomb.compute.arrays import Ints
from forecomb.core.archive import Archive
from forecomb.core.result import Result
from forecomb.readers.bands import bands_of
from forecomb.replay.method import Method
from forecomb.replay.walk import Walk
from forecomb.replay.workers import Workers
from forecomb.screening.actions import condensed
from forecomb.verification.judging import verify
from forecomb.verification.tally import Tally


@dataclass(frozen=True)
class RunOptions:
    """The choices that every method shares."""

    seed: int
    screen: bool
    levels: tuple[float, ...] | None  # of the quantiles to add to the table
    jobs: int
    scheduler: str | None
    settings: dict[str, Any]  # what the result records, beside the method's own


class Forecasted(NamedTuple):
    """Methods learn from the observations as first known, and are scored on them as last revised."""

    delivered: Archive
    known: Archive  # as `prepared` has it
    issued: Calibrated
    history: pd.Series | None = None  # of series


class Pools(NamedTuple):
    """Data in parts that can be forecast apart: the pools of an archive's sites, or bare series."""

    parts: list[Any]
    work: Callable[[Any], Any]  # screens, combines and calibrates one; it must pickle, to reach a cluster
    workers: Workers
    joined: Callable[[list[Any]], Forecasted]


class Verified(NamedTuple):
    """The last two add up with those of the other pools of a result folder."""

    result: Result
    tally: Tally
    kinds: Ints


def drive(pools: Pools, method: Method, options: RunOptions) -> Verified:
    outputs = pools.workers.gathered(pools.work, pools.parts)
    pools.parts.clear()  # they are a copy of the data
    delivered, known, issued, history = pools.joined(outputs)
    del outputs
    issued = _across_pools(known, issued, method)
    if (bands := bands_of(delivered)) is None:
        verified = _verified(scored := replace(known, observed=delivered.observed), issued, method, options)
        result = method.explain(replace(verified.result, history=history), scored)
    else:  # a method's evidence is about the numbers, and not their bands
        verified = _verified(bands.archive, in_bands(bands, issued), method, options)
        result = replace(verified.result, table=verified.result.table.assign(**bands.ends), digest=delivered.digest)
    return verified._replace(result=with_site_facts(result).with_columns(levels=options.levels).by_category())


def _across_pools(archive: Archive, issued: Calibrated, method: Method) -> Calibrated:
    """What ties sites together: the categories of one case, sites that are alike, and the parts of a total."""
    issued = from_learned(archive, issued)
    if method.adjusts and archive.site_table is not None:
        issued = borrowed(Walk(archive), issued)
    return issued if method.settings().get("paper") else reconciled(archive, issued)


def _verified(archive: Archive, issued: Calibrated, method: Method, options: RunOptions) -> Verified:
    kinds = kinds_at_newest_run(archive, issued)
    quantity, notes = quantity_of(archive, kinds), condensed(issued.output.notes, archive.init == archive.init[-1])
    archive = archive.noting([*notes, *calibration_notes(archive, issued, quantity)])
    result, tally = verify(archive, method, issued.output, issued.distribution, quantity, seed=options.seed)
    return Verified(replace(result, settings=result.settings | options.settings), tally, kinds)
