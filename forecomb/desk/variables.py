"""The variables of one file, for switching between them."""

from dataclasses import dataclass, replace
from typing import Any

from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError, some
from forecomb.core.field import Field, Predictors
from forecomb.readers.formats.listing import listed
from forecomb.readers.log import Log
from forecomb.readers.opening import opened
from forecomb.readers.options import ReadOptions
from forecomb.readers.reading import examine
from forecomb.readers.table import Table

_OF_ONE_VARIABLE = ("bounds", "quantity")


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


def options_for(name: str, variables: Variables, options: dict[str, Any]) -> dict[str, Any]:
    """`options`, changed so that they read the variable `name`."""
    if name not in variables.names:
        known = f"Use one of: {some(variables.names, 12)}." if variables.names else "It holds only one."
        raise InputError(f"The data has no other variable {name!r}. {known}")
    kept = {key: value for key, value in options.items() if key not in _OF_ONE_VARIABLE}
    if variables.column is None:
        return kept | {"column": name}
    others = [each for each in options.get("select", []) if not each.startswith(f"{variables.column}=")]
    return kept | {"select": [*others, f"{variables.column}={name}"]}
