"""Adding to a fetched archive what it lacks. What it holds is never changed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from forecomb.compute.progress import report
from forecomb.core.errors import InputError, counted, some
from forecomb.sources.open_meteo import gaps, runs
from forecomb.sources.open_meteo.gaps import DAYS_A_CALL, Request
from forecomb.sources.open_meteo.service import Service
from forecomb.sources.open_meteo.stored import Stored

# One from each of six centres; all cover the globe.
MODELS = ("ecmwf_ifs025", "gfs_seamless", "icon_seamless", "gem_seamless", "jma_seamless", "meteofrance_seamless")
# Those that both the previous runs and ERA5 have. Any other name is passed on as it is.
VARIABLES = (
    "temperature_2m",
    "dew_point_2m",
    "apparent_temperature",
    "relative_humidity_2m",
    "precipitation",
    "snowfall",
    "pressure_msl",
    "surface_pressure",
    "cloud_cover",
    "wind_speed_10m",
    "wind_speed_100m",
    "wind_direction_10m",
    "shortwave_radiation",
)
_REANALYSIS = "the reanalysis"


def _answers(
    ask: Callable[[str, pd.DatetimeIndex], tuple[pd.DataFrame, str]],
    new: list[Request],
    again: list[Request],
    units: str,
) -> tuple[list[pd.DataFrame], str, list[str]]:
    """The tables, their units and any warning. All that is `new` must be answered, but the old gaps may fail."""
    parts: list[pd.DataFrame] = []
    for done, (source, days) in enumerate(requests := new + gaps.within_limits(again)):
        report(f"Fetching {source}", None if source == _REANALYSIS else done / len(requests))
        try:
            part, stated = ask(source, days)
        except InputError as error:
            if done < len(new):
                raise InputError(f"{error.text} Nothing was saved.") from None
            return (
                parts,
                units,
                [f"What is new was added, but the older gaps could not be asked for again. {error.text}"],
            )
        if units and stated and units != stated:
            raise InputError(
                f"Open-Meteo gave {source} in {stated}, but the archive is in {units}. Fetch to a new file."
            )
        parts.append(part)
        units = units or stated
    return parts, units, []


def with_forecasts(
    held: Stored, service: Service, models: Sequence[str], days: pd.DatetimeIndex, step: int
) -> tuple[Stored, list[str]]:
    """The archive with the runs of `days`, and warnings about what the models did not give."""
    new, again = list[Request](), list[Request]()
    for model in models:
        lacking = _lacking(days, held, model)
        with_gaps = pd.DatetimeIndex(gaps.missing_values(held.forecasts, model, days.difference(lacking)).index)
        new += [(model, batch) for batch in runs.batches(lacking)]
        again += [(model, batch) for batch in runs.batches(with_gaps, DAYS_A_CALL)]
    ask = partial(runs.forecasts, service, held.variable, step=step)
    parts, units, warnings = _answers(ask, new, again, held.units)
    forecasts = pd.concat([held.forecasts, *parts], ignore_index=True)
    forecasts = forecasts.drop_duplicates(["model", "init_time", "valid_time"])
    if forecasts.empty:
        raise InputError(
            f"Open-Meteo has no previous runs of {held.variable} from {some(models)} for this place and period. Try "
            "another --variable, --model or --start."
        )
    warnings += [text for model in models for text in _shortfalls(forecasts, model, days, held.variable)]
    return replace(held, forecasts=forecasts, units=units), warnings


def _lacking(days: pd.DatetimeIndex, held: Stored, model: str) -> pd.DatetimeIndex:
    starts = held.forecasts["init_time"]
    own = starts[held.forecasts["model"] == model]
    return days if own.empty else days[(days < starts.min()) | (days > own.max())]


def _shortfalls(forecasts: pd.DataFrame, model: str, days: pd.DatetimeIndex, variable: str) -> Iterator[str]:
    newest = forecasts["init_time"][forecasts["model"] == model].max()
    if pd.isna(newest):
        yield f"{model} has no {variable} for this place and period, and was left out."
        return
    if newest < days[-1]:
        yield f"{model} has no run after {newest:%Y-%m-%d}."
    days = days[(days >= forecasts["init_time"].min()) & (days <= newest)]
    if len(missing := gaps.missing_values(forecasts, model, days)):
        yield f"{model} lacks {counted(int(missing.sum()), 'value')} in the runs of {_gap(missing.index)}"


def _gap(times: pd.Index) -> str:
    return f"{times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}. Later fetches ask again."


def with_reanalysis(held: Stored, service: Service, before: pd.DataFrame) -> tuple[Stored, list[str]]:
    """`before` are the forecasts that the archive had before this call."""
    known, valid = held.observations["valid_time"], held.forecasts["valid_time"]
    lacking = valid[~valid.isin(known) & (valid < runs.today())]
    is_gap = lacking.between(known.min(), known.max())
    days = (pd.DatetimeIndex(lacking[own].dt.normalize().unique()).sort_values() for own in (~is_gap, is_gap))
    new, again = ([(_REANALYSIS, batch) for batch in runs.batches(own, DAYS_A_CALL)] for own in days)
    parts, _, warnings = _answers(lambda _, span: runs.reanalysis(service, held.variable, span), new, again, held.units)
    last_run = before["init_time"].max()
    for part in parts:  # what the last call did not get was not known at its run, whatever the usual delay
        late = part["valid_time"].isin(before["valid_time"]) & (part["as_of"] <= last_run)
        part["as_of"] = part["as_of"].mask(late, last_run + runs.DAY)
    observations = pd.concat([held.observations, *parts], ignore_index=True).drop_duplicates("valid_time")
    if not (is_known := valid.isin(observations["valid_time"])).any():
        raise InputError(
            f"The ERA5 reanalysis has no {held.variable} for this place and period; it comes about five days late. "
            "Give an earlier --start, or your own observations with --obs FILE."
        )
    if len(missing := pd.Index(valid[~is_known & (valid < valid[is_known].max())].unique())):
        warnings.append(f"The reanalysis lacks {counted(len(missing), 'time')} from {_gap(missing)}")
    return replace(held, observations=observations), warnings
