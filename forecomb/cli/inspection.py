"""`forecomb inspect`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from forecomb.cli.options import command, inputs_of, sources
from forecomb.core.options.declared import JSON, OUT, READING

_OUT = replace(OUT, help="Write the standard layout as .csv, .parquet or .nc.")


@command(sources("file"), (_OUT, JSON, *READING))
def inspect(source: Any, out: Path | None = None, json: bool = False, **reading: Any) -> None:
    """Show how a file is read, and which methods suit it."""
    from json import dumps

    from forecomb.api.data import ReadOptions, examine, matching, overview, suitability
    from forecomb.cli.running import check_destination, printable, showing_progress, warn
    from forecomb.core.archive import Archive
    from forecomb.core.export.tables import TABLE_FORMATS, plain, save_table

    check_destination(out, TABLE_FORMATS, inputs_of(source, reading))
    with showing_progress():
        found = examine(source, None, ReadOptions.of(**reading))
    warn(found.data.remarks)
    if out:
        save_table(overview.standard_table(found.parts), out, grid=getattr(found.data, "grid", None))
        if (revisions := overview.revisions_table(found.data)) is not None:
            beside = out.with_name(f"{out.stem}_observed{out.suffix.replace('.nc', '.csv')}")
            check_destination(beside, TABLE_FORMATS, inputs_of(source, reading))
            save_table(revisions, beside)
            warn([f"{out.name} holds the last revision of each observation. Give --obs {beside.name} for them all."])
    coverage, methods = overview.coverage(found.data), suitability(found.data)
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
        notes = [note.text for note in found.data.remarks]
        print(dumps(plain({**report, "notes": notes, "coverage": coverage, "methods": fits}), indent=2))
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
