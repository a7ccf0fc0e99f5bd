"""The default ensemble of a long series: many members, stacked on held-back values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.chaos.autoregression import AutoRegression
from forecomb.chaos.diagnostics import delay_curves
from forecomb.chaos.embedding import shifted
from forecomb.chaos.ensemble import Ensemble
from forecomb.chaos.search import Ranges, affordable_delays, search
from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.compute.threads import in_threads
from forecomb.series.error_distribution import error_quantiles
from forecomb.series.members.protocol import Inputs, Member, Request
from forecomb.series.members.roster import stacked_members
from forecomb.series.names import AR, THETA
from forecomb.series.recalibration import check_starts, rescaled
from forecomb.series.stacking import member_weights

_HELD_BACK_STARTS = 400
_HELD_BACK_FORECASTS = 12_000  # starts times leads
_FOLDS = 5
_CLEARLY_BETTER = 0.9  # ratio of squared errors
_SEARCHED_VALUES = 3000  # the newest; the default mode only needs a few good embeddings
_ALPHAS = (0.007, 0.015, 0.04, 0.1, 0.3)


def stacked_ensemble(inputs: Inputs, request: Request, stated: dict, seed: int) -> Ensemble:
    learned = int(request.learned[0])
    known = inputs.smooth[: learned + 1][-_SEARCHED_VALUES:]
    delay = delay_curves(known)[2]
    dimensions = range(1, 6 if np.isfinite(known).mean() > 0.8 else 3)
    delays = affordable_delays(known, sorted({1, 2, 3, (delay + 1) // 2, delay}), max(dimensions))
    found = search(known, replace(Ranges(dimensions, delays, _ALPHAS), **stated), fewest=5, precision=400)
    members = stacked_members(inputs, found, learned)

    held_back = _held_back(inputs.values, learned, request.horizon)
    observed = shifted(inputs.values[: learned + 1], held_back.starts, np.arange(1, request.horizon + 1))
    members = _fallback_first(members, inputs, held_back, observed)
    past = _run(members, inputs, held_back, "Testing the members on held-back values")
    weights = member_weights(past - observed[:, :, None], np.random.default_rng(seed))
    weights[:, weights.max(axis=0) < 0.01] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    used = (weights.max(axis=0) > 0) | (np.arange(len(members)) == 0)
    model = AutoRegression(inputs.values[: learned + 1])
    blended, past_indicators = _blend(
        past[:, :, used], weights[:, used], _recent_errors(model, inputs.values, held_back)
    )

    checks = check_starts(inputs.values, learned, int(request.starts[-1]), request.horizon)
    starts = np.union1d(request.starts, checks)
    fixed = np.full(len(starts), learned)
    both = Request(starts, fixed if request.until[-1] < starts[-1] else starts, fixed, request.horizon)
    kept = {name: members[name] for name, wanted in zip(members, used, strict=True) if wanted}
    paths = _run(kept, inputs, both, "Forecasting")
    forecast, indicators = _blend(paths, weights[:, used], _recent_errors(model, inputs.values, both))
    errors = error_quantiles(observed - blended, past_indicators, learned - held_back.starts[0], indicators)
    knots, asked = forecast[..., None] + errors, np.searchsorted(starts, request.starts)
    observed = shifted(inputs.values, checks, np.arange(1, request.horizon + 1))
    knots = rescaled(knots[asked], request.starts, checks, knots[np.searchsorted(starts, checks)], observed, learned)
    table = pd.DataFrame(weights, pd.RangeIndex(1, request.horizon + 1, name="lead"), list(members))
    baseline = model.forecast(inputs.values, request.starts, request.horizon)
    return Ensemble(forecast[asked], knots, baseline, paths[asked], tuple(kept), search=found, weights=table)


def _fallback_first(
    members: dict[str, Member], inputs: Inputs, request: Request, observed: Floats
) -> dict[str, Member]:
    """The weights are shrunk towards the first member. It is AR, unless Theta did clearly better."""
    linear, theta = (np.nansum((members[name].forecast(inputs, request).paths - observed) ** 2) for name in (AR, THETA))
    fallback = THETA if theta < _CLEARLY_BETTER * linear else AR
    return {fallback: members[fallback]} | members


def _held_back(values: Floats, learned: int, horizon: int) -> Request:
    """Starts in the later part of the learning period, each forecast from what came before it."""
    times = np.flatnonzero(np.isfinite(values[:learned]))
    times = times[int(0.4 * len(times)) :]
    count = min(len(times), _HELD_BACK_STARTS, max(_HELD_BACK_FORECASTS // horizon, 60))
    # Jittered, so that the starts do not fall in step with a cycle.
    starts = np.array([part[index * 7 % len(part)] for index, part in enumerate(np.array_split(times, count))])
    folds = np.concatenate([np.full(len(part), part[0]) for part in np.array_split(starts, _FOLDS)])
    return Request(starts, starts, folds, horizon)


def _run(members: dict[str, Member], inputs: Inputs, request: Request, label: str) -> Floats:
    """(starts, horizon, members). The first member stands in where another has no forecast."""
    paths = np.stack(in_threads(lambda each: each.forecast(inputs, request).paths, members.values(), label), axis=2)
    return fill(paths, paths[:, :, :1])


def _blend(paths: Floats, weights: Floats, recent_errors: list[Floats]) -> tuple[Floats, Floats]:
    """The weighted mean, and the indicators of its error: the members' spread, then the recent errors."""
    mean = (paths * weights).sum(axis=2)
    spread = np.sqrt(((paths - mean[:, :, None]) ** 2 * weights).sum(axis=2))
    return mean, np.stack([spread, *recent_errors], axis=2)


def _recent_errors(model: AutoRegression, values: Floats, request: Request) -> list[Floats]:
    """The fixed AR model's recent MAE: one step ahead, and at each lead over a short and a long window."""
    reach = min(request.horizon, 48)
    leads, first = np.arange(1, reach + 1), max(int(request.starts.min()) - 13 * reach - 150, 0)
    times = np.arange(first, request.starts.max() + 1)
    residuals = np.abs(model.forecast(values, times, reach) - shifted(values, times, leads))
    residuals[np.isnan(values[times])] = np.nan
    padded = np.vstack([np.full(reach, np.nan), residuals])
    totals, counts = np.cumsum(fill(padded), axis=0), np.cumsum(np.isfinite(padded), axis=0)
    known = np.maximum(request.starts[:, None] - first - leads + 1, 0)  # the starts whose outcome is in

    def over(span: int | Ints) -> Floats:
        new, old = (known, leads - 1), (np.maximum(known - span, 0), leads - 1)
        mae = ratio(totals[new] - totals[old], counts[new] - counts[old])
        return mae[:, np.minimum(np.arange(request.horizon), reach - 1)]

    return [np.repeat(over(12)[:, :1], request.horizon, axis=1), over(12 + leads), over(120 + 4 * leads)]
