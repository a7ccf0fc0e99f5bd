"""Bare series, for the driver. They have no forecasts until the method makes them, each on its own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from forecomb.api.driver import Forecasted, Pools, RunOptions, drive
from forecomb.calibration.ranges import Calibrated, calibrate_series
from forecomb.compute.progress import listening
from forecomb.compute.threads import ONE_BLAS_THREAD
from forecomb.core.errors import InputError
from forecomb.core.field import Field, Predictors
from forecomb.core.notes import Kind
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.core.serving import require_served
from forecomb.kinds import Feature, kind_named
from forecomb.readers.bands import with_bands
from forecomb.replay.directions import named_kind
from forecomb.replay.method import joined
from forecomb.replay.workers import Workers
from forecomb.screening.screen import screen_series, with_rows
from forecomb.series.evidence import ManyEvidence
from forecomb.series.forecast import Chaos
from forecomb.series.joining import joined_archive, left_out, shared_notes
from forecomb.series.starts import MOST_CASES

_CASES_IN_ALL = 150_000  # that many series share among their past forecasts, unless --every is given
_FEWEST_STARTS = 4  # for each, however many they are
_POOL, _FEWEST_POOLS = 10, 6  # series in a task, and tasks to share out


def forecast_series(
    series: Series,
    method: Chaos,
    predictors: list[Predictors | Field],
    options: RunOptions,
    bands: tuple[str, ...] | None,
) -> Result:
    require_served(kind_named(named_kind(series) or "plain"), Feature.SERIES)

    def in_one(outputs: list[Any]) -> Forecasted:
        whole = outputs[0] if series.site is None else _of_many(series, outputs)
        return whole._replace(delivered=with_bands(whole.delivered, bands))

    hindcast = partial(_hindcast, method, predictors, options.screen)
    if series.site is None:
        pools = Pools([series], partial(hindcast, MOST_CASES), Workers(), in_one)
    else:
        named = list(series.by_site().items())
        most_starts = max(_CASES_IN_ALL // (len(named) * method.horizon), _FEWEST_STARTS)
        parts = [dict(named[first : first + _POOL]) for first in range(0, len(named), _POOL)]
        # Much of a short series' work holds the GIL, so it takes processes. They are worth starting only for many.
        jobs = options.jobs if len(parts) >= _FEWEST_POOLS else 1
        workers = Workers(jobs, options.scheduler, processes=True, pools_of="series")
        pools = Pools(parts, partial(_of_pool, partial(hindcast, most_starts)), workers, in_one)
    return replace(drive(pools, method, options).result, digest=series.digest)


def _of_many(series: Series, pools: list[dict[str, Forecasted | InputError]]) -> Forecasted:
    outputs = {site: part for pool in pools for site, part in pool.items()}
    reasons = {site: part for site, part in outputs.items() if isinstance(part, InputError)}
    parts = {site: part for site, part in outputs.items() if isinstance(part, Forecasted)}
    if not parts:
        site, error = next(iter(reasons.items()))
        message = f"None of the {len(outputs):,} series can be forecast. {site}: {error.text}"
        raise InputError(message, error.option, error.choices)

    archive, cases = joined_archive({site: part.known for site, part in parts.items()})
    issued = joined([_for_joining(site, part) for site, part in parts.items()], cases)
    issued.output.evidence = ManyEvidence({site: part.issued.output.evidence for site, part in parts.items()})
    own = [
        (site, note) for site, part in parts.items() for note in part.known.remarks if note.kind is not Kind.SCREENING
    ]
    lost = left_out({site: error.text for site, error in reasons.items()})
    history = pd.concat({site: part.history for site, part in parts.items()}, names=["site", "time"])
    archive = archive.noting([*series.remarks, *lost, *shared_notes(own, len(parts))])
    return Forecasted(archive, archive, issued, history)


def _hindcast(
    method: Chaos, predictors: list[Predictors | Field], screen: bool, most_starts: int, series: Series
) -> Forecasted:
    with ONE_BLAS_THREAD:  # so that the last digit does not depend on the machine
        screened = screen_series(series) if screen else series
        archive, output, knots = method.hindcast(screened, predictors, most_starts)
        issued = calibrate_series(screened, archive, output, knots)
    archive = replace(with_rows(archive), observed=series.values_at(archive.valid))
    return Forecasted(archive, archive, issued, series.on_axis())


def _of_pool(hindcast: Callable[[Series], Forecasted], pool: dict[str, Series]) -> dict[str, Forecasted | InputError]:
    """One bad series does not stop the rest."""
    outputs: dict[str, Forecasted | InputError] = {}
    with ONE_BLAS_THREAD, listening(None):  # held throughout, since setting it takes longer than a short series
        for site, series in pool.items():
            try:
                outputs[site] = part = hindcast(series)
                evidence = part.issued.output.evidence
                part.issued.output.evidence = replace(evidence, paths=evidence.paths.newest())
            except InputError as error:
                outputs[site] = error.with_traceback(None)
    return outputs


def _for_joining(site: str, part: Forecasted) -> Calibrated:
    """Screening's notes go with the method's output, whose rows are renumbered in the joining."""
    notes = [
        replace(note, site=site, text=f"{site}: {note.text}")
        for note in part.known.remarks
        if note.kind is Kind.SCREENING
    ]
    return replace(part.issued, output=replace(part.issued.output, evidence=None, notes=notes))
