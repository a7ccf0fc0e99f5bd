"""`forecomb fetch`."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Service(StrEnum):
    OPEN_METEO = "open-meteo"


def fetch(
    service: Annotated[Service, Argument(metavar="open-meteo", help="Where to fetch from.")],
    at: Annotated[str, Option(metavar="LAT,LON", help="The place, in degrees north and east: 52.52,13.41.")],
    variable: Annotated[str, Option(metavar="NAME", help="An hourly variable: temperature_2m, wind_speed_10m.")],
    out: Annotated[Path, Option(metavar="FILE", help="A .csv or .parquet file. If it exists, what is new is added.")],
    model: Annotated[list[str] | None, Option(metavar="NAME", help="Repeatable; by default six global models.")] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first run; by default a year ago.")] = None,
    step: Annotated[int | None, Option(metavar="HOURS", help="Between valid times; by default 3.")] = None,
    obs: Annotated[str | None, Option(metavar="FILE", help="Your own observations, in place of ERA5.")] = None,
    obs_delay: Annotated[str | None, Option(metavar="SPAN", help="How late they arrive: 2d.")] = None,
    timezone: Annotated[str | None, Option(metavar="ZONE", help="Of their times, if not UTC: Europe/Berlin.")] = None,
    mapping: Annotated[
        list[str] | None, Option("--map", metavar="ROLE=COLUMN", help="Give one of their columns a role.")
    ] = None,
    server: Annotated[str | None, Option(metavar="ADDRESS", help="An Open-Meteo server of your own.")] = None,
) -> None:
    """Build an archive of weather forecasts for one place. The free service is for non-commercial use."""
    from forecomb.api.fetching import FORMATS, fetch_to
    from forecomb.cli.running import check_destination, printable, showing_progress, warn

    check_destination(out, FORMATS, [obs])
    reading = {"obs": obs, "obs_delay": obs_delay, "timezone": timezone, "mapping": mapping}
    with showing_progress():
        fetched = fetch_to(out, at, variable, models=model, start=start, step=step, server=server, **reading)
    warn(fetched.archive.notes)
    print(printable(f"{fetched.added} {out} now has {fetched.archive.describe()}."))
    print(printable(f"Next: forecomb best {shlex.quote(str(out))}"))
