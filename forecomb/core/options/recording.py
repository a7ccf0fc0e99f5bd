"""Options as a result records them: plain values that the same keywords take again."""

import datetime
import math
import re
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError
from forecomb.core.options.declared import OPTIONS


def recorded(value: Any) -> Any:
    """Strict JSON. A table or any other object leaves only its type, as `<DataFrame object>`."""
    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value).isoformat()
    if isinstance(value, np.timedelta64):
        return str(value)
    if isinstance(value, np.generic):
        return recorded(value.item())
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Mapping):
        return {str(key): recorded(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim == 1):
        return [recorded(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, str | int | float | None) else f"<{type(value).__name__} object>"


def stated(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not at their defaults, recorded."""
    defaults = {name: option.default for name, option in OPTIONS.items()}
    return {
        name: recorded(value) for name, value in given.items() if value is not None and value is not defaults.get(name)
    }


def is_recorded_as(value: Any, record: Any) -> bool:
    """The record of an object does not say which it was, so only that record itself matches it."""
    return recorded(value) == record and (isinstance(value, str) or " object>" not in str(record))


def require_given_again(name: str, value: Any) -> None:
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, str) and re.fullmatch(r"<\w+ object>", item):
            raise InputError(f"The settings hold only {item} for {name}, since it was not a file. Pass it again.")
