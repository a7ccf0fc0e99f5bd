"""Bare series, for the driver. They have no forecasts until the method makes them, each on its own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecomb.api.driver import Forecasted, RunOptions, drive
from forecomb.calibration.ranges import Calibrated, calibrate_series
from forecomb.compute.progress import listening
from forecomb.compute.threads import ONE_BLAS_THREAD
from forecomb.core.archive import Archive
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
from forecomb.series.names import NAIVE
from forecomb.series.starts import MOST_CASES
from forecomb.verification.baselines import PERSISTENCE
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
    options: RunOptions,
    bands: tuple[str, ...] | None = None,
) -> Result:
    require_served(kind_named(named_kind(series) or "plain"), Feature.SERIES)
    pools = SeriesPools(series, method, predictors, options, bands)
    result = drive(pools, method, options).result
    if bands:
        return result
    archive, issued, history = pools.hindcast
    result = replace(result, history=history, digest=series.digest)
    if (naive := issued.output.comparisons.get(NAIVE)) is None:
        return result
    has_season = not np.array_equal(naive, issued.output.comparisons[PERSISTENCE])
    forecast, rival = issued.output.forecast, "the seasonal naive forecast" if has_season else "the last value"
    return replace(
        result, own_headline=against_stronger(result.headline, archive, forecast, naive, rival, options.seed)
    )


class SeriesPools:
    hindcast: Hindcast  # once they are joined

    def __init__(
        self,
        series: Series,
        method: Chaos,
        predictors: list[Predictors | Field],
        options: RunOptions,
        bands: tuple[str, ...] | None,
    ) -> None:
        self._series, self._bands = series, bands
        self.work: Callable[[Any], Any]
        if series.site is None:
            self._parts: list[Any] = [series]
            self.workers, self.work = Workers(), partial(_hindcast, method, predictors, options.screen, MOST_CASES)
            return
        named = list(series.by_site().items())
        most_starts = max(_CASES_IN_ALL // (len(named) * method.horizon), _FEWEST_STARTS)
        self._parts = [dict(named[first : first + _POOL]) for first in range(0, len(named), _POOL)]
        # Much of a short series' work holds the GIL, so it takes processes. They are worth starting only for many.
        jobs = options.jobs if len(self._parts) >= _FEWEST_POOLS else 1
        self.workers = Workers(jobs, options.scheduler, processes=True, pools_of="series")
        self.work = partial(_of_pool, partial(_hindcast, method, predictors, options.screen, most_starts))

    def parts(self) -> list[Any]:
        return self._parts

    def joined(self, outputs: list[Any]) -> Forecasted:
        self.hindcast = outputs[0] if self._series.site is None else _of_many(self._series, outputs)
        archive, issued, _ = self.hindcast
        return Forecasted(with_bands(archive, self._bands), archive, issued)


def _of_many(series: Series, pools: list[dict[str, Hindcast | InputError]]) -> Hindcast:
    outputs = {site: part for pool in pools for site, part in pool.items()}
    reasons = {site: part for site, part in outputs.items() if isinstance(part, InputError)}
    parts = {site: part for site, part in outputs.items() if isinstance(part, Hindcast)}
    if not parts:
        site, error = next(iter(reasons.items()))
        message = f"None of the {len(outputs):,} series can be forecast. {site}: {error.text}"
        raise InputError(message, error.option, error.choices)

    archive, cases = joined_archive({site: part.archive for site, part in parts.items()})
    issued = joined([_for_joining(site, part) for site, part in parts.items()], cases)
    issued.output.evidence = ManyEvidence({site: part.issued.output.evidence for site, part in parts.items()})
    own = [
        (site, note) for site, part in parts.items() for note in part.archive.remarks if note.kind is not Kind.SCREENING
    ]
    lost = left_out({site: error.text for site, error in reasons.items()})
    history = pd.concat({site: part.history for site, part in parts.items()}, names=["site", "time"])
    return Hindcast(archive.noting([*series.remarks, *lost, *shared_notes(own, len(parts))]), issued, history)


def _hindcast(
    method: Chaos, predictors: list[Predictors | Field], screen: bool, most_starts: int, series: Series
) -> Hindcast:
    with ONE_BLAS_THREAD:  # so that the last digit does not depend on the machine
        screened = screen_series(series) if screen else series
        archive, output, knots = method.hindcast(screened, predictors, most_starts)
        issued = calibrate_series(screened, archive, output, knots)
    return Hindcast(replace(with_rows(archive), observed=series.values_at(archive.valid)), issued, series.on_axis())


def _of_pool(hindcast: Callable[[Series], Hindcast], pool: dict[str, Series]) -> dict[str, Hindcast | InputError]:
    """One bad series does not stop the rest."""
    outputs: dict[str, Hindcast | InputError] = {}
    with ONE_BLAS_THREAD, listening(None):  # held throughout, since setting it takes longer than a short series
        for site, series in pool.items():
            try:
                outputs[site] = part = hindcast(series)
                evidence = part.issued.output.evidence
                part.issued.output.evidence = replace(evidence, paths=evidence.paths.newest())
            except InputError as error:
                outputs[site] = error.with_traceback(None)
    return outputs


def _for_joining(site: str, part: Hindcast) -> Calibrated:
    """Screening's notes go with the method's output, whose rows are renumbered in the joining."""
    notes = [
        replace(note, site=site, text=f"{site}: {note.text}")
        for note in part.archive.remarks
        if note.kind is Kind.SCREENING
    ]
    return replace(part.issued, output=replace(part.issued.output, evidence=None, notes=notes))
