"""The forecast and hindcast of a series."""

from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from forecomb.chaos.diagnostics import FEWEST_FOR_STATES, learnable, standardised
from forecomb.chaos.embedding import shifted
from forecomb.chaos.ensemble import Ensemble, paper_ensemble
from forecomb.compute.arrays import Floats, Ints
from forecomb.core.archive import Archive
from forecomb.core.field import Field, Predictors
from forecomb.core.notes import Kind, Note
from forecomb.core.result import Result
from forecomb.core.series import FEWEST_VALUES, Series
from forecomb.core.times.clock import month_number
from forecomb.replay.method import Method, MethodOutput
from forecomb.series.caveats import gap_notes, history_notes
from forecomb.series.character import character_of
from forecomb.series.covariates import predictor_columns, season_columns, standard_columns
from forecomb.series.evidence import ChaosEvidence, MemberPaths, findings
from forecomb.series.members.naive import SeasonalNaive
from forecomb.series.members.protocol import Inputs, Request
from forecomb.series.names import AR, NAIVE
from forecomb.series.online.ensemble import mean_so_far, online_ensemble
from forecomb.series.seasonality.cycles import Cycle, calendar_cycles, found_cycles
from forecomb.series.seasonality.pattern import pattern_of
from forecomb.series.ssa import causal_ssa
from forecomb.series.stacked import stacked_ensemble
from forecomb.series.starts import MOST_CASES, on_known_calendar, position_of, requests_for
from forecomb.verification.baselines import CLIMATOLOGY, PERSISTENCE
from forecomb.verification.rivals import against_stronger

_FEWEST_TO_STACK = 400  # values; with fewer, held-back ones cannot choose among thirty members
_FEWEST_TO_STACK_TRENDS = 1600  # a trending series soon leaves the range of the states that those members follow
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

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "ranges"} | self.ranges

    def hindcast(
        self, series: Series, predictors: list[Predictors | Field], most_starts: int = MOST_CASES
    ) -> tuple[Archive, MethodOutput, Floats]:
        """The AR model's forecasts as an archive, ours for the same cases, and their knots."""
        fewest = FEWEST_FOR_STATES if self.paper else FEWEST_VALUES
        learnable(series.values, fewest)
        time, raw = series.regular(self.horizon)
        last = len(time) - self.horizon - 1
        until = None if self.train_until is None else position_of(series, time, last, self.train_until)
        count = len(learnable(raw if until is None else raw[: until + 1], fewest))
        requests = requests_for(raw[: last + 1], self.horizon, self.every, until, fewest, most_starts)
        requests = on_known_calendar(requests, series, time) if until is None else requests
        extra, notes = predictor_columns(series, time, predictors, last)
        cycles = calendar_cycles(time, series.clock) if series.clock.dated else None

        parts = []
        for stacks, group in groupby(requests, lambda each: self._stacks(raw, each, cycles, bool(predictors))):
            if stacks:
                parts += [self._stacked(each, raw, season_columns(series, time), extra, cycles) for each in group]
            else:
                own = np.concatenate([each.starts for each in group])
                parts.append(online_ensemble(raw, cycles, own, until, self.horizon))

        notes += [*gap_notes(raw[: last + 1]), *series.calendar_notes(self.horizon)]
        notes += [Note(Kind.METHOD, text) for text in parts[-1].notes]
        if not self.paper:
            notes += history_notes(count, cycles or (), self.horizon, self._needs_states or bool(predictors))
        starts = np.concatenate([each.starts for each in requests])
        archive, output, knots = _as_archive(series.noting(notes), time, raw, starts, parts)
        return archive, replace(output, evidence=_evidence(archive, output, parts[-1], raw, cycles)), knots

    @property
    def _needs_states(self) -> bool:
        """Whether an option is set that only the stacked ensemble's members can use."""
        return bool(self.smooth or self.ranges)

    def _stacks(self, raw: Floats, request: Request, cycles: tuple[Cycle, ...] | None, has_predictors: bool) -> bool:
        """Whether this fit is long enough for the stacked ensemble, whose members are refitted seldom."""
        learned = int(request.learned[0])
        count = np.isfinite(raw[: learned + 1]).sum()
        if self.paper or self._needs_states or has_predictors:
            return count >= FEWEST_FOR_STATES
        if _FEWEST_TO_STACK <= count < _FEWEST_TO_STACK_TRENDS:
            return not pattern_of(raw, cycles or (), learned).trend
        return count >= _FEWEST_TO_STACK

    def _stacked(
        self, request: Request, raw: Floats, seasons: Floats, extra: Floats, cycles: tuple[Cycle, ...] | None
    ) -> Ensemble:
        learned = int(request.learned[0])
        values, mean, deviation = standardised(raw, learned)
        if self.paper:
            published = paper_ensemble(values, request.starts, request.until, learned, request.horizon, self.ranges)
            return published.in_units(mean, deviation)
        smooth = causal_ssa(values, learned) if self.smooth else values
        cycles = found_cycles(raw[: learned + 1], len(raw)) if cycles is None else cycles
        inputs = Inputs(values, smooth, cycles, seasons, standard_columns(extra, learned), -mean / deviation)
        ensemble = stacked_ensemble(inputs, request, self.ranges, self.seed).in_units(mean, deviation)
        return ensemble._replace(naive=SeasonalNaive().forecast(Inputs(raw, raw, cycles), request).paths)

    def explain(self, result: Result, archive: Archive) -> Result:
        result = replace(result, findings=findings(result))
        if NAIVE not in result.comparisons:
            return result
        forecast, naive = result.table["forecast"].to_numpy(), result.comparisons[NAIVE].to_numpy()
        rival = (
            "the last value"
            if np.array_equal(naive, result.comparisons[PERSISTENCE])
            else "the seasonal naive forecast"
        )
        return replace(
            result, own_headline=against_stronger(result.headline, archive, forecast, naive, rival, self.seed)
        )


def _evidence(
    archive: Archive, output: MethodOutput, newest: Ensemble, raw: Floats, cycles: tuple[Cycle, ...] | None
) -> ChaosEvidence:
    starts, horizon = newest.forecast.shape
    shown = min(starts, max(_SHOWN_CASES // horizon, 1))
    times = archive.clock.times(archive.init[::horizon][-shown:])
    errors = ((each - archive.observed).reshape(-1, horizon) for each in (output.forecast, archive.baseline))
    paths = MemberPaths(times, newest.members, newest.paths[-shown:].copy())
    return ChaosEvidence(newest.search, newest.weights, paths, character_of(raw, cycles, newest.weights, *errors))


def _as_archive(
    series: Series, time: Ints, raw: Floats, starts: Ints, parts: list[Ensemble]
) -> tuple[Archive, MethodOutput, Floats]:
    horizon = parts[0].forecast.shape[1]
    start, steps = np.repeat(starts, horizon), np.tile(np.arange(1, horizon + 1), len(starts))
    forecast = np.concatenate([part.forecast for part in parts]).ravel()
    knots = np.concatenate([part.quantiles for part in parts]).reshape(len(start), -1)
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
    comparisons = {AR: baseline, PERSISTENCE: raw[start], CLIMATOLOGY: mean_so_far(raw)[start]}
    if naive := [part.naive for part in parts if part.naive is not None]:
        comparisons[NAIVE] = np.concatenate(naive).ravel()
    return archive, MethodOutput(forecast, comparisons=comparisons), knots
