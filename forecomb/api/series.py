"""The public function for bare series."""

from collections.abc import Sequence
from typing import Any

from forecomb.api.run_options import RunOptions
from forecomb.api.series_pipeline import forecast_series
from forecomb.chaos.search import listed
from forecomb.core.errors import InputError
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.readers import read_as, read_predictors
from forecomb.readers.options import ReadOptions
from forecomb.replay.cutting import cut
from forecomb.series.forecast import DEFAULT_HORIZON, Chaos


def chaos_forecast(
    data: Any,
    *,
    horizon: int = DEFAULT_HORIZON,
    train_until: Any = None,
    every: int | None = None,
    predictors: Any = None,
    smooth: bool = False,
    dimensions: Sequence[int] | str | None = None,
    delays: Sequence[int] | str | None = None,
    alphas: Sequence[float] | str | None = None,
    degrees: Sequence[int] | str | None = None,
    paper: bool = False,
    quantiles: Sequence[float] | str | None = None,
    as_of: Any = None,
    screen: bool | str = True,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Result:
    """Forecast a series `horizon` steps ahead from its last value, and from earlier starts as evidence.

    `data` and `reading` are as for `forecomb.read`; a pandas Series or an array will do. With `train_until`, it
    learns from values up to that time only and starts there and at each `every`-th step after. Otherwise it refits as
    the series grows. `predictors` are other series by time, and `smooth` turns on causal SSA. `dimensions`, `delays`,
    `alphas` and `degrees` set the search, as lists or as text such as "1-5,8".

    A `site` column, or several columns as in `column="a,b"`, gives one result for many series. They can be spread over
    `jobs` cores or a Dask `scheduler`; the numbers do not change. One that cannot be forecast is named in `warnings`.

    >>> chaos_forecast("example:henon").verdict.label
    'better'
    """
    if paper and (smooth or predictors is not None):
        raise InputError("The published method has no smoothing or predictors. Leave them out, or leave out --paper.")
    ranges = {"dimensions": dimensions, "delays": delays, "alphas": alphas, "degrees": degrees}
    stated = {name: listed(name, values) for name, values in ranges.items() if values is not None}
    method = Chaos(horizon, train_until, every, smooth, stated, paper, seed)
    running = RunOptions.of(seed, screen, quantiles, jobs, scheduler, paper=paper)
    bands = ReadOptions.of(categories=reading.pop("categories", None)).categories
    series = cut(read_as(Series, data, reading), as_of)
    return forecast_series(series, method, read_predictors(predictors), running, bands)
