"""The command for bare series."""

from typing import Annotated

from typer import Argument, Option

from forecomb.cli.options import Output, Paper, PredictorFiles, Reading, Workers, source_of, with_groups


@with_groups
def chaos(
    series: Annotated[list[str], Argument(metavar="SERIES...", help="Files with one series or many, or example:NAME.")],
    output: Output,
    workers: Workers,
    reading: Reading,
    horizon: Annotated[int | None, Option(help="Steps ahead (12).")] = None,
    train_until: Annotated[str | None, Option(metavar="TIME", help="Learn only from values up to this time.")] = None,
    every: Annotated[int | None, Option(help="Steps between the starts of past forecasts.")] = None,
    predictors: PredictorFiles = None,
    smooth: Annotated[bool, Option("--smooth", help="Smooth the states by causal SSA.")] = False,
    dimensions: Annotated[str | None, Option(metavar="LIST", help="To search: 1-5.")] = None,
    delays: Annotated[str | None, Option(metavar="LIST", help="To search: 1-10,14.")] = None,
    alphas: Annotated[
        str | None, Option(metavar="LIST", help="Shares of the data as neighbours: 0.05,0.1,0.5.")
    ] = None,
    degrees: Annotated[str | None, Option(metavar="LIST", help="To search: 1-2.")] = None,
    paper: Paper = False,
) -> None:
    """Forecast bare series, each from its own past."""
    given = dict(locals())
    from forecomb.cli.running import run

    settings = {name: value for name, value in given.items() if name not in ("series", "output", "workers", "reading")}
    settings |= vars(reading) | workers.in_memory()
    run(
        "chaos_forecast",
        source_of(series),
        output,
        {name: value for name, value in settings.items() if value is not None},
    )
