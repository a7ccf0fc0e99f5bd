"""`forecomb fetch`."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument

from forecomb.cli.options import command, parameter
from forecomb.core.options.declared import FETCH, OPTIONS, OUT

_SERVICE = Annotated[Literal["open-meteo"], Argument(metavar="open-meteo", help="Where to fetch from.")]
_OUT = replace(OUT, help="A .csv or .parquet file. If it exists, what is new is added.")
_OF_OBSERVATIONS = [OPTIONS[name] for name in ("obs_delay", "timezone", "mapping")]


@command(parameter("service", _SERVICE), (*FETCH, _OUT, *_OF_OBSERVATIONS), required=("at", "variable", "out"))
def fetch(_service: str, out: Path, **given: Any) -> None:
    """Build an archive of weather forecasts for one place. The free service is for non-commercial use."""
    from forecomb.api.fetching import FORMATS, fetch_to
    from forecomb.cli.running import check_destination, printable, showing_progress, warn

    check_destination(out, FORMATS, [given.get("obs")])
    with showing_progress():
        fetched = fetch_to(out, **given)
    warn(fetched.archive.remarks)
    print(printable(f"{fetched.added} {out} now has {fetched.archive.describe()}."))
    print(printable(f"Next: forecomb best {shlex.quote(str(out))}"))
