"""What a user can say about a file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from forecomb.core.errors import InputError, require_choice
from forecomb.core.options.checking import checked
from forecomb.core.options.declared import READING
from forecomb.core.options.recording import require_given_again
from forecomb.core.times.period import Period

OBSERVED = "observed"


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class ReadOptions:
    """The reading options, parsed. None means "work it out"."""

    column: str | None = None
    mapping: tuple[tuple[str, str], ...] = ()
    select: tuple[tuple[str, str], ...] = ()
    obs: Any = None
    lead: str | None = None
    obs_delay: str | None = None
    date_order: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: str | None = None
    sheet: str | None = None
    resample: str | None = None
    bounds: tuple[float | None, float | None] = (None, None)
    quantity: str | None = None
    table: str | None = None
    at: Any = None
    accumulated: str | None = None
    skip_bad: bool = False
    period: str | None = None
    labels: tuple[tuple[str, str], ...] = ()  # a model, OBSERVED or "" for the rest; and "start" or "end"
    match: str | None = None
    sites: Any = None
    categories: tuple[str, ...] | None = None
    instants: bool = field(default=False, repr=False)  # set by the reader: local midnights are not mere dates
    no_event: bool = field(default=False, repr=False)  # set for a piece of a store whose other outcomes rule one out

    @classmethod
    def of(cls, **options: Any) -> "ReadOptions":
        parsers = {"mapping": _pairs, "select": _pairs, "bounds": _bounds, "labels": _labels, "categories": _listed}
        given: dict[str, Any] = {}
        for name, value in checked(READING, options, "a reading option").items():
            require_given_again(name, value)
            if value is not None:
                given[name] = parsers[name](value) if name in parsers else value
        if isinstance(given.get("accumulated"), bool):
            given["accumulated"] = "yes" if given["accumulated"] else "no"
        Period.parse(given.get("period"))
        return cls(**given)


def _pairs(given: Mapping[str, Any] | Iterable[Any] | str) -> tuple[tuple[str, str], ...]:
    """Accepts {"a": "b"}, {"a": ["b", "c"]}, [("a", "b")] and ["a=b"]."""
    items = given.items() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given
    pairs = []
    for item in items:
        if isinstance(item, str) and "=" not in item:
            raise InputError(f"{item!r} needs an equals sign, as in --map observed=Actual or --select level=500.")
        key, values = item.split("=", 1) if isinstance(item, str) else item
        pairs += [(str(key).strip(), str(one)) for one in (values if isinstance(values, list | tuple) else [values])]
    return tuple(pairs)


def _labels(given: Mapping[str, str] | Iterable[Any] | str) -> tuple[tuple[str, str], ...]:
    """Accepts "start", "a=start; observed=end", {"a": "start"} and lists of either."""
    items = given.items() if isinstance(given, Mapping) else given.split(";") if isinstance(given, str) else given
    pairs = [item.rpartition("=")[::2] if isinstance(item, str) else item for item in items]
    found = tuple((str(name).strip(), str(label).strip()) for name, label in pairs)
    for _, label in found:
        require_choice("--labels", label, ("start", "end"))
    return found


def _listed(given: Any) -> tuple[str, ...]:
    items = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    found = tuple(str(item).strip() for item in items)
    if not found or "" in found or len({item.casefold() for item in found}) < len(found):
        raise InputError(f"--categories cannot be {given!r}. Give each once, as in low,middle,high or 2,5.")
    return found


def _bounds(given: Any) -> tuple[float | None, float | None]:
    try:
        parts = given.split(":") if isinstance(given, str) else given
        low, high = (None if part in ("", None) else float(part) for part in parts)
        if not (float("-inf") if low is None else low) < (float("inf") if high is None else high):
            raise ValueError(given)
    except (TypeError, ValueError):
        raise InputError(f"--bounds cannot be {given!r}. Give LOW:HIGH, as in 0:100, 0: or -inf:inf.") from None
    return low, high
