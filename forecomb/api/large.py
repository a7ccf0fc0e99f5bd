"""The public function for an archive that is larger than memory."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

from forecomb.api.folders import forecast_into_folder, is_store
from forecomb.api.forecasting import job_for
from forecomb.api.register import taking
from forecomb.core.errors import require_choice, require_range
from forecomb.core.layout import LARGEST_VALUE
from forecomb.stores.result import StoredResult, open_result, stamp_of

__all__ = ["StoredResult", "forecast_store", "is_store", "open_result", "stamp_of"]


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
    require_choice("method", method, taking("archive"))
    job = job_for(method, keywords)
    for threshold in (thresholds := tuple(thresholds)):
        require_range("threshold", threshold, -LARGEST_VALUE, LARGEST_VALUE)
    return forecast_into_folder(store, out, job, thresholds)
