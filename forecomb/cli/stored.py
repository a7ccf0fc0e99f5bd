"""Running a method into a result folder, for an archive that is larger than memory."""

import json
from pathlib import Path
from typing import Any

import typer

from forecomb.api.large import StoredResult, forecast_store
from forecomb.cli.options import OutputOptions
from forecomb.cli.running import SCREENED, printable, showing_progress, warn
from forecomb.core import wording
from forecomb.core.errors import InputError, counted
from forecomb.core.options.declared import OUTPUT


def run(method: str, source: str | list[str], output: OutputOptions, settings: dict[str, Any]) -> None:
    for option in OUTPUT:
        is_served = option.name in ("out", "threshold", "json", "strict")
        if not is_served and getattr(output, option.name) != option.default:
            raise InputError(
                f"{option.flag} needs the whole result in memory, so it cannot go with a result "
                "folder. Leave it out, or pick a few sites with --select or --at and write to a file."
            )
    assert output.out
    with showing_progress():
        stored = forecast_store(str(source), output.out, method=method, thresholds=output.threshold or (), **settings)
    warn(stored.remarks)
    print(printable(json.dumps(stored.summary(), indent=2) if output.json else _as_text(stored, output.out)))
    if output.strict and stored.screened_today:
        raise typer.Exit(SCREENED)


def _as_text(stored: StoredResult, out: Path) -> str:
    evidence = [wording.beyond_bias(stored), wording.coverage(stored)]
    held = (
        f"{counted(stored.cases, 'forecast')} for {counted(stored.sites, 'site')} are in {out / 'table'}, and those "
        f"of the newest run in {out / 'latest'}. To look through them: forecomb app --data {out}"
    )
    return "\n".join([stored.headline.sentence, *filter(None, evidence), "", held])
