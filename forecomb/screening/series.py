"""Screens a bare series, whose only witness is its own past."""

import numpy as np

from forecomb.core.arrays import Bools, Floats, fill
from forecomb.screening import units, wild
from forecomb.screening.lines import Lines
from forecomb.screening.record import Record
from forecomb.screening.repeats import stuck_alone
from forecomb.screening.verdicts import Verdicts

_PATIENCE = 2  # far-out values in a row that make a new normal
_YOUNGEST = 30  # values; before this the past is too weak a witness
_GLARING = 3.0  # reaches beyond every earlier step, at which even a value within the range is suspect
_MOST_CHANGES = 50  # of unit that are followed, since each costs a pass over the series
_LAGS, _FITTED_ON = 12, 1000  # of the autoregression that gives a stand-in


def judge_series(values: Floats) -> Verdicts:
    """`values` are those present, in order."""
    lines, nothing = Lines(np.zeros(len(values), np.int64)), np.zeros(len(values), bool)
    verdicts, done = Verdicts.of(values, nothing, nothing), 0
    for _ in range(_MOST_CHANGES):
        suspect, slip, levels, steps = _suspects(verdicts.converted, lines)
        if not len(onsets := np.flatnonzero((slip > 0) & (lines.place > done))):
            break
        done = _follow(verdicts, onsets[0], levels, steps)
    verdicts.stuck = stuck_alone(values, lines, levels)
    verdicts.wild = suspect & ~verdicts.stuck
    return verdicts


def _suspects(values: Floats, lines: Lines) -> tuple[Bools, np.ndarray, Record, Record]:
    levels = Record.of(values, lines, _PATIENCE)
    steps = Record.of(fill(values - lines.previous(values)), lines, _PATIENCE)
    beyond, jump = levels.beyond(values), steps.beyond(values - lines.previous(values))
    # The step back from an odd value is as large as the step out, and is no fault.
    returns = np.abs(values - lines.last_before(values, ~(jump > wild.APART))) < np.abs(values - lines.previous(values))
    apart = (jump > wild.APART) & ~returns & (lines.place >= _YOUNGEST)
    slip = wild.slips(values, lines.previous(values), steps.usual, levels, apart)
    odd = apart & ((beyond > wild.WILD_ALONE) | (slip > 0) | ((jump > _GLARING) & ~wild.spiky(levels)))
    odd &= lines.previous(odd) != 1  # a second odd value bears out the first
    odd |= ((beyond > wild.ABSURD) | (units.is_code(values) & (beyond > 0) & (jump > 0))) & (lines.place >= _YOUNGEST)
    return odd[lines.last(values != lines.previous(values))], slip, levels, steps


def _follow(verdicts: Verdicts, onset: int, levels: Record, steps: Record) -> int:
    """Undo a change of unit from the value after `onset` until the series jumps again. Returns the last place done.

    One value is weak evidence of which change it was, so the choice is made afresh at each of those that follow.
    """
    values, before = verdicts.values[onset:], verdicts.converted[onset - 1]
    changes = np.append(units.UNCHANGED, units.SLIPS)
    undone = values[:, None] * units.SCALES[changes] + units.OFFSETS[changes]
    strides = np.abs(np.diff(undone, axis=0, prepend=before)) / steps.usual[onset]
    # A change must give steps of the usual size, neither larger nor far smaller, at about the usual level.
    count = np.arange(1, len(values) + 1)[:, None]
    mean_stride = np.cumsum(strides, axis=0) / count
    level = np.cumsum(np.abs(undone - levels.middle[onset]), axis=0) / count / levels.usual[onset]
    best = (strides[0] + level + np.minimum(count - 1, _LAGS) * np.abs(np.log(mean_stride + 0.1)) / 2).argmin(axis=1)
    limit = (max(steps.high[onset], -steps.low[onset]) + steps.reach_up[onset]) / steps.usual[onset]
    places = np.arange(1, len(values))
    held = undone[places - 1, best[:-1]]
    stride = np.abs(undone[places, best[:-1]] - held)
    back = (np.abs(values[1:] - held) < stride) & (
        (stride > limit * steps.usual[onset])
        | (places == 1)
        | (np.abs(values[1:] - values[:-1]) > limit * steps.usual[onset])
    )
    length = 1 + int(np.append(back, True).argmax())
    change = changes[best[:length]]
    stretch = slice(onset, onset + length)
    verdicts.change[stretch], verdicts.scale[stretch] = change, units.SCALES[change]
    verdicts.offset[stretch] = units.OFFSETS[change]
    return onset + length - 1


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
