"""Adding to a fetched archive what it lacks. What it holds is never asked for again, or changed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.compute.progress import report
from forecomb.core.errors import InputError, some
from forecomb.sources.open_meteo import runs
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


def with_forecasts(
    held: Stored, service: Service, models: Sequence[str], days: pd.DatetimeIndex, step: int
) -> tuple[Stored, list[str]]:
    """The archive with the runs of `days`, and warnings about the models that gave nothing."""
    wanted = [(model, batch) for model in models for batch in runs.batches(_lacking(days, held, model))]
    parts, units = [held.forecasts], held.units
    for done, (model, batch) in enumerate(wanted):
        report(f"Fetching {model}", done / len(wanted))
        part, stated = runs.forecasts(service, held.variable, model, batch, step)
        parts.append(part)
        units = _same_units(units, stated, model)
    forecasts = pd.concat(parts, ignore_index=True)
    if forecasts.empty:
        raise InputError(
            f"Open-Meteo has no previous runs of {held.variable} from {some(models)} for this place and period. Try "
            "another --variable, --model or --start."
        )
    newest = forecasts.groupby("model")["init_time"].max()
    warnings = [
        f"{model} has no run after {newest[model]:%Y-%m-%d}."
        if model in newest
        else f"{model} has no {held.variable} for this place and period, and was left out."
        for model in models
        if model not in newest or newest[model] < days[-1]
    ]
    return replace(held, forecasts=forecasts, units=units), warnings


def _lacking(days: pd.DatetimeIndex, held: Stored, model: str) -> pd.DatetimeIndex:
    starts = held.forecasts["init_time"]
    own = starts[held.forecasts["model"] == model]
    return days if own.empty else days[(days < starts.min()) | (days > own.max())]


def with_reanalysis(held: Stored, service: Service, last_run_before: pd.Timestamp) -> Stored:
    """`last_run_before` is the newest run that the archive had before this call, or NaT."""
    known, valid = held.observations["valid_time"], held.forecasts["valid_time"]
    days = pd.date_range(valid.min().normalize(), runs.today() - runs.DAY)
    if len(known):
        lacking = valid[(valid < known.min()) | (valid > known.max())]
        days = days[days.isin(lacking.dt.normalize())]
    parts = [held.observations]
    for batch in runs.batches(days):
        report("Fetching the reanalysis")
        part, units = runs.reanalysis(service, held.variable, batch)
        _same_units(held.units, units, "the reanalysis")
        # What the last call did not get was not known at its run, whatever the usual delay.
        late = (part["valid_time"] > known.max()) & (part["as_of"] <= last_run_before)
        parts.append(part.assign(as_of=part["as_of"].mask(late, last_run_before + runs.DAY)))
    observations = pd.concat(parts, ignore_index=True).drop_duplicates("valid_time")
    if not np.isin(observations["valid_time"], valid).any():
        raise InputError(
            f"The ERA5 reanalysis has no {held.variable} for this place and period; it comes about five days late. "
            "Give an earlier --start, or your own observations with --obs FILE."
        )
    return replace(held, observations=observations)


def _same_units(units: str, stated: str, source: str) -> str:
    if units and stated and units != stated:
        raise InputError(f"Open-Meteo gave {source} in {stated}, but the archive is in {units}. Fetch to a new file.")
    return units or stated
