"""Memoisation by object, for lookups that are asked for many times."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Lookup = TypeVar("Lookup", bound=Callable[..., Any])


def remembered(lookup: Lookup) -> Lookup:
    """Decorator: answers last as long as the first argument does. They are shared, so never change one."""
    answers: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()

    @wraps(lookup)
    def recalled(owner: Any, *rest: Hashable) -> Any:
        known = answers.setdefault(owner, {})
        if rest not in known:
            known[rest] = lookup(owner, *rest)
        return known[rest]

    return cast(Lookup, recalled)
