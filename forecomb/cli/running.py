"""Running a method from the command line: progress and warnings on stderr, the answer on stdout."""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

import forecomb
from forecomb.cli.options import Output
from forecomb.core import wording
from forecomb.core.errors import InputError
from forecomb.core.export import TABLE_FORMATS, iso_times, require_writable
from forecomb.core.progress import listening
from forecomb.core.result import QUANTILES, Result

_ROWS_SHOWN = 15
_SCREENED = 3  # the exit status of --strict


def run(function: str, source: str | list[str], output: Output, settings: dict[str, Any]) -> None:
    inputs = [*([source] if isinstance(source, str) else source), settings.get("obs"), *settings.get("predictors", [])]
    check_destination(output.out, TABLE_FORMATS, inputs)
    check_destination(output.briefing, (".html", ".htm"), inputs)
    with showing_progress():
        result = getattr(forecomb, function)(source, seed=output.seed, screen=output.screen, **settings)
    warn(result.notes)
    wording.latest_at(result, output.site)  # an unknown site must fail before anything is written
    printed = (
        json.dumps(result.summary(output.threshold), indent=2) if output.json else _report(result, output.threshold)
    )
    if output.out:
        result.save(output.out)
    if output.briefing:
        asked = {name: getattr(output, name) for name in ("title", "notes", "threshold", "site")}
        forecomb.write_briefing(result, output.briefing, **asked)
    print(printable(printed))
    if output.strict and result.screened_today:
        raise typer.Exit(_SCREENED)


def check_destination(path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[str | None]) -> None:
    exists = path and require_writable(path, suffixes).exists()
    if path and exists and any(name and Path(name).exists() and path.samefile(name) for name in inputs):
        raise InputError(f"{path} is also an input, and writing would replace it. Choose another name.")


def printable(text: str) -> str:
    """Names from a file must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Warning: {printable(note)}", file=sys.stderr)


@contextmanager
def showing_progress() -> Iterator[None]:
    """A bar on a terminal; in a log, each stage once."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

        with Progress(
            SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), console=Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task("Reading", total=1)
            with listening(lambda text, fraction: bar.update(task, description=text, completed=fraction)):
                yield
        return
    said: set[str] = set()

    def say(text: str, fraction: float | None) -> None:
        line = f"{text}: {int(fraction * 10) * 10}%" if fraction is not None and "pools" in text else text
        if line not in said:
            said.add(line)
            print(line, file=sys.stderr)

    with listening(say):
        yield


def _report(result: Result, threshold: float | None) -> str:
    latest, write = result.latest, wording.amounts(result)
    shown = latest.head(_ROWS_SHOWN).drop(columns="observed")
    for name in ("forecast", *QUANTILES, "baseline"):
        shown[name] = [write(value, bare=True) for value in shown[name]]
    for name in shown.select_dtypes("datetime"):
        shown[name] = iso_times(shown[name])
    if threshold is not None:
        shown[f"above {threshold:g}"] = result.chance_above(threshold).map(wording.chance)
    rest = [f"... and {len(latest) - len(shown):,} more; --out writes them all."] * (len(latest) > len(shown))
    evidence = [result.verdict.sentence, wording.beyond_bias(result), wording.coverage(result), *result.findings]
    return "\n".join([wording.headline(result), "", shown.to_string(index=False), *rest, "", *filter(None, evidence)])
