"""Keywords against their declarations."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from forecomb.core.errors import InputError, did_you_mean, require_choice, require_range
from forecomb.core.options.option import Option


def checked(options: Iterable[Option], given: Mapping[str, Any], noun: str = "an option") -> dict[str, Any]:
    """A value for every option. One that is left out, or None, gets its default."""
    by_name = {option.name: option for option in options}
    for name in given:
        if name not in by_name:
            by_flag = {option.spelling: own for own, option in by_name.items()}
            advice = did_you_mean(by_flag.get(name, name), by_name) or f" Use: {', '.join(by_name)}."
            raise InputError(f"{name} is not {noun}.{advice}")
    return {name: _checked(option, given.get(name), bool(given.get("paper"))) for name, option in by_name.items()}


def _checked(option: Option, value: Any, paper: bool) -> Any:
    value = value.item() if isinstance(value, np.generic) and option.special else value
    if isinstance(value, str | int | float) and value in option.special:
        return value
    if value is None or (option.choices and (value is False or (isinstance(value, str) and not value))):
        return option.default_for(paper)
    if option.needs_paper and not paper:
        return value
    if option.limits:
        value = _listed(option, value) if option.is_list else value
        for number in value if option.is_list else [value]:
            require_range(option.flag, number, *option.limits, whole=option.type is int)
    elif option.choices:
        require_choice(option.flag, value, option.choices)
    return value


def _listed(option: Option, given: Any) -> list[float]:
    if not isinstance(given, str):
        return np.ravel(given).tolist()
    values: list[float] = []
    for part in given.replace(" ", "").split(","):
        if span := re.fullmatch(r"([0-9]{1,4})[-:]([0-9]{1,4})", part):
            values += range(int(span[1]), int(span[2]) + 1)
        elif re.fullmatch(r"[0-9]{0,9}\.?[0-9]{1,9}", part):
            values.append(int(part) if part.isdecimal() else float(part))
        else:
            raise InputError(
                f"{option.flag} cannot be {given!r}. List numbers and whole ranges, as in 1-5,8 or 0.1,0.5."
            )
    return values
