"""One command for each method that takes an archive."""

from typing import Annotated, Any

from typer import Option

from forecomb.cli.options import ArchiveFile, Output, Paper, PredictorFiles, Reading, Workers, source_of, with_groups


def _run(function: str, given: dict[str, Any]) -> None:
    """`given` holds a command's parameters, which have the names of the function's keywords."""
    source, output = source_of(given.pop("archive")), given.pop("output")
    stored = _names_a_result_folder(source, output)
    given |= vars(given.pop("reading"))
    if workers := given.pop("workers", None):
        given |= vars(workers) if stored else workers.in_memory()
    if stored:
        from forecomb.cli.stored import run
    else:
        from forecomb.cli.running import run
    run(function, source, output, {name: value for name, value in given.items() if value is not None})


def _names_a_result_folder(source: str | list[str], output: Output) -> bool:
    if not output.out or output.out.suffix.lower() in (".csv", ".parquet", ".nc"):
        return False
    from forecomb.api.folders import is_store

    return is_store(source) and (output.out.is_dir() or not output.out.suffix)


@with_groups
def best(
    archive: ArchiveFile, output: Output, workers: Workers, reading: Reading, predictors: PredictorFiles = None
) -> None:
    """The number to issue: all methods, weighed by their record."""
    _run("best_forecast", locals())


@with_groups
def lagged(
    archive: ArchiveFile,
    output: Output,
    workers: Workers,
    reading: Reading,
    lags: Annotated[int | None, Option(help="The most runs to combine: 6, or exactly 3 with --paper.")] = None,
    non_negative: Annotated[bool, Option("--non-negative", help="Allow no negative weight.")] = False,
    paper: Paper = False,
) -> None:
    """Weigh in earlier runs for the same valid time."""
    _run("lagged_forecast", locals())


@with_groups
def regimes(
    archive: ArchiveFile,
    output: Output,
    workers: Workers,
    reading: Reading,
    predictors: PredictorFiles = None,
    clusters: Annotated[int | None, Option(help="The number of regimes: 4, or 24 with --paper.")] = None,
    paper: Paper = False,
    scheme: Annotated[
        str | None, Option(help="With --paper: kmeans, genetic, regression, window, record or equal.")
    ] = None,
    bias: Annotated[str | None, Option(help="With --paper: record, or recent (the last 14 cases).")] = None,
    window: Annotated[int | None, Option(help="With --paper: cases in the sliding window (7).")] = None,
    keep: Annotated[int | None, Option(help="With --paper: predictors that forward selection keeps.")] = None,
    rules: Annotated[int | None, Option(help="With --paper: rules of the genetic algorithm (2).")] = None,
) -> None:
    """Weigh the models by the situation at issue."""
    _run("regime_forecast", locals())


@with_groups
def correct(
    archive: ArchiveFile,
    output: Output,
    workers: Workers,
    reading: Reading,
    order: Annotated[int | None, Option(help="Of the difference equation, 1 to 4.")] = None,
    weight: Annotated[float | None, Option(help="Of each new correction, the report's w: 0.05.")] = None,
    start: Annotated[str | None, Option(metavar="fitted|last", help="The starting values.")] = None,
    gate: Annotated[str | None, Option(metavar="recent|record|always", help="With --paper: when to correct.")] = None,
    truncation: Annotated[int | None, Option(help="For a global field, the highest degree to correct (21).")] = None,
    paper: Paper = False,
) -> None:
    """Predict a model's next error and remove it, at sites or on a global field."""
    _run("corrected_forecast", locals())
