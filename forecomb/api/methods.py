"""The methods' public functions. Their keywords are written out for editors; a test holds them to the declarations."""

from collections.abc import Sequence
from typing import Any

from forecomb.api.forecasting import forecast
from forecomb.core.result import Result


def best_forecast(
    data: Any,
    *,
    predictors: Any = None,
    candidates: Any = None,
    quantiles: Sequence[float] | str | None = None,
    as_of: Any = None,
    screen: bool | str = True,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Result:
    """The number to issue: every method that suits the archive, weighed by its record at the time.

    `data` is a DataFrame, a file or `"example:NAME"`, and `reading` takes the options of `forecomb.read`.
    `predictors` are tables or fields that describe the situation. `candidates` are scikit-learn regressors, in a list
    or a dict by name, that compete with the built-in steps. The work can be spread over `jobs` cores or a Dask
    `scheduler`; the numbers do not change.

    >>> best_forecast("example:chaotic_forecasts").verdict.label
    'better'
    """
    return _called("best", **locals())


def lagged_forecast(
    data: Any,
    *,
    lags: int | None = None,
    non_negative: bool = False,
    paper: bool = False,
    quantiles: Sequence[float] | str | None = None,
    as_of: Any = None,
    screen: bool | str = True,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Result:
    """Combine each run with the earlier runs for the same valid time.

    `data` and `reading` are as for `forecomb.read`. By default the weights are shrunk and pooled, and the number of
    runs, up to `lags` (6), follows the record. With `paper`, exactly `lags` (3) runs get weights from the sample
    covariance at each site and lead.

    >>> lagged_forecast("example:chaotic_forecasts").verdict.label
    'better'
    """
    return _called("lagged", **locals())


def regime_forecast(
    data: Any,
    *,
    predictors: Any = None,
    clusters: int | None = None,
    scheme: str | None = None,
    bias: str | None = None,
    window: int = 7,
    keep: int | None = None,
    rules: int = 2,
    paper: bool = False,
    quantiles: Sequence[float] | str | None = None,
    as_of: Any = None,
    screen: bool | str = True,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Result:
    """Weigh the models, and remove their bias, by the situation at issue.

    `data` and `reading` are as for `forecomb.read`. `predictors` is a table by time, a NetCDF file of fields, or a
    list of them; without any, regimes come from the archive. `clusters` is the number of regimes (4, beside a finer
    set; 24 with `paper`).

    With `paper`: `scheme` is "kmeans", "genetic" (with `rules`), "regression", "window" (of `window` cases),
    "record" or "equal"; `bias` is "record" or "recent"; `keep` is how many predictors forward selection keeps.
    """
    return _called("regimes", **locals())


def corrected_forecast(
    data: Any,
    *,
    order: int | None = None,
    weight: float | None = None,
    start: str | None = None,
    gate: str | None = None,
    truncation: int | None = None,
    paper: bool = False,
    quantiles: Sequence[float] | str | None = None,
    as_of: Any = None,
    screen: bool | str = True,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Result:
    """Predict each forecast's error from the errors before it, and remove it.

    `data` and `reading` are as for `forecomb.read`. A global field is corrected wave by wave up to degree
    `truncation` (21); anything else site by site. By default the record chooses the equation's `order`, its `weight`
    and its `start` ("fitted" or "last"); a value given here is kept. With `paper` they default to 2, 0.05 and
    "fitted", and `gate` ("recent", "record" or "always") says when to correct.

    >>> corrected_forecast("example:difference_equation").verdict.label
    'better'
    """
    return _called("correct", **locals())


def chaos_forecast(
    data: Any,
    *,
    horizon: int = 12,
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
    return _called("chaos", **locals())


def _called(method: str, data: Any, reading: dict[str, Any], **keywords: Any) -> Result:
    return forecast(method, data, **keywords, **reading)
