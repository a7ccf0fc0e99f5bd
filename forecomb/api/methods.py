"""The public functions for archives. Each reads its data, and hands core types to the pipeline."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from forecomb.api.pipeline import forecast_archive
from forecomb.api.run_options import RunOptions
from forecomb.api.settings import best_method, correction_method, lagged_method, regime_method
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError
from forecomb.core.field import Field
from forecomb.core.result import Result
from forecomb.correction.fields import paired
from forecomb.readers import read, read_as, read_predictors
from forecomb.regimes.predictors import Situation, with_situation
from forecomb.replay.cutting import cut
from forecomb.sources.examples import find_example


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
    archive, situation = read_with_situation(data, predictors, reading, as_of)
    archive = archive.without_rows()
    return forecast_archive(
        archive,
        replace(best_method(candidates, seed), situation=situation),
        RunOptions.of(seed, screen, quantiles, jobs, scheduler),
    )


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
    method = lagged_method(lags, non_negative, paper)
    return forecast_archive(
        cut(read_as(Archive, data, reading), as_of),
        method,
        RunOptions.of(seed, screen, quantiles, jobs, scheduler, paper=paper),
    )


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
    method = regime_method(clusters, scheme, bias, window, keep, rules, paper, seed)
    archive, situation = read_with_situation(data, predictors, reading, as_of)
    method = replace(method, situation=situation)
    return forecast_archive(archive, method, RunOptions.of(seed, screen, quantiles, jobs, scheduler, paper=paper))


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
    method = correction_method(order, weight, start, gate, truncation, paper)
    source = read_as(Archive, data, reading) if isinstance(data, Archive) else read(data, kind="maps", **reading)
    if not isinstance(source, Archive | Field):
        raise InputError(
            "Correcting needs an archive of forecasts or a gridded field. For a series, use `forecomb chaos`."
        )
    timing = (reading.get("lead"), reading.get("obs_delay"))
    archive, suited = (
        method.on_field(paired(cut(source, as_of), *timing))
        if isinstance(source, Field)
        else (cut(source, as_of), method)
    )
    return forecast_archive(archive, suited, RunOptions.of(seed, screen, quantiles, jobs, scheduler, paper=paper))


def read_with_situation(
    data: Any, predictors: Any, reading: dict[str, Any], as_of: Any = None
) -> tuple[Archive, Situation | None]:
    """An example brings its own predictors unless others are given; an empty list means none."""
    if predictors is None and (example := find_example(data)) and example.predictors:
        predictors = f"example:{example.predictors}"
    return with_situation(cut(read_as(Archive, data, reading), as_of), read_predictors(predictors))
