"""The compiled loops behind `Walk`."""

import numpy as np
from numpy.typing import NDArray

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled

Events = NDArray[np.int32]

_BREAK_SPACINGS = 4.0  # usual spacings that make a gap a break; a weekend or a few missing runs is less
_LONGEST_BREAK = 50.0  # dates that a break can count as, so that one season's data still count in the next
_SPACING_RATE = 0.1  # of the exponential smoothing by which the usual spacing follows a change of schedule


def forgetting_factor(half_life: float) -> Floats:
    """Its powers: the weight left after 0, 1, 2, ... dates, as far as `Timeline.elapsed` can count."""
    return 0.5 ** (np.arange(_LONGEST_BREAK + 1) / half_life)


@compiled
def split(
    events: Events,
    group: np.ndarray,
    valid: Ints,
    free: Ints,
    last: Ints,
    spacing: Floats,
    ordered: Events,
    elapsed: np.ndarray,
    by_case: np.ndarray,
) -> None:
    """Counting sort by group, into the last three. `free` is each group's first place; `last` and `spacing` are 0."""
    for event in events:
        number = group[event if event >= 0 else ~event]
        place = free[number]
        free[number], ordered[place] = place + 1, event
        if event < 0:
            gap = valid[~event] - valid[~last[number]] if last[number] else -1
            elapsed[place] = gap != 0
            if gap > 0:
                usual = spacing[number] or 1.0 * gap
                if gap > _BREAK_SPACINGS * usual:
                    elapsed[place] = min(gap / usual, _LONGEST_BREAK)
                spacing[number] = usual + _SPACING_RATE * (min(1.0 * gap, _BREAK_SPACINGS * usual) - usual)
            last[number], by_case[~event] = event, elapsed[place]


@compiled
def sums(
    events: Events,
    group: np.ndarray,
    elapsed: np.ndarray,
    decays: Floats,
    shrink: float,
    floor: float,
    state: Floats,
    values: Floats,
    totals: Floats,
    counts: Floats,
) -> None:
    """With a `shrink`, `totals` gets the means. Going by time and not by group reads memory in order."""
    for event in events:
        if event < 0:
            case = np.uint32(~event)
            own, decay, value = np.uint32(group[case]), decays[elapsed[case]], values[case]
            state[own, 0] = state[own, 0] * decay + (value if value == value else 0.0)
            state[own, 1] = state[own, 1] * decay + (1.0 if value == value else 0.0)
            continue
        case = np.uint32(event)
        own = np.uint32(group[case])
        if state[own, 0] < floor:
            state[own, 0] = floor
        total, count = state[own, 0], state[own, 1]
        if shrink == shrink:
            totals[case] = total / (count + shrink) if count + shrink > 0 else np.nan
        else:
            totals[case], counts[case] = total, count


@compiled
def shared_column_sums(
    events: Events,
    group: np.ndarray,
    elapsed: np.ndarray,
    factor: float,
    keys: Ints,
    values: Floats,
    totals: Floats,
    counts: Floats,
) -> None:
    """As `sums`, for each of the `keys`; -1 is none. A key's sums decay when it is next met, by the dates since."""
    dates, state = np.zeros(group.max() + 1), np.zeros((keys.max() + 1, 3))
    for event in events:
        case = event if event >= 0 else ~event
        now = dates[group[case]] = dates[group[case]] + elapsed[case] * (event < 0)
        for column in range(keys.shape[1]):
            key, value = keys[case, column], values[case, column]
            if key < 0:
                break
            decay = factor ** (now - state[key, 2])
            state[key, 0], state[key, 1], state[key, 2] = state[key, 0] * decay, state[key, 1] * decay, now
            if event >= 0:
                totals[case, column], counts[case, column] = state[key, 0], state[key, 1]
            elif value == value:
                state[key, 0], state[key, 1] = state[key, 0] + value, state[key, 1] + 1


@compiled
def window_means(events: Events, starts: Ints, values: Floats, size: int, running: Floats, means: Floats) -> None:
    for group in range(len(starts) - 1):
        for column in range(len(values)):
            seen = 0
            for place in range(starts[group], starts[group + 1]):
                event = events[place]
                if event >= 0:
                    used = min(seen, size)
                    means[column, event] = (running[seen] - running[seen - used]) / used if used else np.nan
                elif values[column, ~event] == values[column, ~event]:
                    running[seen + 1] = running[seen] + values[column, ~event]
                    seen += 1


@compiled
def latest(events: Events, group: np.ndarray, newest: Ints, found: Ints) -> None:
    for event in events:
        if event >= 0:
            found[event] = newest[group[event]]
        else:
            newest[group[~event]] = ~event
