"""The lagged-ensemble forecast of an archive."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats, fill, ratio, row_mean
from forecomb.core.errors import require_range
from forecomb.core.result import Result
from forecomb.evaluate.baselines import bias_corrected_mean
from forecomb.evaluate.driver import run_method
from forecomb.evaluate.learner import Learner
from forecomb.evaluate.outcome import Outcome
from forecomb.evaluate.walk import Walk
from forecomb.lagged.evidence import findings
from forecomb.lagged.online import LaggedRuns
from forecomb.readers import read_as

DEFAULT_LAGS = 6
PAPER_LAGS = 3
MOST_LAGS = 20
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


def lagged_outcome(walk: Walk, *, lags: int, non_negative: bool, paper: bool) -> Outcome:
    archive, learner = walk.archive, Learner(walk)
    newest = bias_corrected_mean(walk)
    if not paper:
        removal = (newest - archive.baseline)[:, None]
        newest = fill(learner.adjusted(removal, learner.combine(removal)), archive.baseline)
    runs = LaggedRuns(walk, newest, lags, non_negative=non_negative, shrink=not paper)
    tapes = [walk.tape("site_lead")] if paper else [walk.tape("site_lead"), walk.tape("lead"), learner.band]
    adjustments = [runs.adjustments(tape) for tape in tapes]
    by_count = _by_count(walk, runs.members, np.mean(adjustments, axis=0))
    if paper:
        earlier = runs.weights(tapes[0], np.tile(np.arange(2, lags + 1) == lags, (len(archive), 1)).astype(np.float64))
    else:  # equal weights compete too: on a short record they are hard to beat
        mix = Learner(walk, newest).combine(np.column_stack([*adjustments, by_count[:, 0, 1:] - newest[:, None]]))
        *learned, equal = np.split(mix, len(tapes) + 1, axis=1)
        earlier = runs.equal_weights(equal) + sum(runs.weights(*pair) for pair in zip(tapes, learned, strict=True))
    return Outcome(
        np.where(learner.ready, newest + (earlier * fill(runs.changes)).sum(axis=1), np.nan),
        comparisons={
            "Newest run only": newest,
            "Equal weights": by_count[:, 0, -1],
            "1/MSE weights": by_count[:, 1, -1],
        },
        traces={
            "members": runs.members,
            "weights": np.column_stack([1 - earlier.sum(axis=1), earlier]),
            "member_starts": np.where(runs.index >= 0, archive.init[runs.index], archive.init[:, None]),
            "errors_by_count": (by_count - archive.observed[:, None, None]).astype(np.float32),
        },
    )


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
