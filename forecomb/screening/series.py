"""Screens a bare series, which can be compared only with its own past."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, fill
from forecomb.screening import outliers, units
from forecomb.screening.envelope import Envelope
from forecomb.screening.flags import Flags
from forecomb.screening.repeats import Repeats
from forecomb.screening.segments import Segments

_PATIENCE = 2  # outliers in a row after which they count as normal
_WARM_UP = 30  # values; fewer are too few to test against
_OUTLIER = 3.0  # radii outside the range of the values
_SPIKE = 3.0  # radii outside the range of the steps, at which even a value within the range is suspect
_NO_SURGE = 15.0  # the same; no flood rises so much faster than those before it
_MOST_CHANGES = 50  # of unit that are followed, since each costs a pass over the series
_SWITCH = 6.0  # the log of the odds against a change of unit at any one value
_LEVEL_WEIGHT = 0.3  # of a value's level beside its step, since levels repeat what is already known
_LAGS, _FITTED_ON = 12, 1000  # of the autoregression that imputes a value


def flag_series(values: Floats) -> Flags:
    """`values` are those present, in order."""
    segments, nothing = Segments(np.zeros(len(values), np.int64)), np.zeros(len(values), bool)
    flags, done, first_of_change = Flags.of(values, nothing, nothing), 0, nothing.copy()
    for attempt in range(_MOST_CHANGES + 1):
        suspect, wrong_unit, levels, steps = _suspects(flags.converted, segments)
        if attempt == _MOST_CHANGES or not len(onsets := np.flatnonzero(wrong_unit & (segments.place > done))):
            break
        first_of_change[onsets[0]] = True  # one value alone is too little to say which change it was
        done = _undo_change(flags, onsets[0], levels.at(onsets[0]), steps.mad[onsets[0]])
    flags.stuck = Repeats(values, segments).stuck_alone(levels)
    suspect = (suspect | first_of_change)[segments.last(values != segments.previous(values))]
    flags.outlier = suspect & ~flags.stuck
    return flags


def _suspects(values: Floats, segments: Segments) -> tuple[Bools, Bools, Envelope, Envelope]:
    """The outliers, those that may begin a change of unit, and the envelopes of the levels and the steps."""
    previous, tested = segments.previous(values), segments.place >= _WARM_UP
    levels, steps = Envelope.of(values, segments, _PATIENCE), Envelope.of(fill(values - previous), segments, _PATIENCE)
    excess, jump = levels.excess(values), steps.excess(values - previous)
    # The step back from an outlier is as large as the step out, and is no fault.
    returns = np.abs(values - segments.last_before(values, ~(jump > outliers.APART))) < np.abs(values - previous)
    apart, long_tailed = (jump > outliers.APART) & ~returns, outliers.long_tailed(levels) & ~(jump > _NO_SURGE)
    unit_error = outliers.unit_errors(values, previous, steps.mad, long_tailed, apart) != units.UNCHANGED
    too_small = outliers.too_small(values, previous, np.zeros(len(values)), levels)
    outlying = apart & ((excess > _OUTLIER) | unit_error | ((jump > _SPIKE) & ~long_tailed)) | too_small
    outlying &= segments.previous(outlying) != 1  # a second outlier confirms the first
    coded = units.is_missing_code(values) & (excess > 0) & (jump > 0)
    wrong_unit = (too_small | (unit_error & (excess > outliers.JUST_OUTSIDE))) & ~coded
    return (outlying | coded | (excess > outliers.IMPOSSIBLE)) & tested, wrong_unit & tested, levels, steps


def _undo_change(flags: Flags, onset: int, levels: Envelope, step_mad: float) -> int:
    """Undo a change of unit from `onset` until the series is likelier as it stands. Returns the last place done.

    The forward pass of the Viterbi algorithm, with the possible changes as its hidden states.
    """
    changes = np.append(units.UNCHANGED, units.COMMON)
    scales, offsets = units.SCALES[changes], units.OFFSETS[changes]
    before = flags.converted[onset - 1]
    cost = np.where((before < units.LOWEST[changes]) | (before > units.HIGHEST[changes]), np.inf, 0.0)
    impossible, held, best = cost.copy(), np.full(len(changes), before), 0
    for place in range(onset, len(flags.values)):
        value = flags.values[place]
        if value not in (0, flags.values[place - 1]):  # these would favour the largest factor
            undone = value * scales + offsets
            staying = cost + _t_loss(undone - held, step_mad)
            switching = cost[best] + _SWITCH + _t_loss(undone - held[best], step_mad)
            level = _LEVEL_WEIGHT * (_t_loss(undone - levels.mean, levels.mad) - np.log(np.abs(scales)))
            cost, held = np.minimum(staying, switching) - np.log(np.abs(scales)) + level + impossible, undone
            best = int(cost.argmin())
        if best == 0:
            break
        flags.change[place], flags.scale[place], flags.offset[place] = changes[best], scales[best], offsets[best]
    return place


def _t_loss(differences: Floats, scale: float | Floats) -> Floats:
    """The negative log density of Student's t with three degrees of freedom, but for a constant."""
    return 2 * np.log1p((differences / scale) ** 2 / 3)


def imputed(kept: Floats) -> Floats:
    """Each NaN is forecast from the values before it, so that a forecast can still start there."""
    filled, weights, mean = kept.copy(), np.zeros(_LAGS), 0.0
    for place in np.flatnonzero(np.isnan(kept)):
        past = filled[max(place - _FITTED_ON, 0) : place]
        if len(past) < _WARM_UP:
            filled[place] = past[-1]
            continue
        if np.isfinite(kept[place - 1]):
            mean = past.mean()
            windows = np.lib.stride_tricks.sliding_window_view(past - mean, min(_LAGS, len(past) // 10) + 1)
            weights = np.linalg.lstsq(windows[:, :-1], windows[:, -1], rcond=1e-6)[0]
        filled[place] = np.clip(mean + (past[-len(weights) :] - mean) @ weights, past.min(), past.max())
    return filled
