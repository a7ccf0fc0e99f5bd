"""The paper's experiment: many random splits into training and test dates, and its tuning curves.

Random splits put neighbouring days on both sides and so flatter a method; the verdict never uses them.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, fill, ratio, row_mean
from forecomb.compute.threads import in_threads
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, require_choice, require_range
from forecomb.regimes.consensus import consensus, inverse_weights
from forecomb.regimes.estimators import GeneticRegimes, KMeansRegimes, RegressionRegimes, forward_selection
from forecomb.regimes.predictors import Situation
from forecomb.regimes.published import Estimator, archive_predictors, corrected_members
from forecomb.replay.walk import Walk

WINDOWS = (1, 2, 3, 5, 7, 10, 14, 21, 30, 40, 60)
_FEWEST_DATES = 24

# From training predictors, training errors and a seed to named estimators, each with the columns that it may use.
Candidates = Callable[[Floats, Floats, int], Iterable[tuple[Any, Estimator, Any]]]
_ALL = slice(None)


@dataclass(frozen=True)
class Sample:
    """The observed dates of one site and lead."""

    names: list[str]
    predictors: Floats
    errors: Floats  # raw
    window_gains: pd.Series  # % gain over equal weights, by window size, on all dates


def sample_of(
    archive: Archive, situation: Situation | None, site: str | None = None, lead: float | None = None
) -> Sample:
    """By default the first site and the longest lead. Patterns are fitted to all dates, as in the paper."""
    leads = archive.lead / archive.clock.lead_unit(archive.lead)[0]
    site, lead = archive.sites[0] if site is None else site, leads.max() if lead is None else lead
    require_choice("site", site, archive.sites)
    require_choice("lead", lead, np.unique(leads).tolist())
    if len(archive.models) < 2:
        raise InputError("The experiment compares ways to weigh models, and this archive has only one.")
    chosen = np.flatnonzero((archive.site == archive.sites.index(site)) & (leads == lead))
    if len(chosen) < _FEWEST_DATES:
        raise InputError(f"The experiment needs {_FEWEST_DATES} dates at one site and lead; there are {len(chosen)}.")
    walk = Walk(archive.subset(chosen))
    members, observed = corrected_members(walk, "record"), walk.archive.observed
    errors = members - observed[:, None]
    if situation:
        by_run = situation.fit(situation.times[-1])[0]
        names, table = situation.names, by_run[np.searchsorted(situation.times, walk.archive.init)]
    else:
        names, table = archive_predictors(walk, members)
    usable = np.isfinite(observed) & np.isfinite(table).any(axis=1)
    if usable.sum() < _FEWEST_DATES:
        raise InputError(
            f"The experiment needs {_FEWEST_DATES} observed dates with predictors; there are {usable.sum()}."
        )
    recent = (inverse_weights(walk.window_mean(np.abs(errors), "site_lead", size)) for size in WINDOWS)
    gains = pd.Series([_gain(weights[usable], errors[usable]) for weights in recent], pd.Index(WINDOWS, name="window"))
    return Sample(names, table[usable], (walk.archive.forecasts - observed[:, None])[usable], gains)


def compare(
    sample: Sample, *, splits: int = 50, clusters: int = 24, keep: int | None = None, rules: int = 2, seed: int = 0
) -> pd.DataFrame:
    def candidates(_predictors: Floats, _errors: Floats, own_seed: int) -> Iterator[tuple[str, Estimator, slice]]:
        yield "Whole record", KMeansRegimes(clusters=1), _ALL
        yield "K-means", KMeansRegimes(clusters=clusters, predictors=keep, seed=own_seed), _ALL
        yield "Genetic algorithm", GeneticRegimes(rules=rules, seed=own_seed), _ALL
        yield "Regression", RegressionRegimes(), _ALL

    table = over_splits(sample, candidates, splits, seed)
    table.loc[f"Sliding window ({sample.window_gains.idxmax()})", "test"] = sample.window_gains.max()
    return table


def tune_kmeans(sample: Sample, *, splits: int = 10, seed: int = 0) -> pd.DataFrame:
    """Indexed by (clusters, predictors)."""
    total = len(sample.names)
    counts = [count for count in (1, 2, 4, 8, 12, 16) if count < total]

    def candidates(predictors: Floats, errors: Floats, own_seed: int) -> Iterator[tuple[Any, Estimator, list[int]]]:
        standard = fill(ratio(predictors - row_mean(predictors.T), fill(predictors).std(axis=0)))
        for clusters in (size for size in (2, 4, 8, 16, 24, 32) if size <= len(errors) // 2):
            rng = np.random.default_rng(own_seed)
            order = forward_selection(standard, errors, clusters, max(counts, default=0), rng)
            for columns in [*(order[:count] for count in counts), list(range(total))]:
                yield (clusters, len(columns)), KMeansRegimes(clusters=clusters, seed=own_seed), columns

    return over_splits(sample, candidates, splits, seed)


def tune_genetic(
    sample: Sample, *, rules: Iterable[int] = range(1, 6), splits: int = 10, seed: int = 0
) -> pd.DataFrame:
    """Indexed by the number of rules."""

    def candidates(_predictors: Floats, _errors: Floats, own_seed: int) -> Iterator[tuple[int, Estimator, slice]]:
        return ((count, GeneticRegimes(rules=count, seed=own_seed), _ALL) for count in rules)

    return over_splits(sample, candidates, splits, seed)


def tune_regression(sample: Sample, *, splits: int = 10, seed: int = 0) -> pd.DataFrame:
    """Indexed by the number of predictors."""
    counts = [count for count in (1, 2, 4, 6, 10, 14, 20) if count <= len(sample.names)]
    return over_splits(sample, lambda *_: ((n, RegressionRegimes(predictors=n), _ALL) for n in counts), splits, seed)


def over_splits(sample: Sample, candidates: Candidates, splits: int, seed: int) -> pd.DataFrame:
    """Two thirds of the dates train, and their mean error is removed from all (the paper's B1)."""
    require_range("splits", splits, 2, 1000, whole=True)

    def one(split: int) -> pd.DataFrame:
        rng = np.random.default_rng([seed, split])
        parts = np.split(rng.permutation(len(sample.errors)), [2 * len(sample.errors) // 3])
        errors = sample.errors - fill(row_mean(sample.errors[parts[0]].T))
        train, gains = parts[0], {}
        for name, model, columns in candidates(sample.predictors[train], errors[train], int(rng.integers(2**31))):
            table = sample.predictors[:, columns]
            model.fit(table[train], errors[train])
            gains[name] = [_gain(model.predict_weights(table[part]), errors[part]) for part in parts]
        return pd.DataFrame(gains.values(), pd.Index(list(gains)), ["train", "test"])

    tables = in_threads(one, range(splits), f"Running {splits} random splits")
    gains = np.array(tables)
    summary = np.hstack([gains.mean(axis=0), gains.std(axis=0, ddof=1)])
    return pd.DataFrame(summary, tables[0].index, ["train", "test", "train_sd", "test_sd"])


def _gain(weights: Floats, errors: Floats) -> float:
    return float(100 * (1 - ratio(np.abs(consensus(weights, errors)).sum(), np.abs(row_mean(errors)).sum(), 1.0)))
