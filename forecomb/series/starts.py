"""Where the forecasts of a series start, and which fit serves each."""

from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.errors import InputError
from forecomb.core.series import FEWEST_VALUES, Series
from forecomb.core.times.clock import to_ticks
from forecomb.core.times.closed_periods import OPENING
from forecomb.series.members.protocol import Request

MOST_CASES = 2_000_000
_DEFAULT_STARTS = 120
_REFITS = np.append(FEWEST_VALUES, 25 * 2 ** np.arange(20))  # counts of values, so they never depend on the length


def position_of(series: Series, time: Ints, last: int, moment: Any) -> int:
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


def requests_for(
    raw: Floats, horizon: int, every: int | None, train_until: int | None, fewest: int, most_starts: int
) -> list[Request]:
    """The starts, grouped by the fit that serves them. A fit needs `fewest` values; `every` overrides `most_starts`."""
    present, last = np.flatnonzero(np.isfinite(raw)), len(raw) - 1
    if train_until is not None:
        refits, starts = np.array([train_until]), np.arange(train_until, last + 1, every or 1)
    else:
        refits = present[_REFITS[(fewest <= _REFITS) & (len(present) >= _REFITS)] - 1]
        refits = refits[np.fmax.accumulate(raw)[refits] > np.fmin.accumulate(raw)[refits]]  # not on a flat opening
        refits = refits if len(refits) else np.array([last])
        refits = refits[max(np.searchsorted(refits, 0.75 * last, side="right") - 1, 0) :]
        span = last - refits[0]
        step = every or max(span // min(_DEFAULT_STARTS, 6000 // horizon + 20), -(-span // most_starts)) | 1
        starts = np.union1d(np.arange(refits[0], last, step), [last])
    starts = starts[np.isfinite(raw[starts])]
    if not 0 < len(starts) * horizon <= MOST_CASES:
        raise InputError(
            f"That gives {len(starts) * horizon:,} forecasts; 1 to {MOST_CASES:,} are possible. Change --every or "
            "--horizon."
        )
    learned = refits[np.searchsorted(refits, starts, side="right") - 1]
    until = starts if train_until is None else learned
    return [
        Request(starts[learned == end], until[learned == end], learned[learned == end], horizon)
        for end in np.unique(learned)
    ]


def on_known_calendar(requests: list[Request], series: Series, time: Ints) -> list[Request]:
    """Without the early starts at which a run would have taken the series for another calendar than `time`."""
    opening = series.time[:OPENING]
    if np.array_equal(opening, time[: len(opening)]) and not series.calendar_notes():
        return requests

    def is_known(start: int, horizon: int) -> bool:
        if time[start] >= opening[-1]:
            return True
        try:
            then = series.keeping(series.time <= time[start]).regular(horizon)[0]
        except InputError:
            return False
        return np.array_equal(then, time[: start + horizon + 1])

    kept = (each.only(np.array([is_known(start, each.horizon) for start in each.starts])) for each in requests)
    return [each for each in kept if len(each.starts)]
