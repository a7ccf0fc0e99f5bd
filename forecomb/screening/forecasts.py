"""Screens each model's forecasts against the other models, the trusted observations and its own past."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, group_ids
from forecomb.replay.walk import Walk
from forecomb.screening.comparison import Comparison, Trial
from forecomb.screening.lines import Lines
from forecomb.screening.repeats import Repeats
from forecomb.screening.shifts import Shifts
from forecomb.screening.verdicts import Verdicts
from forecomb.screening.witnesses import Peers, Truth

_REFUTED = 6.0  # standard deviations of error, after which a model loses the benefit of the doubt
_SPIKY_RECORD = 30  # values before which a record of rain or floods cannot show what the errors used to be
_MANY_LEADS = 4
_GROSS = 2.0  # an error of a factor of three


@dataclass(frozen=True)
class Judged:
    """One model's cases, in order of site, lead and run."""

    cases: Ints
    lines: Lines
    verdicts: Verdicts
    refuted: Floats  # 1 or -1 where its last known error was its own fault, and far too high or low
    slip: Ints  # the known change that would explain a wild value
    possible: Bools  # wild, but it could be true


def screen_models(truth: Truth) -> dict[int, Judged]:
    """The models that screening touches, by number.

    Lasting faults are dealt with first, so that single values are compared only with sound ones.
    """
    forecasts = truth.walk.archive.forecasts
    peers, mended = Peers.of(forecasts, truth.latest, truth.walk), forecasts.copy()

    def judge(part: tuple[int, Ints]) -> Judged:
        model, block = part
        cases = block[np.isfinite(forecasts[block, model])]
        lines = Lines(truth.track[cases])
        compared = Comparison.of(forecasts[cases, model], cases, lines, truth, peers)
        judged = _lasting_faults(compared, cases, lines, truth, peers)
        mended[cases, model] = judged.verdicts.kept
        _mark_wild(judged, compared, truth, peers)
        return judged

    parts = list(product(range(len(truth.walk.archive.own_models)), truth.blocks))
    judged = [judge(part) for part in parts]
    if not np.array_equal(mended, forecasts, equal_nan=True):
        peers = Peers.of(mended, truth.latest, truth.walk)
        for each in judged:
            _mark_wild(each, Comparison.of(each.verdicts.converted, each.cases, each.lines, truth, peers), truth, peers)
    by_model = [judged[first : first + len(truth.blocks)] for first in range(0, len(parts), len(truth.blocks))]
    return {
        model: _chained(blocks, truth)
        for model, blocks in enumerate(by_model)
        if any(each.verdicts.touched.any() for each in blocks)
    }


def _chained(blocks: list[Judged], truth: Truth) -> Judged:
    def chain(parts: Sequence[Any], names: Iterable[str]) -> dict[str, Any]:
        return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}

    verdicts = Verdicts(**chain([each.verdicts for each in blocks], vars(blocks[0].verdicts)))
    arrays = chain(blocks, ("cases", "refuted", "slip", "possible"))
    return Judged(lines=Lines(truth.track[arrays["cases"]]), verdicts=verdicts, **arrays)


def _lasting_faults(compared: Comparison, cases: Ints, lines: Lines, truth: Truth, peers: Peers) -> Judged:
    values, levels, witness = compared.values, compared.levels, compared.witness
    repeats = Repeats(values, lines)
    frozen = repeats.stuck(witness, levels, compared.gaps)
    frozen |= repeats.stuck(compared.anchor, levels, compared.steps) & (witness == lines.previous(witness))
    verdicts, live = Verdicts.of(values, frozen, np.zeros_like(frozen)), np.flatnonzero(~frozen)
    shifts = _shifts(np.where(frozen, np.nan, values), cases, truth, peers)
    if shifts.change.any():
        # A record soon takes in a new level, so it is read from where no change was in force.
        calm = np.maximum(lines.last((shifts.change == 0) & (shifts.surprise == 0)), lines.first)
        gaps, steps = compared.gaps.at(calm), compared.steps.at(calm)
        back = shifts.outdated(values, witness + gaps.middle, gaps.usual)
        back &= shifts.outdated(values, compared.anchor + steps.middle, steps.usual)  # peers may share the change
        live = np.flatnonzero(~frozen & ~back)
        verdicts.convert(live, shifts.at(live))
    return Judged(cases, lines, verdicts, shifts.surprise, np.zeros(len(cases), np.int64), np.zeros_like(frozen))


def _shifts(live: Floats, cases: Ints, truth: Truth, peers: Peers) -> Shifts:
    """What the model's known errors said at the issue of each case. `surprise` is kept only where it refutes."""
    places, walk = np.flatnonzero(np.isfinite(live) & np.isfinite(truth.observed[cases])), truth.walk
    places = places[np.lexsort((walk.release[cases[places]], truth.track[cases[places]]))]
    values, seen = live[places], cases[places]
    observed, lines = truth.observed[seen], Lines(truth.track[seen])

    def step(series: Floats) -> Floats:
        return np.abs(series - lines.previous(series))

    # The model is at fault if it jumped and the observations did not, or if its error jumped and its peers' did not.
    number, own, real = peers.number[seen], step(values), step(observed)
    jumped = own > np.minimum(number, 2) * real
    blamed = step(values - observed) > 2 * step(peers.consensus(values, seen) - observed)
    blamed = jumped | (blamed & ((number > 2) | (2 * own > real)))
    # Where errors grow with the value, as in a flood, only a gross one can mark a change.
    spiky = truth.spiky[seen]
    telling = ~spiky | (np.abs(values - observed) > _GROSS * np.minimum(np.abs(values), np.abs(observed)))
    settled = ~spiky | (lines.place - lines.first >= _SPIKY_RECORD)
    shifts = Shifts.of(values, observed, blamed & telling & settled, spiky, lines, fitted=True)
    # A flood that was forecast a day early must still come through, so it takes two such errors.
    streak = lines.streak(telling & (np.abs(shifts.surprise) > _REFUTED))
    refuted = (streak > spiky) & jumped[lines.place - np.maximum(streak - 1, 0)]
    if not (refuted.any() or shifts.change.any()):
        return Shifts.none(len(cases))
    shifts = shifts._replace(surprise=np.sign(shifts.surprise) * refuted)
    return _corroborated(shifts.at(lines.known(walk.release[seen], truth.track[cases], walk.run[cases])), cases, walk)


def _corroborated(shifts: Shifts, cases: Ints, walk: Walk) -> Shifts:
    """A feed changes at all its leads. What shows at only one among many is a run of bad forecasts."""
    run = group_ids(walk.run[cases], walk.archive.site[cases])
    changed, leads = np.bincount(run, shifts.change != 0)[run], np.bincount(run)[run]
    alone = (changed == 1) & (leads >= _MANY_LEADS)
    return shifts.at(np.where(alone, -1, np.arange(len(cases))))._replace(surprise=shifts.surprise)


def _mark_wild(judged: Judged, compared: Comparison, truth: Truth, peers: Peers) -> None:
    places = np.flatnonzero((compared.unusual() | (judged.refuted != 0)) & ~judged.verdicts.stuck)
    cases, found = judged.cases[places], (judged.verdicts.wild, judged.slip, judged.possible)
    verdicts = Trial(compared.at(places), peers.at(cases), truth.climate(cases), judged.refuted[places]).verdicts()
    for column, news in zip(found, verdicts, strict=True):
        column[:] = 0
        column[places] = news
