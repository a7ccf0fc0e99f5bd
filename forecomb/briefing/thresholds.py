"""The thresholds that a briefing's readers watch for, checked."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from forecomb.core.errors import InputError, require_range
from forecomb.core.layout import LARGEST_VALUE
from forecomb.core.result import Result


def checked_thresholds(values: Any) -> list[float]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(values) if several else [values] * (values is not None)
    for value in listed:
        require_range("threshold", value, -LARGEST_VALUE, LARGEST_VALUE)
    return [float(value) for value in listed]


def by_site(result: Result, given: Mapping[str, float] | Sequence[str]) -> dict[str, float]:
    pairs = given.items() if isinstance(given, Mapping) else (each.rpartition("=")[::2] for each in given)
    own = {}
    for site, value in pairs:
        try:
            own[site] = checked_thresholds(value if isinstance(value, Real) else float(value))[0]
        except ValueError:
            raise InputError(f"A site's threshold cannot be {value!r}. Write it as SITE=NUMBER.") from None
        if site not in result.scores_by_site.index:
            raise InputError(f"There is a threshold for {site!r}, but no such site. Write it as SITE=NUMBER.")
    return own
