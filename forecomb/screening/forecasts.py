"""Screens each model's forecasts against the other models, the trusted observations and its own past."""

from dataclasses import dataclass

import numpy as np

from forecomb.core.arrays import Bools, Floats, Ints, fill
from forecomb.screening import units, wild
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record
from forecomb.screening.repeats import stuck
from forecomb.screening.shifts import Shifts
from forecomb.screening.verdicts import Verdicts
from forecomb.screening.witnesses import Peers, Truth

_PATIENCE = 60  # far-out forecasts in a row that make a new normal, where no observation settles it sooner
_REFUTED = 6.0  # standard deviations of error, after which a model loses the benefit of the doubt
_STILL_OFF = 4.0  # usual differences from the other models, at which a refuted model is set aside
_JUST_BEYOND = 0.25  # reaches; an ordinary value after a large move is no slip
_GROSS = 2.0  # an error of a factor of three
_WILD_UNTRIED = 30.0  # times the size of the other models' values, for a model with no record yet


@dataclass(frozen=True)
class Judged:
    """One model's cases, in order of site, lead and run."""

    cases: Ints
    lines: Lines
    verdicts: Verdicts
    refuted: Floats  # 1 or -1 where its last known error was its own fault, and far too high or low
    slip: Ints  # the known change that would explain a wild value
    possible: Bools  # wild, but it could be true


class _Comparison:
    """One model's values beside their witnesses, with the record of each difference."""

    def __init__(self, values: Floats, cases: Ints, lines: Lines, truth: Truth, peers: Peers) -> None:
        self.values, self.lines, self.peers = values, lines, peers.at(cases)
        self.anchor = fill(truth.latest[cases], fill(lines.previous(values), values))
        consensus = self.peers.consensus(values)
        self.alone, self.witness = np.isnan(consensus), fill(consensus, self.anchor)
        self.levels = Record.of(values, lines, _PATIENCE)
        self.steps = Record.of(values - self.anchor, lines, _PATIENCE)
        self.gaps = self.steps if self.alone.all() else Record.of(values - self.witness, lines, _PATIENCE)


def screen_models(truth: Truth) -> dict[int, Judged]:
    """The models that screening touches, by number.

    Lasting faults are dealt with first, so that single values are compared only with sound ones.
    """
    forecasts = truth.walk.archive.forecasts
    peers, mended, judged = Peers.of(forecasts, truth.latest), forecasts.copy(), {}
    for model, column in enumerate(forecasts.T):
        cases = truth.by_run[np.isfinite(column[truth.by_run])]
        compared = _Comparison(column[cases], cases, Lines(truth.track[cases]), truth, peers)
        judged[model] = each = _lasting_faults(compared, cases, truth, peers)
        mended[cases, model] = each.verdicts.kept
        _mark_wild(each, compared, truth.climate.at(cases))
    if not np.array_equal(mended, forecasts, equal_nan=True):
        peers = Peers.of(mended, truth.latest)
        for each in judged.values():
            compared = _Comparison(each.verdicts.converted, each.cases, each.lines, truth, peers)
            _mark_wild(each, compared, truth.climate.at(each.cases))
    return {model: each for model, each in judged.items() if each.verdicts.touched.any()}


def _lasting_faults(compared: _Comparison, cases: Ints, truth: Truth, peers: Peers) -> Judged:
    values, lines, levels, witness = compared.values, compared.lines, compared.levels, compared.witness
    frozen = stuck(values, witness, lines, levels, compared.gaps)
    frozen |= stuck(values, compared.anchor, lines, levels, compared.steps) & (witness == lines.previous(witness))
    verdicts, live = Verdicts.of(values, frozen, np.zeros_like(frozen)), np.flatnonzero(~frozen)
    column = np.full(len(truth.track), np.nan)
    column[cases[live]] = values[live]
    shifts = _shifts(column, cases, truth, peers)
    if shifts.change.any():
        # A record soon takes in a new level, so it is read from where no change was in force.
        calm = np.maximum(lines.last((shifts.change == 0) & (shifts.surprise == 0)), lines.first)
        gaps, steps = compared.gaps.at(calm), compared.steps.at(calm)
        back = shifts.outdated(values, witness + gaps.middle, gaps.usual)
        back &= shifts.outdated(values, compared.anchor + steps.middle, steps.usual / 4)  # peers may share the change
        live = np.flatnonzero(~frozen & ~back)
        verdicts.convert(live, shifts.at(live))
    return Judged(cases, lines, verdicts, shifts.surprise, np.zeros(len(cases), np.int64), np.zeros_like(frozen))


