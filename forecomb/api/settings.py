"""Each archive method from the keywords of its public function, under the same names. Predictors are added later."""

from typing import Any

from forecomb.best.forecast import Best
from forecomb.best.regressors import named_regressors
from forecomb.core.errors import InputError
from forecomb.correction.forecast import Correction
from forecomb.lagged.forecast import DEFAULT_LAGS, PAPER_LAGS, Lagged
from forecomb.regimes.forecast import PAPER_CLUSTERS, SHOWN_CLUSTERS, Consensus, PublishedConsensus
from forecomb.regimes.published import Scheme


def best_method(candidates: Any, seed: int) -> Best:
    return Best(None, named_regressors(candidates), seed)


def lagged_method(lags: int | None, non_negative: bool, paper: bool) -> Lagged:
    return Lagged((PAPER_LAGS if paper else DEFAULT_LAGS) if lags is None else lags, non_negative, paper)


def regime_method(
    clusters: int | None,
    scheme: str | None,
    bias: str | None,
    window: int,
    keep: int | None,
    rules: int,
    paper: bool,
    seed: int,
) -> Consensus:
    if not paper and (scheme or bias or keep):
        raise InputError("--scheme, --bias and --keep belong to the published method. Add --paper, or leave them out.")
    clusters = (PAPER_CLUSTERS if paper else SHOWN_CLUSTERS) if clusters is None else clusters
    if not paper:
        return Consensus(None, clusters, seed)
    return PublishedConsensus(None, clusters, seed, Scheme(scheme or "kmeans", bias or "record", window, keep, rules))


def correction_method(
    order: int | None, weight: float | None, start: str | None, gate: str | None, truncation: int | None, paper: bool
) -> Correction:
    return Correction(order, weight, start, gate or ("recent" if paper else None), truncation, paper)
