"""The best forecast of an archive."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecomb.best.candidates import STEPS, candidates
from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats, fill, ratio
from forecomb.core.progress import report
from forecomb.core.result import Result
from forecomb.evaluate.driver import run_method
from forecomb.evaluate.learner import Learner
from forecomb.evaluate.outcome import Outcome
from forecomb.evaluate.walk import Walk
from forecomb.readers import read_as
from forecomb.regimes.forecast import own_predictors, with_situation
from forecomb.regimes.predictors import Situation


def best_forecast(
    data: Any, *, predictors: Any = None, seed: int = 0, jobs: int = 1, scheduler: str | None = None, **reading: Any
) -> Result:
    """The number to issue: every method that suits the archive, weighed by its record at the time.

    `data` is a DataFrame, a file or `"example:NAME"`, and `reading` takes the options of `forecomb.read`.
    `predictors` are tables or fields that describe the situation. Many sites can be spread over `jobs` cores or a
    Dask `scheduler`; the numbers do not change.

    >>> best_forecast("example:chaotic_forecasts").verdict.label
    'better'
    """
    archive, situation = with_situation(read_as(Archive, data, reading), own_predictors(data, predictors))
    method = partial(best_outcome, situation=situation, seed=seed)
    settings = {"predictors": situation.names if situation else []}
    result = run_method("best", archive, method, settings=settings, seed=seed, jobs=jobs, scheduler=scheduler)
    return replace(result, findings=_findings(result))


def best_outcome(walk: Walk, *, situation: Situation | None, seed: int) -> Outcome:
    learner = Learner(walk)
    columns: list[Floats] = []
    starts: list[int] = []
    for step, proposed in candidates(learner, situation, seed):
        report(f"Tried {step.lower()}", (len(starts) + 1) / (len(STEPS) + 1))
        starts.append(len(columns))
        columns += proposed
    adjustments = np.column_stack(columns)
    columns.clear()
    weights = learner.combine(adjustments)
    by_step = list(zip(np.hsplit(weights, starts[1:]), np.hsplit(adjustments, starts[1:]), strict=True))
    return Outcome(
        learner.adjusted(adjustments, weights),
        comparisons={
            f"{step} alone": learner.start + own.mean(axis=1) for step, (_, own) in zip(STEPS, by_step, strict=True)
        },
        traces={
            "step_weights": np.array([share.sum(axis=1) for share, _ in by_step], np.float32).T,
            "step_adjustments": np.array([np.einsum("ij,ij->i", *pair) for pair in by_step], np.float32).T,
        },
    )


def contributions(result: Result) -> pd.Series:
    """Each step's part of the gain in RMSE. The parts add up to the whole.

    With miss y and total adjustment A, the squared error falls by A (2y - A), which splits exactly over the steps.
    """
    table, parts = result.table, result.details["step_adjustments"].astype(np.float64)
    miss, total = ((table[name] - table["baseline"]).to_numpy() for name in ("observed", "forecast"))
    proposed = parts.sum(axis=1)  # differs from the total where a bound clipped the forecast
    scaled = ratio(total * np.sign(proposed), np.abs(proposed), 0.0)
    saved = fill((2 * miss - total) * scaled) @ parts
    gain = result.scores["gain"].iloc[0]
    return pd.Series(fill(ratio(saved * np.sign(saved.sum()), abs(saved.sum())) * gain), STEPS)


def _findings(result: Result) -> tuple[str, ...]:
    parts, today = contributions(result), result.details["step_weights"][result.latest.index].mean(axis=0)
    sentences = []
    if parts.sum() > 0.001:
        leading = [
            f"{step.lower()} ({100 * part:.1f} points)" for step, part in parts.nlargest(2).items() if part > 0.0005
        ]
        sentences.append(f"The {parts.sum():.1%} gain owes most to {' and '.join(leading) or 'many small steps'}.")
    if today.sum() < 0.1:
        return (
            *sentences,
            "The latest forecast stays close to the plain mean, because no adjustment has earned more trust.",
        )
    return (
        *sentences,
        f"In the latest forecast, {STEPS[today.argmax()].lower()} is the most trusted step, with {today.max():.0%} of "
        f"the weight; the plain mean keeps {max(1 - today.sum(), 0):.0%}.",
    )
