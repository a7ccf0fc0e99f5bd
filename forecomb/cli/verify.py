"""`forecomb verify`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from forecomb.cli.options import ArchiveFile, PredictorFiles, Reading, Workers, source_of, with_groups


@with_groups
def verify(
    archive: ArchiveFile,
    workers: Workers,
    reading: Reading,
    baseline: Annotated[str | None, Option(metavar="MODEL", help="What you do now; by default the plain mean.")] = None,
    score: Annotated[
        str | None,
        Option(metavar="headline|rmse|mae|crps|…", help="What to rank by: headline, or rmse with --json or --out."),
    ] = None,
    cases: Annotated[
        str, Option(metavar="common|pairwise", help="Rank on the cases that all share, or each with the baseline.")
    ] = "common",
    threshold: Annotated[list[float] | None, Option(help="Also score the chances above this; repeatable.")] = None,
    refit: Annotated[
        bool | None, Option(help="Make the best forecast again without each model; by default unless large.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the rankings as .csv or .parquet.")] = None,
    json: Annotated[bool, Option("--json", help="Print every table as JSON.")] = False,
    predictors: PredictorFiles = None,
    as_of: Annotated[str | None, Option(metavar="TIME", help="Use only what was known then.")] = None,
    screen: Annotated[str, Option(metavar="on|off", help="Whether the methods set suspect values aside.")] = "on",
    seed: Annotated[int, Option(help="For the bootstrap and the clustering.")] = 0,
) -> None:
    """Rank every model and method, by lead, site and season."""
    from json import dumps

    from forecomb.cli.running import check_destination, printable, showing_progress, warn
    from forecomb.cli.scorecard_text import as_text
    from forecomb.core.export.tables import save_table
    from forecomb.desk.scoring import scorecard

    check_destination(out, (".csv", ".parquet"), [*archive, reading.obs, reading.sites, *(predictors or [])])
    given = (
        vars(reading) | workers.in_memory() | {"predictors": predictors, "as_of": as_of, "screen": screen, "seed": seed}
    )
    stated: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    score = score or ("rmse" if json or out else "headline")  # programs must find the same score for any data
    with showing_progress():
        card = scorecard(source_of(archive), baseline=baseline, score=score, cases=cases, refit=refit, **stated)
        printed = dumps(card.summary(threshold or ()), indent=2) if json else as_text(card, threshold or [])
    warn(card.result.notes)
    if out:
        save_table(card.to_frame(), out)
    print(printable(printed))
