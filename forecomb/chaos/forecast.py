"""The forecast and hindcast of a series."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.chaos.diagnostics import standardised
from forecomb.chaos.embedding import shifted
from forecomb.chaos.ensembles import Ensemble, default_ensemble, paper_ensemble
from forecomb.chaos.evidence import findings
from forecomb.chaos.roster import Inputs, Request
from forecomb.chaos.search import listed
from forecomb.chaos.smoothing import causal_ssa
from forecomb.chaos.weighing import ENSEMBLE_LEVELS
from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats, Ints, fill, ratio, row_mean, take
from forecomb.core.clock import DAY, YEAR, month_number, to_ticks, year_fraction
from forecomb.core.errors import InputError, counted, require_range
from forecomb.core.field import Predictors, newest_rows
from forecomb.core.result import LEVELS, Result
from forecomb.core.series import FEWEST_VALUES, Series
from forecomb.evaluate.baselines import CLIMATOLOGY, PERSISTENCE
from forecomb.evaluate.outcome import Outcome, build_result
from forecomb.readers import read_as, read_predictors

DEFAULT_HORIZON = 12
LONGEST_HORIZON = 1000
_MOST_CASES = 2_000_000
_DEFAULT_STARTS = 120


def chaos_forecast(
    data: Any,
    *,
    horizon: int = DEFAULT_HORIZON,
    train_until: Any = None,
    every: int | None = None,
    predictors: Any = None,
    smooth: bool = False,
    dimensions: Sequence[int] | str | None = None,
    delays: Sequence[int] | str | None = None,
    alphas: Sequence[float] | str | None = None,
    degrees: Sequence[int] | str | None = None,
    paper: bool = False,
    seed: int = 0,
    **reading: Any,
) -> Result:
    """Forecast a series `horizon` steps ahead from its last value, and from earlier starts as evidence.

    `data` and `reading` are as for `forecomb.read`; a pandas Series or an array will do. With `train_until`, it
    learns from values up to that time only and starts there and at each `every`-th step after. Otherwise it refits as
    the series grows. `predictors` are other series by time, and `smooth` turns on causal SSA. `dimensions`, `delays`,
    `alphas` and `degrees` set the search, as lists or as text such as "1-5,8".

    >>> chaos_forecast("example:henon").verdict.label
    'better'
    """
    require_range("horizon", horizon, 1, LONGEST_HORIZON, whole=True)
    require_range("every", 1 if every is None else every, 1, 10**9, whole=True)
    require_range("seed", seed, 0, 2**31 - 1, whole=True)
    if paper and (smooth or predictors is not None):
        raise InputError("The published method has no smoothing or predictors. Leave them out, or leave out --paper.")
    series = read_as(Series, data, reading)
    time, raw = series.regular(horizon)
    last = len(time) - horizon - 1
    requests = _requests(
        raw[: last + 1], horizon, every, None if train_until is None else _position(series, time, last, train_until)
    )
    ranges = {"dimensions": dimensions, "delays": delays, "alphas": alphas, "degrees": degrees}
    stated = {name: listed(name, values) for name, values in ranges.items() if values is not None}
    extra, notes = _predictor_columns(series, time, predictors, last)
    parts = []
    for request in requests:
        learned = int(request.learned[0])
        values, mean, deviation = standardised(raw, learned)
        inputs = Inputs(
            values, causal_ssa(values, learned) if smooth else values, _seasons(series, time), _standard(extra, learned)
        )
        part = paper_ensemble(inputs, request, stated) if paper else default_ensemble(inputs, request, stated, seed)
        parts.append(
            replace(
                part, **{name: mean + deviation * getattr(part, name) for name in ("forecast", "outcomes", "baseline")}
            )
        )
    settings = {
        "horizon": horizon,
        "train_until": train_until,
        "every": every,
        "smooth": smooth,
        **stated,
        "paper": paper,
        "seed": seed,
    }
    if gaps := int(np.isnan(raw[: last + 1]).sum()):
        notes.append(
            f"The series lacks {counted(gaps, 'value')}. Gaps are not filled: no state spans one, and no forecast "
            "starts in one."
        )
    return _result(
        replace(series, notes=(*series.notes, *notes)),
        time,
        raw,
        np.concatenate([r.starts for r in requests]),
        parts,
        settings,
    )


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


def _predictor_columns(series: Series, time: Ints, predictors: Any, last: int) -> tuple[Floats, list[str]]:
    columns, notes = [np.empty((len(time), 0))], []
    for given in read_predictors(predictors):
        if not isinstance(given, Predictors) or given.clock.dated != series.clock.dated:
            raise InputError("A series takes tables as predictors, with the same kind of time as its own.")
        columns.append(take(given.values, newest_rows(given.time, time)))
        if lacking := int(np.isnan(columns[-1][: last + 1]).any(axis=1).sum()):
            notes.append(f"The predictors are missing at {counted(lacking, 'time')}, where they count as average.")
    return np.hstack(columns), notes


def _standard(columns: Floats, learned: int) -> Floats:
    anomalies = columns - row_mean(columns[: learned + 1].T)
    return fill(ratio(anomalies, np.sqrt(row_mean(anomalies[: learned + 1].T ** 2))))


def _result(
    series: Series, time: Ints, raw: Floats, starts: Ints, parts: list[Ensemble], settings: dict[str, Any]
) -> Result:
    horizon = settings["horizon"]
    start, steps = np.repeat(starts, horizon), np.tile(np.arange(1, horizon + 1), len(starts))
    # Unless its bounds are stated, a series that has never been negative stays so.
    low, high = series.bounds
    floor = np.where(np.fmin.accumulate(raw)[start] >= 0, 0.0, -np.inf) if low is None else np.full(len(start), low)
    forecast = np.clip(np.concatenate([part.forecast for part in parts]).ravel(), floor, high)
    outcomes = np.clip(np.concatenate([part.outcomes for part in parts]).reshape(len(start), -1), floor[:, None], high)
    quantiles = outcomes[:, np.searchsorted(ENSEMBLE_LEVELS, LEVELS - 1e-9)]
    quantiles[:, :2], quantiles[:, 2:] = (
        np.minimum(quantiles[:, :2].T, forecast).T,
        np.maximum(quantiles[:, 2:].T, forecast).T,
    )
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
        notes=series.notes,
    )
    mean_so_far = ratio(np.cumsum(fill(raw)), np.cumsum(np.isfinite(raw)))
    comparisons = {"AR model": baseline, PERSISTENCE: raw[start], CLIMATOLOGY: mean_so_far[start]}
    outcome = Outcome(forecast, comparisons, {"outcomes": outcomes.astype(np.float32)}, parts[-1].notes, quantiles)
    lead_unit = "month" if series.clock.monthly and np.diff(month_number(time[:2]))[0] == 1 else "step"
    result = build_result(
        "chaos",
        archive,
        outcome,
        settings=settings,
        baseline_name="the AR model",
        seed=settings["seed"],
        lead_unit=lead_unit,
    )
    history = pd.Series(raw[:-horizon], series.clock.times(time[:-horizon]))
    result.details.update(search=parts[-1].search, member_weights=parts[-1].weights, history=history)
    return replace(result, digest=series.digest, findings=findings(result))
