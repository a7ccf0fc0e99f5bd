"""From a method's name and keywords to a result: checking them, reading the data, and recording the settings."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from forecomb.api.driver import RunOptions
from forecomb.api.register import METHODS
from forecomb.api.site_pools import forecast_archive
from forecomb.core.archive import Archive
from forecomb.core.chances import checked_levels
from forecomb.core.errors import InputError
from forecomb.core.field import Field
from forecomb.core.options.checking import checked
from forecomb.core.options.declared import READING, RUN
from forecomb.core.options.recording import recorded, stated
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.correction.fields import paired
from forecomb.readers import read, read_as, read_predictors, read_with
from forecomb.readers.options import ReadOptions
from forecomb.regimes.predictors import Situation, with_situation
from forecomb.replay.cutting import cut
from forecomb.sources.examples import find_example


class Job(NamedTuple):
    """A method's keywords, checked, by the stage that takes them."""

    method: Any
    options: RunOptions
    reading: dict[str, Any]
    predictors: Any
    as_of: Any


def job_for(name: str, keywords: Mapping[str, Any], data: Any = None) -> Job:
    entry = METHODS[name]
    noun = f"a reading option, or one of {entry.function}'s own"
    given = checked((*entry.options, *RUN, *READING), _with_predictor_files(keywords), noun)
    own = {option.name: given[option.name] for option in entry.options}
    reading = {option.name: keywords[option.name] for option in READING if option.name in keywords}
    predictors = own.get("predictors")
    if "predictors" in own and "archive" in entry.takes:
        predictors = _or_the_examples(predictors, data)
    screen = given["screen"] in ("on", True) and not own.get("paper")
    levels = None if given["quantiles"] is None else tuple(checked_levels(given["quantiles"]).tolist())
    settings = {"screen": screen, "quantiles": recorded(levels), "as_of": recorded(given["as_of"])}
    settings |= read_with(data) | stated(reading)
    settings |= {name: recorded(value) for name, value in own.items() if isinstance(value, datetime.date)}
    if predictors is not None and (files := recorded(predictors)):
        settings["predictor_files"] = files if isinstance(files, list) else [files]
    options = RunOptions(given["seed"], screen, levels, given["jobs"], given["scheduler"], settings)
    return Job(entry.build(**own, seed=options.seed), options, reading, predictors, given["as_of"])


def forecast(name: str, data: Any, /, **keywords: Any) -> Result:
    method, options, reading, predictors, as_of = job_for(name, keywords, data)
    if METHODS[name].reads == "series":
        from forecomb.api.series_pools import forecast_series  # an archive need not wait for its imports

        bands = ReadOptions.of(categories=reading.pop("categories", None)).categories
        series = cut(read_as(Series, data, reading), as_of)
        return forecast_series(series, method, read_predictors(predictors), options, bands)
    if METHODS[name].reads == "maps" and not isinstance(data, Archive):
        data, reading = read(data, kind="maps", **reading), {}
        if isinstance(data, Field):
            timing = (options.settings.get("lead"), options.settings.get("obs_delay"))
            archive, method = method.on_field(paired(cut(data, as_of), *timing))
            return forecast_archive(archive, method, options)
        if not isinstance(data, Archive):
            raise InputError(
                "Correcting needs an archive of forecasts or a gridded field. For a series, use `forecomb chaos`."
            )
    data, situation = read_with_situation(data, [] if predictors is None else predictors, reading, as_of)
    data = data.without_rows()
    return forecast_archive(data, replace(method, situation=situation) if situation else method, options)


def read_with_situation(
    data: Any, predictors: Any, reading: dict[str, Any], as_of: Any = None
) -> tuple[Archive, Situation | None]:
    archive = cut(read_as(Archive, data, reading), as_of)
    return with_situation(archive, read_predictors(_or_the_examples(predictors, data)))


def _or_the_examples(predictors: Any, data: Any) -> Any:
    """An example brings its own predictors unless others are given; an empty list means none."""
    if predictors is None and (example := find_example(data)) and example.predictors:
        return f"example:{example.predictors}"
    return predictors


def _with_predictor_files(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """A result's settings list the columns as `predictors`, so its files are read unless others are given there."""
    given = dict(keywords)
    files, listed = given.pop("predictor_files", None), given.get("predictors", [])
    if files is not None and isinstance(listed, list) and all(map(_is_column, listed)):
        given["predictors"] = files
    return given


def _is_column(name: Any) -> bool:
    return isinstance(name, str) and not name.startswith("example:") and not Path(name).exists()
