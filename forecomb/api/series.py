"""The public function for bare series."""

from collections.abc import Sequence
from typing import Any

from forecomb.api.pipeline import forecast_series
from forecomb.api.running import Running
from forecomb.chaos.forecast import DEFAULT_HORIZON, Chaos
from forecomb.chaos.search import listed
from forecomb.compute.threads import ONE_BLAS_THREAD
from forecomb.core.errors import InputError
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.readers import read_as, read_predictors
from forecomb.replay.cutting import cut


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
    **reading: Any,
) -> Result:
    """Forecast a series `horizon` steps ahead from its last value, and from earlier starts as evidence.

    `data` and `reading` are as for `forecomb.read`; a pandas Series or an array will do. With `train_until`, it
    learns from values up to that time only and starts there and at each `every`-th step after. Otherwise it refits as
    the series grows. `predictors` are other series by time, and `smooth` turns on causal SSA. `dimensions`, `delays`,
    `alphas` and `degrees` set the search, as lists or as text such as "1-5,8".

    >>> chaos_forecast("example:henon").verdict.label
    'better'
    """
    if paper and (smooth or predictors is not None):
        raise InputError("The published method has no smoothing or predictors. Leave them out, or leave out --paper.")
    ranges = {"dimensions": dimensions, "delays": delays, "alphas": alphas, "degrees": degrees}
    stated = {name: listed(name, values) for name, values in ranges.items() if values is not None}
    method = Chaos(horizon, train_until, every, smooth, stated, paper, seed)
    series, running = cut(read_as(Series, data, reading), as_of), Running.of(seed, screen, quantiles, paper=paper)
    with ONE_BLAS_THREAD:  # so that the last digit does not depend on the machine
        return forecast_series(series, method, read_predictors(predictors), running)
