"""`forecomb inspect`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from forecomb.cli.options import Reading, source_of, with_groups


@with_groups
def inspect(
    file: Annotated[list[str], Argument(metavar="FILE...", help="Files, a folder or a pattern, or example:NAME.")],
    reading: Reading,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the standard layout as .csv, .parquet or .nc.")
    ] = None,
    json: Annotated[bool, Option("--json", help="Print the report as JSON.")] = False,
) -> None:
    """Show how a file is read, and which methods suit it."""
    from json import dumps

    from forecomb.api.data import ReadOptions, examine, matching, overview
    from forecomb.cli.running import check_destination, printable, showing_progress, warn
    from forecomb.core.archive import Archive
    from forecomb.core.export.tables import TABLE_FORMATS, plain, save_table

    check_destination(out, TABLE_FORMATS, [*file, reading.obs])
    with showing_progress():
        found = examine(source_of(file), None, ReadOptions.of(**vars(reading)))
    warn(found.data.notes)
    if out:
        save_table(overview.standard_table(found.parts), out, grid=getattr(found.data, "grid", None))
        if (revisions := overview.revisions_table(found.data)) is not None:
            beside = out.with_name(f"{out.stem}_observed{out.suffix.replace('.nc', '.csv')}")
            check_destination(beside, TABLE_FORMATS, [*file, reading.obs])
            save_table(revisions, beside)
            warn([f"{out.name} holds the last revision of each observation. Give --obs {beside.name} for them all."])
    coverage, methods = overview.coverage(found.data), overview.suitability(found.data)
    arrivals = matching.arrivals(found.data) if isinstance(found.data, Archive) else []
    pinned = matching.pinned_options(found.log)
    if json:
        report = {
            "kind": found.kind,
            "summary": overview.summary(found),
            "steps": found.log.steps,
            "roles": found.log.roles,
            "arrivals": arrivals,
            "pinned_options": pinned,
        }
        fits = {name: {"suits": suits, "why": why} for name, (suits, why) in methods.items()}
        print(dumps(plain({**report, "notes": found.data.notes, "coverage": coverage, "methods": fits}), indent=2))
        return
    sections = {
        "How it was read": [*found.log.steps, *(f"{column}: {role}" for column, role in found.log.roles.items())],
        "Coverage": coverage,
        "Arrivals": arrivals,
        "To pin these guesses in a scheduled job": [pinned] * bool(pinned),
        "First rows": overview.preview(found.parts, 5).to_string(index=False).splitlines(),
        "Methods": [f"{name}: {'yes' if suits else 'no'}. {why}" for name, (suits, why) in methods.items()],
    }
    body = ["\n".join([f"{title}:", *(f"  {line}" for line in lines)]) for title, lines in sections.items() if lines]
    print(printable("\n\n".join([overview.summary(found), *body])))
