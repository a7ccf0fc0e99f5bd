"""The pipeline for bare series, which have no forecasts until the method makes them. Each series is on its own."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecomb.api.pipeline import verified
from forecomb.api.run_options import RunOptions
from forecomb.calibration.categories import in_bands
from forecomb.calibration.ranges import Calibrated, calibrate_series
from forecomb.compute.threads import ONE_BLAS_THREAD
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted
from forecomb.core.field import Field, Predictors
from forecomb.core.notes import Kind
from forecomb.core.quantity import CHANCES
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.readers.bands import banded
from forecomb.replay.method import joined
from forecomb.replay.walk import Walk
from forecomb.replay.workers import streamed
from forecomb.screening.screen import screen_series, with_rows
from forecomb.series.evidence import ManyEvidence
from forecomb.series.forecast import Chaos
from forecomb.series.joining import joined_archive, left_out, shared_notes
from forecomb.series.names import NAIVE
from forecomb.series.starts import MOST_CASES
from forecomb.verification.baselines import PERSISTENCE, baselines
from forecomb.verification.rivals import against_stronger

_CASES_IN_ALL = 150_000  # that many series share among their past forecasts, unless --every is given
_FEWEST_STARTS = 4  # for each, however many they are
_POOL, _FEWEST_POOLS = 10, 6  # series in a task, and tasks to share out


class Hindcast(NamedTuple):
    archive: Archive
    issued: Calibrated
    history: pd.Series


def forecast_series(
    series: Series,
    method: Chaos,
    predictors: list[Predictors | Field],
    running: RunOptions,
    bands: tuple[str, ...] | None = None,
) -> Result:
    if series.quantity in CHANCES:
        raise InputError("A series of events or categories has no path to follow. Give chances to `forecomb best`.")
    if series.site is None:
        archive, issued, history = _hindcast(series, method, predictors, running, MOST_CASES)
    else:
        archive, issued, history = _of_many(series, method, predictors, running)
    if bands:
        archive = banded(archive, bands)
        issued = in_bands(archive, issued, baselines(Walk(archive)))
        return verified(archive, method, issued, running)[0].by_category()
    result = replace(verified(archive, method, issued, running)[0], history=history, digest=series.digest)
    if (naive := issued.output.comparisons.get(NAIVE)) is None:
        return result
    has_season = not np.array_equal(naive, issued.output.comparisons[PERSISTENCE])
    forecast, rival = issued.output.forecast, "the seasonal naive forecast" if has_season else "the last value"
    return replace(
        result, own_headline=against_stronger(result.headline, archive, forecast, naive, rival, running.seed)
    )


def _hindcast(
    series: Series, method: Chaos, predictors: list[Predictors | Field], running: RunOptions, most_starts: int
) -> Hindcast:
    with ONE_BLAS_THREAD:  # so that the last digit does not depend on the machine
        screened = screen_series(series) if running.screen else series
        archive, output, knots = method.hindcast(screened, predictors, most_starts)
        issued = calibrate_series(screened, archive, output, knots)
    return Hindcast(replace(with_rows(archive), observed=series.values_at(archive.valid)), issued, series.on_axis())


def _of_many(series: Series, method: Chaos, predictors: list[Predictors | Field], running: RunOptions) -> Hindcast:
    each = series.by_site()
    most_starts = max(_CASES_IN_ALL // (len(each) * method.horizon), _FEWEST_STARTS)
    work = partial(_of_pool, method=method, predictors=predictors, running=running, most_starts=most_starts)
    named = list(each.items())
    pools = [dict(named[first : first + _POOL]) for first in range(0, len(named), _POOL)]
    # Much of a short series' work holds the GIL, so it takes processes. They are worth starting only for many.
    jobs = running.jobs if len(pools) >= _FEWEST_POOLS else 1
    done = streamed(work, pools, jobs, running.scheduler, f"Forecasting {counted(len(pools), 'pool')} of series")
    outputs = {site: part for pool in done for site, part in pool.items()}
    reasons = {site: part for site, part in outputs.items() if isinstance(part, InputError)}
    parts = {site: part for site, part in outputs.items() if isinstance(part, Hindcast)}
    if not parts:
        site, error = next(iter(reasons.items()))
        raise InputError(
            f"None of the {len(each):,} series can be forecast. {site}: {error}", error.option, error.choices
        )

    archive, cases = joined_archive({site: part.archive for site, part in parts.items()})
    evidence = ManyEvidence({site: part.issued.output.evidence for site, part in parts.items()})
    issued = joined([_for_joining(site, part) for site, part in parts.items()], cases)
    issued.output.evidence = evidence
    own = [
        (site, note) for site, part in parts.items() for note in part.archive.remarks if note.kind is not Kind.SCREENING
    ]
    notes = [
        *series.remarks,
        *left_out({site: str(error) for site, error in reasons.items()}),
        *shared_notes(own, len(parts)),
    ]
    history = pd.concat({site: part.history for site, part in parts.items()}, names=["site", "time"])
    return Hindcast(archive.noting(notes), issued, history)


def _of_pool(
    pool: dict[str, Series], method: Chaos, predictors: list[Predictors | Field], running: RunOptions, most_starts: int
) -> dict[str, Hindcast | InputError]:
    """One bad series does not stop the rest."""
    outputs: dict[str, Hindcast | InputError] = {}
    with ONE_BLAS_THREAD:  # held throughout, since setting it takes longer than a short series
        for site, series in pool.items():
            try:
                outputs[site] = part = _hindcast(series, method, predictors, running, most_starts)
                evidence = part.issued.output.evidence
                part.issued.output.evidence = replace(evidence, paths=evidence.paths.newest())
            except InputError as error:
                outputs[site] = error.with_traceback(None)
    return outputs


def _for_joining(site: str, part: Hindcast) -> Calibrated:
    """Screening's notes go with the outcome, whose rows are renumbered in the joining."""
    notes = [
        replace(note, site=site, text=f"{site}: {note.text}")
        for note in part.archive.remarks
        if note.kind is Kind.SCREENING
    ]
    return replace(part.issued, output=replace(part.issued.output, evidence=None, notes=notes))
