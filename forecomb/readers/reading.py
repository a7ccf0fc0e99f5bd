"""The one reader: opens one source or many, and builds the data that they hold."""

from dataclasses import dataclass, replace
from typing import Any

from forecomb.core.archive import Archive
from forecomb.core.errors import require_choice
from forecomb.core.field import Field, Predictors
from forecomb.core.home import DATA
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.series import Series
from forecomb.readers.building import Data, MidnightsAreInstants, built
from forecomb.readers.formats.listing import listed
from forecomb.readers.layouts.drafts import Context, drafts_in
from forecomb.readers.layouts.file_labels import PARTS
from forecomb.readers.log import Log
from forecomb.readers.many.reading import read_files
from forecomb.readers.opening import opened
from forecomb.readers.options import ReadOptions, Upload
from forecomb.sources.examples import find_example
from forecomb.sources.open_meteo.stored import labelled

KINDS = {Archive: "archive", Series: "series", Predictors: "predictors", Field: "field"}


@dataclass(frozen=True)
class Reading:
    """The data in a source, and how it was read. There are several parts only for a file of several fields."""

    parts: tuple[Data, ...]
    log: Log

    @property
    def data(self) -> Data:
        return self.parts[0]

    @property
    def kind(self) -> str:
        return KINDS[type(self.data)]


def examine(source: Any, kind: str | None, options: ReadOptions, log: Log | None = None) -> Reading:
    """Read `source` as `kind`, or as whatever it appears to be. "maps" prefers a field where there is a grid.

    Pass a `log` to learn how far reading got if it fails.
    """
    require_choice("kind", kind or "archive", (*KINDS.values(), "maps"))
    log = log or Log()
    if isinstance(source, Data):
        return Reading((source,), log)
    example = find_example(source)
    source, options = example.load() if example else _held(source), replace(options, obs=_held(options.obs))
    if example and example.observations and options.obs is None:
        if kind in ("series", "predictors") and options.column == "observed":
            source = example.last_observations()
        else:
            options = replace(options, obs=DATA / example.observations)
    try:
        parts = _read(source, kind, options, log)
    except MidnightsAreInstants:
        log.clear()
        parts = _read(source, kind, replace(options, instants=True), log)
    notes = [Note(Kind.READING, text) for text in log.warnings]
    if example:
        notes += [Note(Kind.SOURCE, text, Severity.ROUTINE) for text in example.caveats]
        parts = [example.labelled(part) for part in parts]
    parts = [labelled(part, own_observations=options.obs is not None) for part in parts]
    return Reading(tuple(replace(part, remarks=(*notes, *part.remarks)) for part in parts), log)


def _held(source: Any) -> Any:
    """An open file in memory, where it can be read twice."""
    if isinstance(source, list) and any(hasattr(item, "read") for item in source[:1]):
        return [_held(item) for item in source]
    if not hasattr(source, "read") or hasattr(source, "shape"):
        return source
    content = source.read()
    return Upload(str(getattr(source, "name", "")), content.encode() if isinstance(content, str) else content)


def _read(source: Any, kind: str | None, options: ReadOptions, log: Log) -> list[Data]:
    from_names = any(column in PARTS for _, column in options.mapping)
    if files := listed(source) or (listed([source]) if from_names else None):
        return read_files(files, kind, options, log)
    with opened(source, options, log) as content:
        found = drafts_in(content, kind, options, Context(), log)
    return [built(draft, kind, options, {}, log) for draft in found]
