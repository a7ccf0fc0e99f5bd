"""Names that a package offers without loading them until they are used."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def passed_on(package: str, **homes: str) -> Callable[[str], Any]:
    """A module's `__getattr__`. `homes` maps each name to its module within forecomb."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"forecomb.{homes[name]}")
        return module if homes[name] == name else getattr(module, name)

    return find
