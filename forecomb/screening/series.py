"""Screens a bare series, whose only witness is its own past."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, fill
from forecomb.screening import units, wild
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record
from forecomb.screening.repeats import Repeats
from forecomb.screening.verdicts import Verdicts

_PATIENCE = 2  # far-out values in a row that make a new normal
_YOUNGEST = 30  # values; before this the past is too weak a witness
_WILD = 3.0  # reaches beyond every earlier value
_GLARING = 3.0  # reaches beyond every earlier step, at which even a value within the range is suspect
_NO_SURGE = 15.0  # reaches beyond every earlier step; no flood rises so much faster than those before it
_MOST_CHANGES = 50  # of unit that are followed, since each costs a pass over the series
_SWITCH = 6.0  # the log of the odds against a change of unit at any one value
_LEVEL_WEIGHT = 0.3  # of a value's level beside its step, since levels repeat what is already known
_LAGS, _FITTED_ON = 12, 1000  # of the autoregression that gives a stand-in


def judge_series(values: Floats) -> Verdicts:
    """`values` are those present, in order."""
    lines, nothing = Lines(np.zeros(len(values), np.int64)), np.zeros(len(values), bool)
    verdicts, done, first_of_change = Verdicts.of(values, nothing, nothing), 0, nothing.copy()
    for attempt in range(_MOST_CHANGES + 1):
        suspect, slipped, levels, steps = _suspects(verdicts.converted, lines)
        if attempt == _MOST_CHANGES or not len(onsets := np.flatnonzero(slipped & (lines.place > done))):
            break
        first_of_change[onsets[0]] = True  # one value alone is too little to say which change it was
        done = _follow(verdicts, onsets[0], levels.at(onsets[0]), steps.usual[onsets[0]])
    verdicts.stuck = Repeats(values, lines).stuck_alone(levels)
    suspect = (suspect | first_of_change)[lines.last(values != lines.previous(values))]
    verdicts.wild = suspect & ~verdicts.stuck
    return verdicts


def _suspects(values: Floats, lines: Lines) -> tuple[Bools, Bools, Record, Record]:
    """The wild values, those that may open a change of unit, and the records of the levels and the steps."""
    previous, judged = lines.previous(values), lines.place >= _YOUNGEST
    levels, steps = Record.of(values, lines, _PATIENCE), Record.of(fill(values - previous), lines, _PATIENCE)
    beyond, jump = levels.beyond(values), steps.beyond(values - previous)
    # The step back from an odd value is as large as the step out, and is no fault.
    returns = np.abs(values - lines.last_before(values, ~(jump > wild.APART))) < np.abs(values - previous)
    apart, surges = (jump > wild.APART) & ~returns, wild.spiky(levels) & ~(jump > _NO_SURGE)
    slip = wild.slips(values, previous, steps.usual, surges, apart) != units.UNCHANGED
    shrunken = wild.shrunken(values, previous, np.zeros(len(values)), levels)
    odd = apart & ((beyond > _WILD) | slip | ((jump > _GLARING) & ~surges)) | shrunken
    odd &= lines.previous(odd) != 1  # a second odd value bears out the first
    coded = units.is_code(values) & (beyond > 0) & (jump > 0)
    slipped = (shrunken | (slip & (beyond > wild.JUST_BEYOND))) & ~coded
    return (odd | coded | (beyond > wild.ABSURD)) & judged, slipped & judged, levels, steps


def _follow(verdicts: Verdicts, onset: int, levels: Record, usual_step: float) -> int:
    """Undo a change of unit from `onset` until the series is likelier as it stands. Returns the last place done.

    Each possible change keeps a cost: how unlikely its steps and levels have been.
    """
    changes = np.append(units.UNCHANGED, units.SLIPS)
    scales, offsets = units.SCALES[changes], units.OFFSETS[changes]
    before = verdicts.converted[onset - 1]
    cost = np.where((before < units.LOWEST[changes]) | (before > units.HIGHEST[changes]), np.inf, 0.0)
    barred, held, best = cost.copy(), np.full(len(changes), before), 0
    for place in range(onset, len(verdicts.values)):
        value = verdicts.values[place]
        if value not in (0, verdicts.values[place - 1]):  # these would favour the largest factor
            undone = value * scales + offsets
            going_on = cost + _unlikely(undone - held, usual_step)
            switching = cost[best] + _SWITCH + _unlikely(undone - held[best], usual_step)
            level = _LEVEL_WEIGHT * (_unlikely(undone - levels.middle, levels.usual) - np.log(np.abs(scales)))
            cost, held = np.minimum(going_on, switching) - np.log(np.abs(scales)) + level + barred, undone
            best = int(cost.argmin())
        if best == 0:
            break
        verdicts.change[place], verdicts.scale[place], verdicts.offset[place] = (
            changes[best],
            scales[best],
            offsets[best],
        )
    return place


def _unlikely(differences: Floats, usual: float | Floats) -> Floats:
    """Less the log of the density of Student's t with three degrees of freedom, but for a constant."""
    return 2 * np.log1p((differences / usual) ** 2 / 3)


def with_stand_ins(kept: Floats) -> Floats:
    """Each NaN is forecast from the values before it, so that a forecast can still start there."""
    filled, weights, mean = kept.copy(), np.zeros(_LAGS), 0.0
    for place in np.flatnonzero(np.isnan(kept)):
        past = filled[max(place - _FITTED_ON, 0) : place]
        if len(past) < _YOUNGEST:
            filled[place] = past[-1]
            continue
        if np.isfinite(kept[place - 1]):
            mean = past.mean()
            windows = np.lib.stride_tricks.sliding_window_view(past - mean, min(_LAGS, len(past) // 10) + 1)
            weights = np.linalg.lstsq(windows[:, :-1], windows[:, -1], rcond=1e-6)[0]
        filled[place] = np.clip(mean + (past[-len(weights) :] - mean) @ weights, past.min(), past.max())
    return filled
