"""The paper's schemes, run forward in time at each site and lead."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, row_mean
from forecomb.compute.progress import report
from forecomb.core.notes import Kind, Note
from forecomb.regimes.consensus import among_present, inverse_weights
from forecomb.regimes.estimators import GeneticRegimes, KMeansRegimes, RegressionRegimes
from forecomb.regimes.evidence import RegimeEvidence
from forecomb.regimes.predictors import Situation, from_archive
from forecomb.regimes.soft import FIRST_FIT
from forecomb.replay.method import MethodOutput
from forecomb.replay.walk import Walk
from forecomb.verification.baselines import bias

Estimator = KMeansRegimes | GeneticRegimes | RegressionRegimes
RECENT_CASES = 14
_FEWEST_DATES = 10


def corrected_members(walk: Walk, kind: str) -> Floats:
    """Equation A1. `kind` is "record" for the paper's B1, or "recent" for B2."""
    forecasts = walk.archive.forecasts
    if kind == "record":
        return forecasts - bias(walk, forecasts)
    return forecasts - fill(walk.window_mean(forecasts - walk.archive.observed[:, None], "site_lead", RECENT_CASES))


def archive_predictors(walk: Walk, members: Floats) -> tuple[list[str], Floats]:
    """Their names, and (cases, predictors)."""
    size = walk.mean(np.abs(row_mean(members - walk.archive.observed[:, None])), "site_lead")
    found = from_archive(walk, members, row_mean(members), size)
    return list(found), np.column_stack(list(found.values()))


@dataclass(frozen=True)
class Scheme:
    """Which dates set the weights, and which the bias."""

    scheme: str
    bias: str
    window: int
    keep: int | None  # predictors that forward selection keeps
    rules: int


def paper_output(walk: Walk, situation: Situation | None, chosen: Scheme, *, clusters: int, seed: int) -> MethodOutput:
    scheme, select, members = chosen.scheme, chosen.keep, corrected_members(walk, chosen.bias)
    errors = members - walk.archive.observed[:, None]
    weights = {
        "equal": np.ones_like(members),
        "record": inverse_weights(walk.mean(np.abs(errors), "site_lead")),
        "window": inverse_weights(walk.window_mean(np.abs(errors), "site_lead", chosen.window)),
    }
    notes: list[str] = []

    def build(dates: int, predictors: int) -> Estimator:
        if scheme == "genetic":
            return GeneticRegimes(rules=chosen.rules, seed=seed)
        if scheme == "regression":
            return RegressionRegimes(predictors=select or 14)
        count = min(clusters, dates // 2)
        text = f"With only {dates} dates to learn from, the latest fit has {count} clusters, not {clusters}."
        notes[:] = [text] if count < clusters else []
        return KMeansRegimes(clusters=count, predictors=select and min(select, predictors), seed=seed)

    if scheme not in weights:
        weights[scheme] = fill(_by_regime(walk, members, errors, situation, build), weights["record"])
    present = {name: among_present(each, members) for name, each in weights.items()}
    forecasts = {name: (each * fill(members)).sum(axis=1) for name, each in present.items()}
    titles = {"equal": "Equal weights", "record": "Whole-record weights", "window": "Sliding-window weights"}
    return MethodOutput(
        np.where(walk.latest("site_lead") >= 0, forecasts[scheme], np.nan),
        comparisons={title: forecasts[name] for name, title in titles.items()},
        evidence=RegimeEvidence(walk.archive.columns, members, present[scheme]),
        model_weights=present[scheme],
        notes=[Note(Kind.METHOD, text) for text in notes],
    )


def _by_regime(
    walk: Walk, members: Floats, errors: Floats, situation: Situation | None, build: Callable[[int, int], Estimator]
) -> Floats:
    """Weights from the given predictors where they exist, else from the archive's; NaN without enough history."""
    weights, tables = np.full(members.shape, np.nan), [archive_predictors(walk, members)[1]]
    events, starts, _ = walk.timeline("site_lead")
    series: list[Ints] = [part[part >= 0] for part in np.split(events, starts[1:-1])]
    for known, cases in walk.refits(FIRST_FIT, growth=1.5):
        report("Fitting regimes", cases.start / len(members))
        if situation:
            by_run = situation.fit(walk.archive.init[cases.start])[0]
            tables[1:] = [by_run[np.searchsorted(situation.times, walk.archive.init)]]
        is_known = np.isin(np.arange(len(members)), known)
        for own in series:
            waiting = own[(own >= cases.start) & (own < cases.stop)]
            for table in reversed(tables):
                train = own[is_known[own] & np.isfinite(table[own]).any(axis=1)]
                ready = np.isfinite(table[waiting]).any(axis=1)
                if len(train) >= _FEWEST_DATES and ready.any() and fill(table[train]).any():
                    weights[waiting[ready]] = _fitted(build, table[train], errors[train], table[waiting[ready]])
                    waiting = waiting[~ready]
    return weights


def _fitted(build: Callable[[int, int], Estimator], predictors: Floats, errors: Floats, wanted: Floats) -> Floats:
    """Weights for the `wanted` situations. A member without a record gets an average share."""
    varied, seen = fill(predictors).any(axis=0), np.isfinite(errors).any(axis=0)
    estimator = build(len(errors), int(varied.sum())).fit(predictors[:, varied], errors[:, seen])
    weights = np.full((len(wanted), errors.shape[1]), 1 / seen.sum())
    weights[:, seen] = estimator.predict_weights(wanted[:, varied])
    return weights
