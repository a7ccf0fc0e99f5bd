"""Running a method from the command line: progress and warnings on stderr, the answer on stdout."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import typer

import forecomb
from forecomb.api import forecasting
from forecomb.api import submission as submissions
from forecomb.briefing import FORMATS, Topic
from forecomb.cli import briefing
from forecomb.cli.options import OutputOptions, inputs_of
from forecomb.cli.printing import as_json, as_text, with_chances_below
from forecomb.compute.progress import listening
from forecomb.core import wording
from forecomb.core.errors import InputError
from forecomb.core.export.tables import TABLE_FORMATS, require_writable, save_table
from forecomb.core.notes import Note
from forecomb.core.result import Result

_SCENARIOS = 100
SCREENED = 3  # the exit status of --strict


def run(method: str, source: str | list[str], output: OutputOptions, settings: dict[str, Any]) -> None:
    inputs = inputs_of(source, settings)
    check_destination(output.out, TABLE_FORMATS, inputs)
    check_destination(output.briefing, FORMATS, inputs)
    briefing.check(output)
    check_destination(output.scenarios, TABLE_FORMATS, inputs)
    if output.within and not output.threshold:
        raise InputError("--within needs a total to compare with. Add --threshold.")
    hub = output.submit and submissions.checked_hub(output.submit, output.hub or Path(inputs[0]))
    forecast = partial(forecasting.forecast, method, source)
    with showing_progress():
        results, unsent = (
            submissions.for_each_target(forecast, settings, output.target) if hub else ([forecast(**settings)], [])
        )
        result = results[0].with_columns(thresholds=output.threshold or ())
        others = briefing.other_topics(source, output, settings, forecast)
    result = with_chances_below(result, output.below or [])
    further = [*results[1:], *(each.result for each in others)]
    warn([*result.remarks, *(f"{each.name}: {note}" for each in further for note in each.remarks), *unsent])
    wording.latest_at(result.as_numbers, output.site)  # an unknown site must fail before anything is written
    Topic(result, **briefing.watched(output))  # as must a threshold that cannot be used
    printed = (as_json if output.json else as_text)(result, output)
    if output.submit and hub:
        _submit(results, output.submit, hub, [*settings.get("select", []), f"target={output.target or ''}"], inputs)
    if output.out:
        result.save(output.out)
    if output.scenarios:
        save_table(result.scenarios_as_members(_SCENARIOS, seed=result.settings["seed"]), output.scenarios)
    if output.briefing:
        asked = {name: getattr(output, name) for name in ("title", "notes", "site")}
        forecomb.write_briefing(result, output.briefing, also=others, **asked, **briefing.watched(output))
    print(printable(printed))
    if output.strict and any(each.screened_today for each in (result, *further)):
        raise typer.Exit(SCREENED)


def _submit(results: list[Result], folder: Path, hub: Path, chosen: list[str], inputs: list[Any]) -> None:
    task_ids = {name: value for name, _, value in (pair.partition("=") for pair in chosen) if value}
    path, table, notes = submissions.submission(results, folder, hub, task_ids)
    if path.exists() and any(name and path.resolve().is_relative_to(Path(name).resolve()) for name in inputs):
        raise InputError(
            f"{path} is part of the input, and writing would replace it. Move it, or choose another folder."
        )
    warn(notes)
    submissions.save_submission(table, path)
    print(printable(f"Wrote {path}"), file=sys.stderr)


def check_destination(path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[str | None]) -> None:
    exists = path and require_writable(path, suffixes).exists()
    if path and exists and any(name and Path(name).exists() and path.samefile(name) for name in inputs):
        raise InputError(f"{path} is also an input, and writing would replace it. Choose another name.")


def printable(text: str) -> str:
    """Names from a file must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def warn(notes: Iterable[Note | str]) -> None:
    for note in notes:
        print(f"Warning: {printable(str(note))}", file=sys.stderr)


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
