"""The best forecast of an archive."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.best.averages import robust_start
from forecomb.best.candidates import candidates
from forecomb.best.events import event_candidates
from forecomb.calibration.reconciling import UNRECONCILED
from forecomb.compute.arrays import Floats, fill, ratio, side_by_side
from forecomb.compute.progress import report
from forecomb.core.archive import Archive
from forecomb.core.result import Result
from forecomb.learning.learner import ConservativeLearner
from forecomb.regimes.predictors import Situation
from forecomb.replay.method import Method, MethodOutput
from forecomb.replay.walk import Walk

ROBUST = "Robust averages"

# The fallback gets half of the withheld weight when so many earlier runs await their observation. Each independent date
# raises that number, so that the fallback vanishes on a long record.
_HALF_WAITING, _DATE_WORTH = 2.0, 0.5


@dataclass(frozen=True)
class BestEvidence:
    """Both are (cases, steps)."""

    weights: np.ndarray
    adjustments: np.ndarray
    steps: tuple[str, ...]

    def contributions(self, result: Result) -> pd.Series:
        """Each step's part of the gain in RMSE. The parts add up to the whole.

        With residual y and total adjustment A, the squared error falls by A (2y - A), which splits exactly by step.
        """
        forecast = result.table["forecast"].to_numpy()
        residual, error = map(result.errors, (result.table["baseline"].to_numpy(), forecast))
        reconciling = forecast - result.comparisons.get(UNRECONCILED, forecast)
        residual, total = -residual, error - residual
        slope = fill(2 * residual - total)
        # What calibration added goes to the steps by their weights.
        moved = fill(total - np.asarray(reconciling) - self.adjustments.sum(axis=1, dtype=np.float64))
        by_weight = slope * ratio(moved, self.weights.sum(axis=1, dtype=np.float64), 0.0)
        saved = np.einsum("i,ij->j", slope, self.adjustments) + np.einsum("i,ij->j", by_weight, self.weights)
        gain, steps = result.scores["gain"].iloc[0], self.steps
        if UNRECONCILED in result.comparisons:
            saved, steps = np.append(saved, slope @ reconciling), (*steps, "Adding up")
        return pd.Series(fill(ratio(saved * np.sign(saved.sum()), abs(saved.sum())) * gain), steps)


@dataclass(frozen=True)
class Best(Method):
    name, title, adjusts, weighs_models = "best", "Best forecast", True, True
    situation: Situation | None
    regressors: dict[str, Any]
    seed: int

    def settings(self) -> dict[str, Any]:
        own = {"candidates": list(self.regressors)} if self.regressors else {}
        return {"predictors": self.situation.names if self.situation else [], **own}

    def combine(self, walk: Walk) -> MethodOutput:
        start, robust_share = robust_start(walk)
        learner = ConservativeLearner(walk, start)
        found = [] if walk.archive.kind.has_range else event_candidates(learner)
        if not found or self.situation or self.regressors:
            found += candidates(learner, self.situation, self.regressors, self.seed)
        report("Weighing the candidates")
        steps, columns, priors, is_fallback = zip(*found, strict=True)
        names, adjustments = tuple(dict.fromkeys(steps)), side_by_side(columns)
        del found, columns
        prior_weights = side_by_side([np.broadcast_to(each, len(start)) for each in priors])
        prior_weights /= prior_weights.sum(axis=1, keepdims=True)
        weights, posterior = learner.weights_and_posterior(adjustments, prior_weights)
        weights[:, np.array(is_fallback)] += ((1 - posterior) * _fallback_share(walk) * learner.ready)[:, None]
        forecast, in_step = learner.adjusted(adjustments, weights), np.equal.outer(names, steps).astype(np.float64)
        shares, moves = ((each @ in_step.T).astype(np.float32) for each in (weights, weights * adjustments))
        del weights, prior_weights
        alone = (in_step / in_step.sum(axis=1, keepdims=True)) @ adjustments.T
        alone += learner.start
        comparisons = {f"{name} alone": own for name, own in zip(names, alone, strict=True)}
        shares = np.column_stack([robust_share * (1 - shares.sum(axis=1)), shares]).astype(np.float32)
        moves = np.column_stack([start - walk.archive.baseline, moves]).astype(np.float32)
        comparisons = {f"{ROBUST} alone": start} | comparisons
        return MethodOutput(forecast, BestEvidence(shares, moves, (ROBUST, *names)), comparisons)

    def explain(self, result: Result[BestEvidence], archive: Archive) -> Result:
        parts, today = result.evidence.contributions(result), result.evidence.weights[result.latest.index].mean(axis=0)
        sentences, baseline = [], result.verdict.baseline
        if parts.sum() > 0.001:
            leading = [
                f"{step.lower()} ({100 * part:.1f} points)" for step, part in parts.nlargest(2).items() if part > 0.0005
            ]
            offset = "; other steps gave some of it back" * bool(parts.nlargest(2).sum() > parts.sum() + 0.001)
            credited = " and ".join(leading) or "many small steps"
            score = " in RMSE" * (result.headline.score != "rmse")
            sentences.append(f"The {parts.sum():.1%} gain{score} owes most to {credited}{offset}.")
        sentences.append(
            f"The latest forecast stays close to {baseline}, because no adjustment has earned more trust."
            if today.sum() < 0.1
            else f"In the latest forecast, {result.evidence.steps[today.argmax()].lower()} is the most trusted step, "
            f"with {today.max():.0%} of the weight; {baseline} keeps {max(1 - today.sum(), 0):.0%}."
        )
        return replace(result, findings=tuple(sentences))


def _fallback_share(walk: Walk) -> Floats:
    """Of the weight that the posterior withholds. Where runs overlap, the evidence for adjusting comes late."""
    waiting = walk.overlap - 1
    return waiting / (waiting + _HALF_WAITING + _DATE_WORTH * walk.independent_dates("lead"))
