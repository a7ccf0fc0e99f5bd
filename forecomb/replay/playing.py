"""The compiled loops behind `Walk`."""

import numpy as np

from forecomb.core.arrays import Floats, Ints
from forecomb.core.compiled import compiled

_BREAK = 4.0  # usual spacings; a weekend or a few missing runs is less
_LONGEST_BREAK = 50  # dates that a break can count as, so that one season still teaches the next
_SPACING_RATE = 0.1  # how quickly the usual spacing follows a change of schedule


@compiled(inline="always")
def faded(keep: float, elapsed: int) -> float:
    """What is left of a memory that keeps the share `keep` from one date to the next."""
    return 1.0 if elapsed == 0 else keep if elapsed == 1 else keep ** float(elapsed)


@compiled
def floored_sums(events: Ints, starts: Ints, elapsed: np.ndarray, values: Floats, keep: float, floor: float) -> Floats:
    totals = np.zeros(len(values))
    for group in range(len(starts) - 1):
        total = 0.0
        for place in range(starts[group], starts[group + 1]):
            if events[place] >= 0:
                totals[events[place]] = total = max(total, floor)
            else:
                total = total * faded(keep, elapsed[place]) + values[~events[place]]
    return totals


@compiled
def split(events: Ints, group: Ints, valid: Ints) -> tuple[Ints, Ints, np.ndarray, np.ndarray]:
    groups = 0
    for number in group:
        groups = max(groups, number + 1)
    starts = np.zeros(groups + 1, np.int64)
    for event in events:
        starts[group[max(event, ~event)] + 1] += 1
    for number in range(groups):
        starts[number + 1] += starts[number]
    filled, last, spacing = np.zeros(groups, np.int64), np.zeros(groups, np.int64), np.zeros(groups)
    ordered, elapsed = np.zeros(len(events), np.int64), np.zeros(len(events), np.uint8)
    by_case = np.zeros(len(group), np.uint8)
    for event in events:
        number = group[max(event, ~event)]
        place = starts[number] + filled[number]
        filled[number] += 1
        ordered[place] = event
        if event < 0:
            gap = valid[~event] - valid[~last[number]] if last[number] else -1
            elapsed[place] = gap != 0
            if gap > 0:
                usual = spacing[number] or float(gap)
                if gap > _BREAK * usual:
                    elapsed[place] = int(min(gap / usual, _LONGEST_BREAK))
                spacing[number] = usual + _SPACING_RATE * (min(gap, _BREAK * usual) - usual)
            last[number], by_case[~event] = event, elapsed[place]
    return ordered, starts, elapsed, by_case


@compiled
def sums(
    events: Ints,
    group: np.ndarray,
    elapsed: np.ndarray,
    groups: int,
    keep: float,
    shrink: float,
    values: Floats,
    totals: Floats,
    counts: Floats,
) -> None:
    """With a `shrink`, `totals` gets the means instead. Going by time and not by group reads memory in order."""
    state = np.zeros((groups, values.shape[1], 2))
    for event in events:
        own = group[max(event, ~event)]
        for column in range(values.shape[1]):
            total, count = state[own, column, 0], state[own, column, 1]
            if event < 0:
                decay, value = faded(keep, elapsed[~event]), values[~event, column]
                state[own, column, 0] = total * decay + (value if value == value else 0.0)
                state[own, column, 1] = count * decay + (value == value)
            elif shrink == shrink:
                totals[event, column] = total / (count + shrink) if count + shrink > 0 else np.nan
            else:
                totals[event, column], counts[event, column] = total, count


@compiled
def window_means(events: Ints, starts: Ints, values: Floats, size: int) -> Floats:
    means, running = np.zeros(values.shape), np.zeros((len(values) + 1, 1))
    for group in range(len(starts) - 1):
        for column in range(values.shape[1]):
            seen = 0
            for place in range(starts[group], starts[group + 1]):
                event = events[place]
                if event >= 0:
                    used = min(seen, size)
                    means[event, column] = (running[seen, 0] - running[seen - used, 0]) / used if used else np.nan
                elif values[~event, column] == values[~event, column]:
                    running[seen + 1, 0] = running[seen, 0] + values[~event, column]
                    seen += 1
    return means


@compiled
def latest(events: Ints, starts: Ints, cases: int) -> Ints:
    latest = np.zeros(cases, np.int64)
    for group in range(len(starts) - 1):
        newest = -1
        for place in range(starts[group], starts[group + 1]):
            if events[place] >= 0:
                latest[events[place]] = newest
            else:
                newest = ~events[place]
    return latest
