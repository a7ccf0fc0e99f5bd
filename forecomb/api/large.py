"""The public function for an archive that is larger than memory."""

import inspect
from collections.abc import Iterable
from os import PathLike
from typing import Any

from forecomb.api import methods, settings
from forecomb.api.folders import (
    forecast_into_folder,
    is_store,
)
from forecomb.api.run_options import RunOptions
from forecomb.core.errors import require_choice, require_range
from forecomb.core.layout import LARGEST_VALUE
from forecomb.readers import read_predictors
from forecomb.readers.options import ReadOptions
from forecomb.stores.result import StoredResult, open_result, stamp_of

__all__ = ["FUNCTIONS", "StoredResult", "forecast_store", "is_store", "open_result", "stamp_of"]

FUNCTIONS: dict[str, tuple[Any, Any]] = {
    "best": (methods.best_forecast, settings.best_method),
    "lagged": (methods.lagged_forecast, settings.lagged_method),
    "regimes": (methods.regime_forecast, settings.regime_method),
    "correct": (methods.corrected_forecast, settings.correction_method),
}


def forecast_store(
    store: str | PathLike[str],
    out: str | PathLike[str],
    *,
    method: str = "best",
    thresholds: Iterable[float] = (),
    **keywords: Any,
) -> StoredResult:
    """Run a method on a Zarr store, or a Parquet folder or file, without ever holding all of it.

    `method` is "best", "lagged", "regimes" or "correct", and `keywords` are those of its function. The result is the
    folder `out`, whose table has the chances above `thresholds`. A call that was interrupted carries on when repeated.
    """
    chosen, given = _settled(method, keywords)
    running = RunOptions.of(
        *(given[name] for name in ("seed", "screen", "quantiles", "jobs", "scheduler")), paper=given.get("paper", False)
    )
    for threshold in (thresholds := tuple(thresholds)):
        require_range("threshold", threshold, -LARGEST_VALUE, LARGEST_VALUE)
    predictors, reading = read_predictors(given.get("predictors")), ReadOptions.of(**given["reading"])
    return forecast_into_folder(store, out, chosen, running, reading, predictors, given["as_of"], thresholds)


def _settled(method: str, keywords: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The method, and all its function's keywords with their defaults."""
    require_choice("method", method, FUNCTIONS)
    function, build = FUNCTIONS[method]
    bound = inspect.signature(function).bind(None, **keywords)
    bound.apply_defaults()
    return build(*(bound.arguments[name] for name in inspect.signature(build).parameters)), bound.arguments
