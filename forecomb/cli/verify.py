"""`forecomb verify`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from forecomb.cli.options import command, in_memory, inputs_of, sources
from forecomb.core.options.declared import JSON, OUT, PREDICTORS, READING, REPLAY, SCORECARD, THRESHOLD

_OUT = replace(OUT, help="Write the rankings as .csv or .parquet.")
_THRESHOLD = replace(THRESHOLD, help="Also score the chances above this.")


@command(sources("archive"), (*SCORECARD, _THRESHOLD, _OUT, JSON, PREDICTORS, *REPLAY, *READING))
def verify(
    source: Any, threshold: Sequence[float] = (), out: Path | None = None, json: bool = False, **given: Any
) -> None:
    """Rank every model and method, by lead, site and season."""
    from json import dumps

    from forecomb.cli.running import check_destination, printable, showing_progress, warn
    from forecomb.cli.scorecard_text import as_text
    from forecomb.core.export.tables import save_table
    from forecomb.desk.scoring import scorecard

    check_destination(out, (".csv", ".parquet"), inputs_of(source, given))
    given["score"] = given.get("score") or ("rmse" if json or out else "headline")  # programs need one for all data
    with showing_progress():
        card = scorecard(source, **in_memory(given))
        printed = dumps(card.summary(threshold), indent=2) if json else as_text(card, list(threshold))
    warn(card.result.remarks)
    if out:
        save_table(card.to_frame(), out)
    print(printable(printed))
