"""The forecast and hindcast of a series."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.chaos.diagnostics import standardised
from forecomb.chaos.embedding import shifted
from forecomb.chaos.ensembles import Ensemble, default_ensemble, paper_ensemble
from forecomb.chaos.evidence import ChaosEvidence, findings
from forecomb.chaos.roster import Inputs, Request
from forecomb.chaos.smoothing import causal_ssa
from forecomb.compute.arrays import Floats, Ints, fill, ratio, row_mean, take
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted, require_range, require_seed
from forecomb.core.field import Field, Predictors, newest_rows
from forecomb.core.notes import Kind, Note
from forecomb.core.quantity import kind_by_name
from forecomb.core.result import Result
from forecomb.core.series import FEWEST_VALUES, Series
from forecomb.core.times.clock import DAY, YEAR, month_number, to_ticks, year_fraction
from forecomb.replay.method import Method, Outcome
from forecomb.verification.baselines import CLIMATOLOGY, PERSISTENCE

DEFAULT_HORIZON = 12
LONGEST_HORIZON = 1000
_MOST_CASES = 2_000_000
_DEFAULT_STARTS = 120


@dataclass(frozen=True)
class Chaos(Method):
    name, title, baseline = "chaos", "Chaotic ensemble", "the AR model"
    horizon: int
    train_until: Any
    every: int | None
    smooth: bool
    ranges: dict[str, Any]  # those parts of the search that the user stated
    paper: bool
    seed: int

    def __post_init__(self) -> None:
        require_range("horizon", self.horizon, 1, LONGEST_HORIZON, whole=True)
        require_range("every", 1 if self.every is None else self.every, 1, 10**9, whole=True)
        require_seed(self.seed)

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "ranges"} | self.ranges

    def hindcast(self, series: Series, predictors: list[Predictors | Field]) -> tuple[Archive, Outcome, Floats]:
        """The AR model's forecasts as an archive, ours for the same cases, and their knots."""
        if "direction" in (series.quantity, series.quantity == "auto" and kind_by_name(series.name, series.units)):
            raise InputError(
                "This method cannot serve directions, because it takes 359° and 1° to be far apart. Forecast the "
                "east and north components separately or, if these are no directions, add --quantity plain."
            )
        time, raw = series.regular(self.horizon)
        last = len(time) - self.horizon - 1
        until = None if self.train_until is None else _position(series, time, last, self.train_until)
        requests = _requests(raw[: last + 1], self.horizon, self.every, until)
        extra, notes = _predictor_columns(series, time, predictors, last)
        parts = [self._ensemble(request, raw, _seasons(series, time), extra) for request in requests]
        if missing := int(np.isnan(raw[: last + 1]).sum()):
            gaps = counted(missing, "value")
            text = f"The series lacks {gaps}. Gaps are not filled: no state spans one, and no forecast starts in one."
            notes.append(Note(Kind.METHOD, text))
        notes += series.calendar_notes(self.horizon)
        notes += [Note(Kind.METHOD, text) for text in parts[-1].notes]
        return _as_archive(series.noting(notes), time, raw, np.concatenate([each.starts for each in requests]), parts)

    def _ensemble(self, request: Request, raw: Floats, seasons: Floats, extra: Floats) -> Ensemble:
        learned = int(request.learned[0])
        values, mean, deviation = standardised(raw, learned)
        inputs = Inputs(
            values, causal_ssa(values, learned) if self.smooth else values, seasons, _standard(extra, learned)
        )
        given = (inputs, request, self.ranges)
        part = paper_ensemble(*given) if self.paper else default_ensemble(*given, self.seed)
        names = ("forecast", "outcomes", "baseline")
        return replace(part, **{name: mean + deviation * getattr(part, name) for name in names})

    def explain(self, result: Result[ChaosEvidence], archive: Archive) -> Result:
        return replace(result, findings=findings(result))


def _position(series: Series, time: Ints, last: int, moment: Any) -> int:
    try:
        if series.clock.dated and str(moment).isdecimal() and len(str(moment)) not in (4, 8):
            raise ValueError(moment)
        tick = int(to_ticks([pd.Timestamp(str(moment))])[0][0]) if series.clock.dated else int(moment)
    except (ValueError, TypeError, IndexError):
        raise InputError(
            f"--train-until cannot be {moment!r}. Give a time like those of the series, as in "
            f"{series.clock.times(time[[last // 2]])[0]!s:.10}."
        ) from None
    if not time[0] <= tick < time[last + 1]:
        raise InputError(f"--train-until {moment} is outside the series, which has {series.describe()}.")
    return int(np.searchsorted(time, tick, side="right")) - 1


