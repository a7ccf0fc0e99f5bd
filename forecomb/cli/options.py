"""Options that several commands share, declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from forecomb.compute.threads import core_count

_KINDS = "auto, plain, amount, count, share, skewed, direction, running-total, event or category."
_MOST_JOBS_UNASKED = 4  # more gain little, cost memory, and are rude on a shared server

ArchiveFile = Annotated[
    list[str], Argument(metavar="ARCHIVE...", help="Files, a folder or a pattern of forecasts, or example:NAME.")
]
Paper = Annotated[bool, Option("--paper", help="The method exactly as published.")]
PredictorFiles = Annotated[
    list[str] | None, Option(metavar="FILE", help="A table by time or NetCDF fields; repeatable.")
]


@dataclass
class Output:
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write every forecast as .csv, .parquet or .nc; for a large store, name a folder."),
    ] = None
    briefing: Annotated[Path | None, Option(metavar="FILE", help="Write a briefing as .html or .txt.")] = None
    title: Annotated[str | None, Option(help="The briefing's title.")] = None
    notes: Annotated[str | None, Option(help="Your own notes, for the briefing.")] = None
    site: Annotated[str | None, Option(help="The site for the decision, and to lead the briefing.")] = None
    quantiles: Annotated[str | None, Option(metavar="LEVELS", help="Add these quantiles: 0.025,0.5,0.975.")] = None
    threshold: Annotated[list[float] | None, Option(help="Also give the chance of a value above this; repeatable.")] = (
        None
    )
    below: Annotated[list[float] | None, Option(help="Also give the chance of a value below this; repeatable.")] = None
    site_thresholds: Annotated[
        list[str] | None, Option(metavar="SITE=X", help="One site's own threshold; repeatable.")
    ] = None
    cost: Annotated[float | None, Option(help="Of acting. With --loss and a threshold, say whether to act.")] = None
    loss: Annotated[float | None, Option(help="If the threshold is crossed and you did not act.")] = None
    also: Annotated[
        list[str] | None, Option(metavar="NAME[:above=X][:below=X]", help="Another variable to brief on; repeatable.")
    ] = None
    within: Annotated[
        str | None,
        Option(metavar="SPAN", help="Also the chance that the total over this span passes each threshold: 3d."),
    ] = None
    scenarios: Annotated[
        Path | None, Option(metavar="FILE", help="Write 100 joint draws of the newest run, as members.")
    ] = None
    as_of: Annotated[str | None, Option(metavar="TIME", help="Use only what was known then.")] = None
    submit: Annotated[
        Path | None, Option(metavar="TEAM-MODEL", help="Write the newest run to this folder as a hub submission.")
    ] = None
    hub: Annotated[Path | None, Option(metavar="DIR", help="The hub to submit to, if it is not the input.")] = None
    target: Annotated[str | None, Option(metavar="NAME", help="The hub's target, if the data does not say.")] = None
    json: Annotated[bool, Option("--json", help="Print the verdict, scores and latest forecast as JSON.")] = False
    seed: Annotated[int, Option(help="For the bootstrap and the clustering.")] = 0
    screen: Annotated[str, Option(metavar="on|off", help="Set suspect values aside; --paper turns it off.")] = "on"
    strict: Annotated[bool, Option("--strict", help="Exit with 3 if screening touched the newest run.")] = False


@dataclass
class Workers:
    jobs: Annotated[int | None, Option(help="Cores to use; -1 for all. Up to 4, or 1 for a result folder.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")] = None

    def in_memory(self) -> dict[str, Any]:
        """For a run whose jobs are threads. Those of a result folder are processes, each with memory of its own."""
        return vars(self) | {"jobs": min(core_count(), _MOST_JOBS_UNASKED) if self.jobs is None else self.jobs}


@dataclass
class Reading:
    column: Annotated[str | None, Option(metavar="NAME", help="The column or variable to use.")] = None
    mapping: Annotated[
        list[str] | None, Option("--map", metavar="ROLE=COLUMN", help="Give a column a role; repeatable.")
    ] = None
    select: Annotated[list[str] | None, Option(metavar="COLUMN=VALUE", help="Keep only this part; repeatable.")] = None
    obs: Annotated[str | None, Option(metavar="FILE", help="Observations in a second file, folder or pattern.")] = None
    lead: Annotated[
        str | None, Option(metavar="SPAN", help="The lead of all forecasts, or the unit of numbered leads: 24h.")
    ] = None
    obs_delay: Annotated[str | None, Option(metavar="SPAN", help="How late observations arrive: 2d.")] = None
    date_order: Annotated[str | None, Option(metavar="dmy|mdy|ymd", help="How to read 01/02/2024.")] = None
    time_format: Annotated[
        str | None, Option(metavar="FORMAT", help="steps, years, excel, unix, or a pattern: %d.%m.%Y.")
    ] = None
    timezone: Annotated[str | None, Option(metavar="ZONE", help="Of times without an offset: Europe/Berlin.")] = None
    decimal: Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="Of a text file: cp1251.")] = None
    missing: Annotated[str | None, Option(metavar="CODES", help="Missing-value codes, or none: -99,M.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None
    table: Annotated[str | None, Option(metavar="N|TITLE", help="Which of several tables in a file.")] = None
    at: Annotated[
        list[str] | None, Option(metavar="LAT,LON|FILE", help="Points of a grid, or a list of stations; repeatable.")
    ] = None
    accumulated: Annotated[
        str | None, Option(metavar="yes|no|MODELS", help="Whether forecasts are sums since the start of their run.")
    ] = None
    period: Annotated[
        str | None, Option(metavar="KIND[:SPAN]", help="What a value stands for: instant, total, mean, max or min:1d.")
    ] = None
    labels: Annotated[
        list[str] | None,
        Option(metavar="[MODEL=|observed=]start|end", help="Which end of its period a time names; repeatable."),
    ] = None
    match: Annotated[
        str | None, Option(metavar="SPAN", help="How far an observation may be from a valid time: 10min.")
    ] = None
    skip_bad: Annotated[bool, Option("--skip-bad", help="Of several files, go on without unreadable ones.")] = False
    resample: Annotated[str | None, Option(metavar="SPAN", help="Average an irregular series: 1mo.")] = None
    bounds: Annotated[str | None, Option(metavar="LOW:HIGH", help="Physical limits of the quantity: 0:100.")] = None
    quantity: Annotated[
        str | None,
        Option(metavar="KIND", help=_KINDS),
    ] = None
    sites: Annotated[
        str | None, Option(metavar="FILE", help="A table of the sites' places, thresholds, limits and parents.")
    ] = None
    categories: Annotated[
        str | None, Option(metavar="LIST", help="Their order: low,middle,high. For numbers: terciles, or limits: 2,5.")
    ] = None


def source_of(arguments: list[str]) -> str | list[str]:
    return arguments[0] if len(arguments) == 1 else arguments


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each parameter that is one of the groups above, and hand the command the group."""
    own = inspect.signature(command).parameters
    groups = {name: item.annotation for name, item in own.items() if item.annotation in (Output, Workers, Reading)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def run(**given: Any) -> None:
        built = {name: group(**{field: given.pop(field) for field in fields[name]}) for name, group in groups.items()}
        command(**given, **built)

    flat = [item for name, item in own.items() if name not in groups] + [
        item for each in fields.values() for item in each.values()
    ]
    run.__signature__ = inspect.Signature([item.replace(kind=item.KEYWORD_ONLY) for item in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {item.name: item.annotation for item in flat}
    return run
