"""The one driver that runs an archive method: split into pools, walk each forward, add ranges, judge."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.arrays import Ints, fill
from forecomb.core.compiled import ONE_BLAS_THREAD
from forecomb.core.errors import counted, require_range
from forecomb.core.result import Result
from forecomb.evaluate import intervals
from forecomb.evaluate.baselines import baselines
from forecomb.evaluate.bounds import bounds
from forecomb.evaluate.outcome import Outcome, build_result
from forecomb.evaluate.pools import site_pools
from forecomb.evaluate.walk import Walk
from forecomb.evaluate.workers import spread

# Takes a Walk, then any `inputs`. It must pickle: a module-level function, or a partial of one.
Method = Callable[..., Outcome]


def run_method(
    name: str,
    archive: Archive,
    method: Method,
    *,
    settings: Mapping[str, Any],
    inputs: tuple[np.ndarray, ...] = (),
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Result:
    """Run `method` on each pool of sites. The pools are fixed by the archive, so `jobs` cannot change a number.

    `inputs` are arrays with a row for each case; the method gets its pool's rows.
    """
    require_range("seed", seed, 0, 2**31 - 1, whole=True)
    pools = site_pools(archive)
    work = [(archive.subset(cases), *(array[cases] for array in inputs)) for cases in pools]
    with ONE_BLAS_THREAD:  # here as well as in each pool: only the thread that sets the limit can lift it
        outcome = _joined(spread(partial(_run_pool, method), work, jobs, scheduler), pools)
    outcome.notes += _history_notes(archive, outcome.traces["learned"], outcome.traces.pop("has_errors"))
    outcome.traces["pool"] = _stacked([np.full(len(cases), number) for number, cases in enumerate(pools)], pools)
    return build_result(name, archive, outcome, settings={**settings, "seed": seed}, seed=seed)


def _run_pool(method: Method, work: tuple[Any, ...]) -> Outcome:
    archive, *inputs = work
    walk = Walk(archive)
    with ONE_BLAS_THREAD:  # so that the last digit does not depend on the machine that runs the pool
        outcome = method(walk, *inputs)
    low, high = bounds(walk)
    learned = np.isfinite(outcome.forecast)
    forecast = np.clip(fill(outcome.forecast, archive.baseline), low, high)
    quantiles = intervals.quantiles(walk, forecast, outcome.size_hint)
    return replace(
        outcome,
        forecast=forecast,
        quantiles=np.clip(quantiles, low[:, None], high[:, None]),
        comparisons=outcome.comparisons | baselines(walk),
        traces=outcome.traces | {"learned": learned, "has_errors": walk.latest("all") >= 0},
    )


def _joined(parts: list[Outcome], pools: list[Ints]) -> Outcome:
    def columns(tables: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
        return {name: _stacked([table.pop(name) for table in tables], pools) for name in list(tables[0])}

    return Outcome(
        forecast=_stacked([part.forecast for part in parts], pools),
        comparisons=columns([part.comparisons for part in parts]),
        traces=columns([part.traces for part in parts]),
        notes=[note for part in parts for note in part.notes],
        quantiles=_stacked([part.quantiles for part in parts], pools),
        state=[part.state for part in parts],
    )


def _stacked(arrays: list[Any], pools: list[Ints]) -> np.ndarray:
    """The pools' rows, back in the archive's order."""
    whole = np.empty((sum(map(len, pools)), *arrays[0].shape[1:]), dtype=arrays[0].dtype)
    for array, cases in zip(arrays, pools, strict=True):
        whole[cases] = array
    return whole


def _history_notes(archive: Archive, learned: np.ndarray, has_errors: np.ndarray) -> list[str]:
    newest = archive.init == archive.init[-1]
    notes = []
    if not learned.any():
        notes.append("Too little history to learn from, so every forecast is the plain mean. Add more observed runs.")
    elif waiting := int((~learned[newest]).sum()):
        notes.append(f"Too little history for {counted(waiting, 'case')} of the newest run; they get the plain mean.")
    elif not learned.all():
        early = counted(int((~learned).sum()), "early case")
        notes.append(f"The plain mean stands in for {early} with too little history; the scores include them.")
    if not has_errors[newest].all():
        notes.append("No past error is known yet, so the range is only a guess from the spread of the forecasts.")
    return notes
