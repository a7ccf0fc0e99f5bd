"""Building an archive from Open-Meteo."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted, require_choice
from forecomb.core.export.tables import require_writable, save_table
from forecomb.core.notes import Kind, Note
from forecomb.core.times.clock import Duration, to_ticks
from forecomb.readers.options import ReadOptions
from forecomb.readers.reading import examine
from forecomb.sources.open_meteo import runs, update
from forecomb.sources.open_meteo.service import Service
from forecomb.sources.open_meteo.stored import Stored, labelled

MODELS, VARIABLES = update.MODELS, update.VARIABLES
FORMATS = (".csv", ".parquet")
DEFAULT_DAYS = 365  # every season once
_DEFAULT_STEP = 3  # hours; finer values are interpolated for most models
_EARLIEST = pd.Timestamp("2018-01-01")  # the service's oldest previous runs


@dataclass(frozen=True)
class Fetched:
    table: pd.DataFrame  # as it is saved
    archive: Archive
    added: str  # what this call brought, as a sentence


def fetch_open_meteo(
    at: str | tuple[float, float],
    variable: str,
    out: str | Path | None = None,
    *,
    models: Sequence[str] | None = None,
    start: Any = None,
    step: int | None = None,
    server: str | None = None,
    **options: Any,
) -> Archive:
    """Several weather models' forecasts for one place, up to today's, with their truth. This uses the network.

    The truth is `obs=`, read with the other reading `options`, or else the ERA5 reanalysis. If `out` exists, only what
    it lacks is fetched and added. The free service is for non-commercial use.
    """
    return fetch_to(out, at, variable, models=models, start=start, step=step, server=server, **options).archive


def fetch_to(out: str | Path | None, at: Any, variable: str, **settings: Any) -> Fetched:
    held = None
    if out is not None and (path := require_writable(out, FORMATS)).exists():
        held = stored_in(path.read_bytes())
        if held is None:
            raise InputError(f"{out} exists, and is not as `forecomb fetch` wrote it. Choose another name.")
    fetched = fetch(held, at, variable, **settings)
    if out is not None:
        save_table(fetched.table, out)
    return fetched


def stored_in(content: bytes) -> Stored | None:
    """The fetched archive in a file, or None if it holds anything else."""
    try:
        if content.startswith(b"PAR1"):
            return Stored.of(pd.read_parquet(io.BytesIO(content)))
        return Stored.of(pd.read_csv(io.BytesIO(content)))
    except (ValueError, OSError):
        return None


def fetch(
    held: Stored | None,
    at: Any,
    variable: str,
    *,
    models: Sequence[str] | None = None,
    start: Any = None,
    step: int | None = None,
    server: str | None = None,
    **options: Any,
) -> Fetched:
    reading, place = ReadOptions.of(**options), place_of(at)
    before = held or Stored.empty(place, variable)
    if (before.place, before.variable) != (place, variable):
        raise InputError(
            f"The file holds {before.variable} at {before.place[0]},{before.place[1]}. Choose another name for "
            "another place or variable."
        )
    _require_usable(variable, reading)
    chosen, days, hours = _models(models, before), _days(start, before), _step(step, before)
    service = Service(*place, server)
    after, warnings = update.with_forecasts(before, service, chosen, days, hours)
    if reading.obs is not None:
        after, more = _with_own_observations(after, reading)
        warnings += more
    elif after.is_reanalysis:
        after, more = update.with_reanalysis(after, service, before.forecasts)
        warnings += more
    else:
        warnings.append("The truth is your own observations, and none were added. Give the new ones with --obs.")
    table = after.to_frame()
    archive = labelled(_read(table, ReadOptions())).noting(Note(Kind.SOURCE, text) for text in warnings)
    return Fetched(table, archive, _added(before, after))


def place_of(at: Any) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, at.split(",") if isinstance(at, str) else at)
        if not (-90 <= latitude <= 90 and -180 <= longitude <= 360):
            raise ValueError(at)
    except (TypeError, ValueError):
        raise InputError(f"--at cannot be {at!r}. Give LAT,LON in degrees north and east, as in 52.52,13.41.") from None
    return round(latitude, 4), round(longitude - 360 * (longitude > 180), 4)


def _require_usable(variable: str, reading: ReadOptions) -> None:
    if not re.fullmatch(r"[a-z]\w*", str(variable), re.ASCII) or re.search("previous_day|weather_?code", variable):
        raise InputError(
            f"--variable cannot be {variable!r}. Use one hourly quantity, such as: {', '.join(VARIABLES)}."
        )
    if reading.obs is None and reading != ReadOptions():
        raise InputError(
            "The reading options describe your own observations. Give those with --obs, or leave them out."
        )
    if isinstance(reading.obs, str | Path) and not (Path(reading.obs).exists() or set("*?[") & set(str(reading.obs))):
        raise InputError(f"There is no file {reading.obs}. Check --obs.")


def _models(given: Sequence[str] | None, held: Stored) -> list[str]:
    """Those of the archive, and any that are asked for besides."""
    asked = [name.strip() for text in ([given] if isinstance(given, str) else given or []) for name in text.split(",")]
    for name in asked:
        if not re.fullmatch(r"\w+", name, re.ASCII):
            raise InputError(f"--model cannot be {name!r}. Use Open-Meteo's names, such as: {', '.join(MODELS)}.")
    return list(dict.fromkeys([*held.forecasts["model"].unique(), *asked])) or list(MODELS)


def _days(start: Any, held: Stored) -> pd.DatetimeIndex:
    today, first = runs.today(), held.forecasts["init_time"].min()
    if start is None:
        return pd.date_range(today - DEFAULT_DAYS * runs.DAY if pd.isna(first) else first, today)
    asked = pd.to_datetime(str(start)[:10], format="%Y-%m-%d", errors="coerce")
    if not _EARLIEST <= asked <= today:
        raise InputError(f"--start cannot be {start!r}. Give a date from {_EARLIEST:%Y-%m-%d} to today, in that form.")
    return pd.date_range(asked if pd.isna(first) else min(asked, first), today)


def _step(given: int | None, held: Stored) -> int:
    require_choice("--step", _DEFAULT_STEP if given is None else given, (1, 2, 3, 4, 6, 8, 12, 24))
    if held.forecasts.empty:
        return int(given or _DEFAULT_STEP)
    step = 24 // held.forecasts["valid_time"].dt.hour.nunique()
    if given not in (None, step):
        raise InputError(f"The file has a value every {step} hours. Leave out --step, or choose another name.")
    return step


def _with_own_observations(held: Stored, reading: ReadOptions) -> tuple[Stored, list[str]]:
    """Their delay is saved as `as_of`, so that later commands need not be told."""
    times = {name: held.forecasts[name].dt.tz_localize("UTC") for name in ("init_time", "valid_time")}
    forecasts = held.forecasts.assign(**times, variable=held.variable)
    archive = _read(forecasts.rename(columns={"forecast": f"forecast ({held.units})"}), reading)
    if archive.revisions:
        new = archive.revisions.to_frame(archive.sites, archive.clock)
    else:
        new = archive.rows[["valid_time", "observed"]].dropna().drop_duplicates()
        new["as_of"] = new["valid_time"]
    delay = Duration.parse(reading.obs_delay or 0, "obs_delay")
    arrival = archive.clock.times(delay.shift(to_ticks(new["valid_time"])[0], 1, dated=True, option="obs_delay"))
    new["as_of"] = new["as_of"].clip(lower=pd.Series(arrival, new.index))
    old = held.observations
    kept = old[~old["valid_time"].isin(new["valid_time"]) & (not held.is_reanalysis)]
    replaced = ["Your observations replace the reanalysis in the file."] * (held.is_reanalysis and not old.empty)
    observations = pd.concat([kept, new.drop_duplicates(["valid_time", "as_of"], keep="last")], ignore_index=True)
    return replace(held, observations=observations, is_reanalysis=False), [*map(str, archive.remarks), *replaced]


def _read(table: pd.DataFrame, reading: ReadOptions) -> Archive:
    archive = examine(table, "archive", reading).data
    assert isinstance(archive, Archive)
    return archive


def _added(before: Stored, after: Stored) -> str:
    forecasts = len(after.forecasts) - len(before.forecasts)
    known = before.observations["valid_time"] if before.is_reanalysis == after.is_reanalysis else []
    observed = set(after.observations["valid_time"]) & set(after.forecasts["valid_time"]) - set(known)
    return f"Added {counted(forecasts, 'forecast')} and {counted(len(observed), 'observation')}."
