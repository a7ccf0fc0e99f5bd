"""The forecast and hindcast of a series."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forecomb.chaos.character import character_of
from forecomb.chaos.classical.cycles import Cycle, calendar_cycles, found_cycles, seasonal_naive
from forecomb.chaos.covariates import predictor_columns, season_columns, standard_columns
from forecomb.chaos.diagnostics import FEWEST_FOR_STATES, learnable, standardised
from forecomb.chaos.embedding import shifted
from forecomb.chaos.ensemble import Ensemble
from forecomb.chaos.evidence import ChaosEvidence, MemberPaths, findings
from forecomb.chaos.long import long_ensemble
from forecomb.chaos.names import AR, NAIVE
from forecomb.chaos.published import paper_ensemble
from forecomb.chaos.request import Inputs, Request
from forecomb.chaos.short import short_ensemble
from forecomb.chaos.smoothing import causal_ssa
from forecomb.chaos.starts import MOST_CASES, position_of, requests_for
from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted, require_range, require_seed
from forecomb.core.field import Field, Predictors
from forecomb.core.notes import Kind, Note
from forecomb.core.quantity import kind_by_name
from forecomb.core.result import Result
from forecomb.core.series import FEWEST_VALUES, Series
from forecomb.core.times.clock import month_number
from forecomb.replay.method import Method, Outcome
from forecomb.verification.baselines import CLIMATOLOGY, PERSISTENCE

DEFAULT_HORIZON = 12
LONGEST_HORIZON = 1000
_FEWEST_TO_STACK = 400  # values; with fewer, held-back ones cannot choose among thirty members
_FEWEST_HORIZONS = 3  # in a series, for its record to say much about the longest lead
_SHOWN_CASES = 12_000  # the newest, whose members' paths are kept for the chart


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

    def hindcast(
        self, series: Series, predictors: list[Predictors | Field], most_starts: int = MOST_CASES
    ) -> tuple[Archive, Outcome, Floats]:
        """The AR model's forecasts as an archive, ours for the same cases, and their knots."""
        if "direction" in (series.quantity, series.quantity == "auto" and kind_by_name(series.name, series.units)):
            raise InputError(
                "This method cannot serve directions, because it takes 359° and 1° to be far apart. Forecast the "
                "east and north components separately or, if these are no directions, add --quantity plain."
            )
        fewest = FEWEST_FOR_STATES if self.paper else FEWEST_VALUES
        learnable(series.values, fewest)
        time, raw = series.regular(self.horizon)
        last = len(time) - self.horizon - 1
        until = None if self.train_until is None else position_of(series, time, last, self.train_until)
        count = len(learnable(raw if until is None else raw[: until + 1], fewest))
        requests = requests_for(raw[: last + 1], self.horizon, self.every, until, fewest, most_starts)
        extra, notes = predictor_columns(series, time, predictors, last)
        cycles = calendar_cycles(time, series.clock) if series.clock.dated else None

        # Only the members of a long series can use these options, so they are called in as early as they can be.
        needs_states = bool(self.paper or self.smooth or self.ranges or predictors)
        limit = FEWEST_FOR_STATES if needs_states else _FEWEST_TO_STACK
        short = [each.starts for each in requests if np.isfinite(raw[: each.learned[0] + 1]).sum() < limit]
        parts = [short_ensemble(raw, cycles, np.concatenate(short), until, self.horizon)] if short else []
        parts += [self._long(each, raw, season_columns(series, time), extra, cycles) for each in requests[len(short) :]]

        notes += [*_gap_notes(raw[: last + 1]), *series.calendar_notes(self.horizon)]
        notes += [Note(Kind.METHOD, text) for text in parts[-1].notes]
        notes += [] if self.paper else _history_notes(count, cycles or (), self.horizon, needs_states)
        starts = np.concatenate([each.starts for each in requests])
        archive, outcome, knots = _as_archive(series.noting(notes), time, raw, starts, parts)
        newest, shown = parts[-1], min(len(parts[-1].paths), max(_SHOWN_CASES // self.horizon, 1))
        paths = MemberPaths(series.clock.times(time[starts[-shown:]]), newest.members, newest.paths[-shown:].copy())
        errors = ((each - archive.observed).reshape(len(starts), -1) for each in (outcome.forecast, archive.baseline))
        character = character_of(raw, cycles, newest.weights, *errors)
        return archive, replace(outcome, evidence=ChaosEvidence(newest.search, newest.weights, paths, character)), knots

    def _long(
        self, request: Request, raw: Floats, seasons: Floats, extra: Floats, cycles: tuple[Cycle, ...] | None
    ) -> Ensemble:
        learned = int(request.learned[0])
        values, mean, deviation = standardised(raw, learned)
        smooth = causal_ssa(values, learned) if self.smooth else values
        cycles = found_cycles(raw[: learned + 1], len(raw)) if cycles is None else cycles
        inputs = Inputs(values, smooth, seasons, standard_columns(extra, learned), cycles, -mean / deviation)
        if self.paper:
            return paper_ensemble(inputs, request, self.ranges).in_units(mean, deviation)
        ensemble = long_ensemble(inputs, request, self.ranges, self.seed).in_units(mean, deviation)
        return replace(ensemble, naive=seasonal_naive(raw, cycles, request.starts, self.horizon))

    def explain(self, result: Result, archive: Archive) -> Result:
        return replace(result, findings=findings(result))


def _gap_notes(values: Floats) -> list[Note]:
    gaps = counted(missing := int(np.isnan(values).sum()), "value")
    text = f"The series lacks {gaps}. Gaps are not filled: no state spans one, and no forecast starts in one."
    return [Note(Kind.METHOD, text)] if missing else []


def _history_notes(count: int, cycles: tuple[Cycle, ...], horizon: int, needs_states: bool) -> list[Note]:
    """How little a short series can show."""
    few, texts = count < FEWEST_FOR_STATES, []
    if few:
        texts.append(
            f"Fewer than {FEWEST_FOR_STATES} values are little evidence: the weights and the range rest partly on what "
            "is usual for short series, and only partly on this one's record."
        )
    if count < _FEWEST_HORIZONS * horizon:
        texts.append(
            f"The series is under {_FEWEST_HORIZONS} times as long as the horizon, so the range at the longest leads "
            "is mostly extrapolated from the shorter ones."
        )
    if cycles and count < 2 * cycles[0].steps:
        texts.append(f"With under two turns of the {cycles[0].name} cycle, a season can hardly be told from noise.")
    if few and needs_states:
        texts.append(f"Predictors, smoothing and search ranges need {FEWEST_FOR_STATES} values, and were not used.")
    return [Note(Kind.HISTORY, " ".join(texts))] if texts else []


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
    comparisons = {AR: baseline, PERSISTENCE: raw[start], CLIMATOLOGY: mean_so_far[start]}
    if naive := [part.naive for part in parts if part.naive is not None]:
        comparisons[NAIVE] = np.concatenate(naive).ravel()
    return archive, Outcome(forecast, comparisons=comparisons), knots