def _requests(raw: Floats, horizon: int, every: int | None, train_until: int | None) -> list[Request]:
    """The starts, grouped by the fit that serves them."""
    present, last = np.flatnonzero(np.isfinite(raw)), len(raw) - 1
    if train_until is not None:
        refits, starts = np.array([train_until]), np.arange(train_until, last + 1, every or 1)
    else:
        # Refit points double from the start of the series, so they never depend on its length.
        sizes = FEWEST_VALUES * 2 ** np.arange(20)
        refits = present[sizes[sizes <= len(present)] - 1]
        refits = refits[np.fmax.accumulate(raw)[refits] > np.fmin.accumulate(raw)[refits]]  # not on a flat opening
        refits = refits if len(refits) else np.array([last])
        refits = refits[max(np.searchsorted(refits, 0.75 * last, side="right") - 1, 0) :]
        step = every or max(1, (last - refits[0]) // min(_DEFAULT_STARTS, 6000 // horizon + 20)) | 1
        starts = np.union1d(np.arange(refits[0], last, step), [last])
    starts = starts[np.isfinite(raw[starts])]
    if not 0 < len(starts) * horizon <= _MOST_CASES:
        raise InputError(
            f"That gives {len(starts) * horizon:,} forecasts; 1 to {_MOST_CASES:,} are possible. Change --every or "
            "--horizon."
        )
    learned = refits[np.searchsorted(refits, starts, side="right") - 1]
    until = starts if train_until is None else learned
    return [
        Request(starts[learned == end], until[learned == end], learned[learned == end], horizon)
        for end in np.unique(learned)
    ]


def _seasons(series: Series, time: Ints) -> Floats:
    """The place in the day for values more frequent than daily, else in the year."""
    step = np.median(np.diff(time[:FEWEST_VALUES]))
    if not series.clock.dated or step > 0.4 * YEAR:
        return np.empty((len(time), 0))
    phase = (
        month_number(time) / 12 if series.clock.monthly else time % DAY / DAY if step < DAY / 2 else year_fraction(time)
    )
    return np.column_stack([np.sin(2 * np.pi * phase), np.cos(2 * np.pi * phase)])


def _predictor_columns(
    series: Series, time: Ints, predictors: list[Predictors | Field], last: int
) -> tuple[Floats, list[Note]]:
    columns, notes = [np.empty((len(time), 0))], [note for given in predictors for note in given.remarks]
    for given in predictors:
        if not isinstance(given, Predictors) or given.clock.dated != series.clock.dated:
            raise InputError("A series takes tables as predictors, with the same kind of time as its own.")
        columns.append(take(given.values, newest_rows(given.time, time)))
        if lacking := int(np.isnan(columns[-1][: last + 1]).any(axis=1).sum()):
            text = f"The predictors are missing at {counted(lacking, 'time')}, where they count as average."
            notes.append(Note(Kind.PREDICTORS, text))
    return np.hstack(columns), notes


def _standard(columns: Floats, learned: int) -> Floats:
    anomalies = columns - row_mean(columns[: learned + 1].T)
    return fill(ratio(anomalies, np.sqrt(row_mean(anomalies[: learned + 1].T ** 2))))


def _as_archive(
    series: Series, time: Ints, raw: Floats, starts: Ints, parts: list[Ensemble]
) -> tuple[Archive, Outcome, Floats]:
    horizon = parts[0].forecast.shape[1]
    start, steps = np.repeat(starts, horizon), np.tile(np.arange(1, horizon + 1), len(starts))
    forecast = np.concatenate([part.forecast for part in parts]).ravel()
    knots = np.concatenate([part.outcomes for part in parts]).reshape(len(start), -1)
    baseline = np.concatenate([part.baseline for part in parts]).ravel()
    archive = Archive(
        ("",),
        ("AR",),
        np.zeros(len(start), dtype=np.int64),
        time[start],
        time[start + steps],
        steps,
        time[start],
        baseline[:, None],
        shifted(raw, starts, np.arange(1, horizon + 1)).ravel(),
        series.clock,
        name=series.name,
        units=series.units,
        quantity=series.quantity,
        remarks=series.remarks,
        lead_unit="month" if series.clock.monthly and np.diff(month_number(time[:2]))[0] == 1 else "step",
    )
    mean_so_far = ratio(np.cumsum(fill(raw)), np.cumsum(np.isfinite(raw)))
    comparisons = {"AR model": baseline, PERSISTENCE: raw[start], CLIMATOLOGY: mean_so_far[start]}
    evidence = ChaosEvidence(parts[-1].search, parts[-1].weights)
    return archive, Outcome(forecast, evidence, comparisons), knots
