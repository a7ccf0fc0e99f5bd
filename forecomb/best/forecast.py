"""The best forecast of an archive."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.best.candidates import STEPS, candidates
from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats, fill, ratio
from forecomb.core.progress import report
from forecomb.core.result import Result
from forecomb.learning.learner import Learner
from forecomb.regimes.predictors import Situation
from forecomb.replay.method import Method, Outcome
from forecomb.replay.walk import Walk


@dataclass(frozen=True)
class BestEvidence:
    """Both are (cases, steps)."""

    weights: np.ndarray
    adjustments: np.ndarray
    steps: tuple[str, ...] = STEPS

    def contributions(self, result: Result) -> pd.Series:
        """Each step's part of the gain in RMSE. The parts add up to the whole.

        With miss y and total adjustment A, the squared error falls by A (2y - A), which splits exactly over the steps.
        """
        table, parts = result.table, self.adjustments.astype(np.float64)
        miss, total = ((table[name] - table["baseline"]).to_numpy() for name in ("observed", "forecast"))
        proposed = parts.sum(axis=1)  # differs from the total where a bound clipped the forecast
        scaled = ratio(total * np.sign(proposed), np.abs(proposed), 0.0)
        saved = fill((2 * miss - total) * scaled) @ parts
        gain = result.scores["gain"].iloc[0]
        return pd.Series(fill(ratio(saved * np.sign(saved.sum()), abs(saved.sum())) * gain), self.steps)


@dataclass(frozen=True)
class Best(Method):
    name, title = "best", "Best forecast"
    situation: Situation | None
    seed: int

    def settings(self) -> dict[str, Any]:
        return {"predictors": self.situation.names if self.situation else []}

    def combine(self, walk: Walk) -> Outcome:
        learner = Learner(walk)
        columns: list[Floats] = []
        starts: list[int] = []
        for step, proposed in candidates(learner, self.situation, self.seed):
            report(f"Tried {step.lower()}", (len(starts) + 1) / (len(STEPS) + 1))
            starts.append(len(columns))
            columns += proposed
        adjustments = np.column_stack(columns)
        columns.clear()
        weights = learner.combine(adjustments)
        by_step = list(zip(np.hsplit(weights, starts[1:]), np.hsplit(adjustments, starts[1:]), strict=True))
        evidence = BestEvidence(
            np.array([share.sum(axis=1) for share, _ in by_step], np.float32).T,
            np.array([np.einsum("ij,ij->i", *pair) for pair in by_step], np.float32).T,
        )
        alone = {
            f"{step} alone": learner.start + own.mean(axis=1) for step, (_, own) in zip(STEPS, by_step, strict=True)
        }
        return Outcome(learner.adjusted(adjustments, weights), evidence, alone)

    def explain(self, result: Result[BestEvidence], archive: Archive) -> Result:
        parts, today = result.evidence.contributions(result), result.evidence.weights[result.latest.index].mean(axis=0)
        sentences = []
        if parts.sum() > 0.001:
            leading = [
                f"{step.lower()} ({100 * part:.1f} points)" for step, part in parts.nlargest(2).items() if part > 0.0005
            ]
            sentences.append(f"The {parts.sum():.1%} gain owes most to {' and '.join(leading) or 'many small steps'}.")
        sentences.append(
            "The latest forecast stays close to the plain mean, because no adjustment has earned more trust."
            if today.sum() < 0.1
            else f"In the latest forecast, {STEPS[today.argmax()].lower()} is the most trusted step, with "
            f"{today.max():.0%} of the weight; the plain mean keeps {max(1 - today.sum(), 0):.0%}."
        )
        return replace(result, findings=tuple(sentences))