def _shifts(column: Floats, cases: Ints, truth: Truth, peers: Peers) -> Shifts:
    """What the model's known errors said at the issue of each case. `surprise` is kept only where it refutes."""
    seen, walk = truth.by_arrival[np.isfinite(column[truth.by_arrival])], truth.walk
    values, observed, lines = column[seen], truth.observed[seen], Lines(truth.track[seen])

    def step(series: Floats) -> Floats:
        return np.abs(series - lines.previous(series))

    # The model is at fault if it jumped and the observations did not, or if its error jumped and its peers' did not.
    others = peers.at(seen)
    jumped = step(values) > np.where(others.number > 1, 2, 1) * step(observed)
    blamed = step(values - observed) > 2 * step(others.consensus(values) - observed)
    blamed = jumped | (blamed & ((others.number > 2) | (2 * step(values) > step(observed))))
    # Where errors grow with the value, as in a flood, only a gross one can mark a change.
    spiky = wild.spiky(truth.climate.at(seen))
    telling = ~spiky | (np.abs(values - observed) > _GROSS * np.minimum(np.abs(values), np.abs(observed)))
    shifts = Shifts.of(values, observed, blamed & telling, lines, fitted=True)
    # A flood that was forecast a day early must still come through, so it takes two such errors.
    streak = lines.streak(telling & (np.abs(shifts.surprise) > _REFUTED))
    refuted = (streak > spiky) & jumped[lines.place - np.maximum(streak - 1, 0)]
    shifts = shifts._replace(surprise=np.sign(shifts.surprise) * refuted)
    return shifts.at(lines.known(walk.release[seen], truth.track[cases], walk.run[cases]))


def _mark_wild(judged: Judged, compared: _Comparison, climate: Record) -> None:
    values, witness, anchor, alone = compared.values, compared.witness, compared.anchor, compared.alone
    levels, gaps, steps, peers = compared.levels, compared.gaps, compared.steps, compared.peers
    beyond = np.where(np.isnan(levels.low), np.nan, np.fmin(levels.beyond(values), climate.beyond(values)))
    expected, distance = witness + gaps.middle, gaps.beyond(values - witness)
    left = ~alone & (np.abs(values - gaps.middle - anchor) > np.abs(witness - anchor))
    apart = left & (distance > wild.APART)
    lone = apart & ~peers.divided(values, expected)

    slip = wild.slips(values, expected, gaps.usual, levels, lone | (apart & (beyond > 0)))
    # Models that share a supplier slip together, but a tenfold rise that they all foresee is believed.
    jumped = (steps.beyond(values - anchor) > wild.APART) & (beyond > _JUST_BEYOND)
    doubted = judged.refuted * (values - anchor - steps.middle) > _STILL_OFF * steps.usual
    shared = wild.slips(values, anchor + steps.middle, steps.usual, levels, jumped | doubted, doubted)
    slip = np.where((slip == units.UNCHANGED) & (alone | doubted | ~units.GROWN[shared]), shared, slip)

    outside = ((lone | doubted) & (beyond > wild.WILD)) | ((apart | (alone & jumped)) & (beyond > wild.WILD_ALONE))
    blank = (lone | (alone & jumped)) & (values == 0) & (levels.low != 0)
    untried = np.isnan(levels.low) & (np.abs(values) > _WILD_UNTRIED * peers.size_of_the_rest(values))
    impossible = (beyond > wild.ABSURD) | (units.is_code(values) & (beyond > 0) & ~(distance < 0))
    impossible |= wild.shrunken(values, np.minimum(witness, anchor), gaps.usual, levels) | (
        (slip > 0) & ~units.GROWN[slip]
    )
    impossible |= left & (judged.refuted * (values - expected) > _STILL_OFF * gaps.usual)
    judged.verdicts.wild = (outside | blank | untried | (slip > 0) | impossible) & ~judged.verdicts.stuck
    judged.slip[:], judged.possible[:] = slip, judged.verdicts.wild & ~impossible & ~blank
