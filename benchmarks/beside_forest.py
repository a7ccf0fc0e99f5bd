"""The time for the archives of members and quantiles, beside a quantile forest that is refitted as the record grows."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import forecomb
from benchmarks.measure import FORECOMB, process
from benchmarks.report import Row, Unavailable, real_data, row
from forecomb.core.spread import GRID
from forecomb.core.times.clock import year_fraction
from forecomb.replay.vintages import as_known
from forecomb.replay.walk import Walk

_TREES, _CASES_A_FIT, _CASES_A_LEAF = 200, 60, 10


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    yield "beside-forest", pd.DataFrame(map(_compared, sorted((real_data() / "distributions").glob("*.parquet"))))


def _compared(path: Path) -> Row:
    observed = path.with_name(f"{path.stem}_observed.csv")
    obs = observed if observed.exists() else None
    forest = _forest_seconds(archive := forecomb.read(path, obs=obs))
    forecomb.best_forecast(archive)  # fills the cache of compiled code
    with tempfile.TemporaryDirectory() as folder:
        own = process(*FORECOMB, "best", path, "--out", f"{folder}/out.csv", *(["--obs", obs] if obs else [])).seconds
    return row(path.stem, f"{own:.1f} s against {forest:.1f} s: {own / forest:.2f} times", "faster", own < forest)


def _forest_seconds(archive: forecomb.Archive) -> float:
    """Fitting and predicting alone, on all cores, for the later half of the cases: all that the league scores."""
    try:
        from quantile_forest import RandomForestQuantileRegressor
    except ImportError:
        raise Unavailable("the comparison needs the quantile-forest package") from None
    walk, angle = Walk(as_known(archive)), 2 * np.pi * year_fraction(archive.valid)
    signs = [archive.baseline, archive.deviation, archive.raw_quantiles()[:, ::5], np.sin(angle), np.cos(angle)]
    table, first, began = np.column_stack(signs), len(archive) // 2, time.perf_counter()
    while first < len(archive):
        # Within a run nothing new is known, so a refit there would give the same forest.
        last = walk.run_starts[walk.run[min(first + _CASES_A_FIT, len(archive)) - 1] + 1]
        known = walk.release <= walk.run[first]
        forest = RandomForestQuantileRegressor(_TREES, min_samples_leaf=_CASES_A_LEAF, n_jobs=-1, random_state=0)
        forest.fit(table[known], archive.observed[known]).predict(table[first:last], quantiles=list(GRID))
        first = last
    return time.perf_counter() - began
