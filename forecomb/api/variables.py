"""The variables of one file, for switching between them."""

from dataclasses import dataclass, replace
from typing import Any

from forecomb.core.errors import InputError
from forecomb.core.field import Field, Predictors
from forecomb.readers.formats.listing import listed
from forecomb.readers.opening import opened
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.reading import examine
from forecomb.readers.table import Table
from forecomb.readers.values.names import role_of


@dataclass(frozen=True)
class Variables:
    """With a `column` that names them row by row, `select` picks one. Otherwise the option `column` does."""

    names: tuple[str, ...] = ()
    column: str | None = None


def variables_of(source: Any, options: ReadOptions, log: Log) -> Variables:
    """`log` tells how the source was read with these options."""
    named = next((column for column, role in log.roles.items() if role == "variable"), None)
    named = named or next((column for column, _ in options.select if role_of(column) == "variable"), None)
    try:
        if named and not listed(source):
            others = tuple(pair for pair in options.select if pair[0] != named)
            with opened(source, replace(options, select=others), Log()) as content:
                if isinstance(content, Table) and named in content.frame:
                    return Variables(tuple(map(str, content.frame[named].dropna().unique())), named)
        if options.column:
            parts = examine(source, None, replace(options, column=None)).parts
            if isinstance(parts[0], Predictors):
                return Variables(parts[0].names)
            return Variables(tuple(part.name for part in parts if isinstance(part, Field)))
    except InputError as error:
        return Variables(error.choices if error.option == "column" else ())
    return Variables()
