"""A few members, weighed from a prior by the errors known at each start."""

import numpy as np
import pandas as pd

from forecomb.chaos.embedding import shifted
from forecomb.chaos.ensemble import Ensemble
from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.series.names import ADJUSTED, AR, KERNEL, NAIVE, THETA
from forecomb.series.online.known_errors import KnownErrors, error_shape
from forecomb.series.online.refitting import MEMBERS, member_paths, recorded_starts
from forecomb.series.seasonality.cycles import Cycle

# The weights before any error is known. Smoothing has most, as the standard on trending and seasonal series.
_PRIOR = {
    AR: 0.12,
    NAIVE: 0.1,
    THETA: 0.33,
    "Damped ETS on square roots": 0.22,
    "Damped ETS": 0.1,
    AR + ADJUSTED: 0.03,
    KERNEL: 0.1,
}
_BOUNDED = [MEMBERS.index(name) for name in (AR, AR + ADJUSTED)]
_MARGIN = 0.5  # how far past the range so far, in ranges, AR may go as a member; fitted to few values it can explode
_LEAST_LEVEL = 0.1  # of the mean so far, added to a level so that a forecast of zero keeps a range


def online_ensemble(
    values: Floats, cycles: tuple[Cycle, ...] | None, asked: Ints, frozen: int | None, horizon: int
) -> Ensemble:
    """From the starts `asked`. After `frozen`, only the range goes on learning."""
    recorded = recorded_starts(values[: asked[-1] + 1])
    starts = np.union1d(recorded, asked)
    forecasts, spreads = member_paths(values, cycles, starts, recorded, frozen, horizon)
    low, high = (extreme.accumulate(values)[starts, None, None] for extreme in (np.fmin, np.fmax))
    paths = forecasts.copy()
    paths[:, :, _BOUNDED] = np.clip(paths[:, :, _BOUNDED], low - _MARGIN * (high - low), high + _MARGIN * (high - low))
    paths = fill(paths, paths[:, :, :1])  # where a member has no forecast, it is scored on AR's
    outcomes = shifted(values, starts, np.arange(1, horizon + 1))
    outcomes[~np.isin(starts, recorded)] = np.nan  # or a forecast would depend on which others were asked for
    known = KnownErrors(starts, outcomes, starts)
    learned = known if frozen is None else KnownErrors(starts, outcomes, np.minimum(starts, frozen))
    weights = learned.weights(paths - outcomes[..., None], np.isfinite(forecasts) * [_PRIOR[name] for name in MEMBERS])
    forecast, kernel_weight = (weights * paths).sum(axis=2), weights[:, :, MEMBERS.index(KERNEL)]

    spread = (weights * np.abs(paths - forecast[..., None])).sum(axis=2) + (weights * fill(spreads)).sum(axis=2)
    level = np.abs(forecast) + _LEAST_LEVEL * mean_so_far(np.abs(values))[starts, None]
    step = fill(mean_so_far(np.abs(np.diff(values, prepend=np.nan)))[starts], (high - low).ravel())
    difficulty = known.difficulty(spread, kernel_weight, level, low.ravel() >= 0)
    sizes, rows = known.error_sizes(forecast - outcomes, difficulty, step), np.searchsorted(starts, asked)
    return Ensemble(
        forecast[rows],
        forecast[rows, :, None] + sizes[rows, :, None] * error_shape(),
        forecasts[rows, :, 0],
        np.where(np.isfinite(forecasts[rows]), paths[rows], np.nan),
        MEMBERS,
        naive=forecasts[rows, :, MEMBERS.index(NAIVE)],
        weights=pd.DataFrame(weights[-1], pd.RangeIndex(1, horizon + 1, name="lead"), MEMBERS),
    )


def mean_so_far(values: Floats) -> Floats:
    return ratio(np.cumsum(fill(values)), np.cumsum(np.isfinite(values)))
