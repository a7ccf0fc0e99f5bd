"""The lagged-ensemble forecast of an archive."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats, fill, ratio, row_mean, take
from forecomb.core.errors import require_range
from forecomb.core.result import Result
from forecomb.evaluate.baselines import FEWEST_FOR_BIAS, bias_corrected_mean
from forecomb.evaluate.blend import blend
from forecomb.evaluate.driver import run_method
from forecomb.evaluate.earlier_runs import lagged_members
from forecomb.evaluate.outcome import Outcome
from forecomb.evaluate.walk import Tape, Walk
from forecomb.lagged.evidence import findings
from forecomb.lagged.online import play
from forecomb.readers import read_as

DEFAULT_LAGS = 6
PAPER_LAGS = 3
MOST_LAGS = 20
_SHRINKAGE_DATES = 10.0
NO_OVERLAP = (
    "No two runs overlap: each valid time is forecast only once, so there are no earlier runs to weigh and only the "
    "bias is corrected. Lagging needs leads longer than the time between runs."
)


def lagged_forecast(
    data: Any,
    *,
    lags: int | None = None,
    non_negative: bool = False,
    paper: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Result:
    """Combine each run with the earlier runs for the same valid time.

    `data` and `reading` are as for `forecomb.read`. By default the weights are shrunk and pooled, and the number of
    runs, up to `lags` (6), follows the record. With `paper`, exactly `lags` (3) runs get weights from the sample
    covariance at each site and lead.

    >>> lagged_forecast("example:chaotic_forecasts").verdict.label
    'better'
    """
    lags = (PAPER_LAGS if paper else DEFAULT_LAGS) if lags is None else lags
    require_range("lags", lags, 2, MOST_LAGS, whole=True)
    settings = {"lags": lags, "non_negative": non_negative, "paper": paper}
    method = partial(lagged_outcome, lags=lags, non_negative=non_negative, paper=paper)
    archive = read_as(Archive, data, reading)
    result = run_method("lagged", archive, method, settings=settings, seed=seed, jobs=jobs, scheduler=scheduler)
    if not np.isfinite(result.details["members"][:, 1:]).any():
        return replace(result, notes=(NO_OVERLAP, *result.notes))
    return replace(result, findings=findings(result))


def lagged_outcome(
    walk: Walk, *, lags: int = DEFAULT_LAGS, non_negative: bool = False, paper: bool = False, compare: bool = True
) -> Outcome:
    archive = walk.archive
    newest = bias_corrected_mean(walk)
    if not paper:
        newest = blend(walk, np.column_stack([archive.baseline, newest]))[0]
    index = lagged_members(walk, lags)
    members = take(newest, index)
    changes, miss = members[:, 1:] - newest[:, None], archive.observed - newest
    # Pooled cases count by their usual error, so that one noisy site does not decide for all.
    importance = np.ones(len(miss)) if paper else ratio(1.0, walk.mean(miss**2, "site_lead"))
    tapes = [walk.tape("site_lead")] if paper else _poolings(walk)

    def weigh(tape: Tape, mix: Floats) -> tuple[Floats, Floats]:
        return play(*tape, changes, miss, importance, mix, 0.0 if paper else _SHRINKAGE_DATES, non_negative)

    adjustments = [weigh(tape, np.zeros_like(changes))[0] for tape in tapes]
    if paper:
        mixes = [np.tile(np.arange(2, lags + 1) == lags, (len(miss), 1)).astype(np.float64)]
    else:
        candidates = newest[:, None] + np.column_stack([np.zeros(len(miss)), *adjustments])
        mixes = np.split(blend(walk, candidates, "all", half_life=500.0, head_start=0.3)[1][:, 1:], len(tapes), axis=1)
    earlier = np.sum([weigh(tape, np.ascontiguousarray(mix))[1] for tape, mix in zip(tapes, mixes, strict=True)], axis=0)
    forecast = newest + (earlier * fill(changes)).sum(axis=1)
    ready = walk.dates_known("lead") >= FEWEST_FOR_BIAS
    if not compare:
        return Outcome(np.where(ready, forecast, np.nan))
    weights = np.column_stack([1 - earlier.sum(axis=1), earlier])
    members[~ready, 0] = archive.baseline[~ready]
    by_count = _by_count(walk, members, np.mean(adjustments, axis=0))
    return Outcome(
        np.where(ready, forecast, np.nan),
        comparisons={"Newest run only": newest, "Equal weights": by_count[:, 0, -1], "1/MSE weights": by_count[:, 1, -1]},
        traces={
            "members": members,
            "weights": weights,
            "member_starts": np.where(index >= 0, archive.init[index], archive.init[:, None]),
            "errors_by_count": (by_count - archive.observed[:, None, None]).astype(np.float32),
        },
    )


def _poolings(walk: Walk) -> list[Tape]:
    """Each site and lead alone, all sites at a lead, and all sites at leads within a factor of two."""
    band = np.frexp(np.maximum(walk.archive.lead, 0))[1]
    return [walk.tape("site_lead"), walk.tape("lead"), walk.grouped(band)]


def _by_count(walk: Walk, members: Floats, adjustments: Floats) -> Floats:
    """(cases, scheme, count): equal, 1/MSE and optimal weights on the newest 1, 2, ... runs."""
    mse = walk.mean((members - walk.archive.observed[:, None]) ** 2, "site_lead")
    trust = np.isfinite(members) * ratio(1.0, mse + 1e-12 * row_mean(mse)[:, None], 0.0)
    newest = members[:, :1]
    schemes = [
        ratio(np.cumsum(weight * fill(members), axis=1), np.cumsum(weight, axis=1), newest)
        for weight in (np.isfinite(members), trust)
    ]
    return np.stack([*schemes, np.column_stack([newest, newest + adjustments])], axis=1)
