"""Reading another variable of the same file."""

from typing import Any

from forecomb.api.variables import Variables
from forecomb.core.errors import InputError, some

_OF_ONE_VARIABLE = ("bounds", "quantity")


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
