"""What a user can say about a file, and the log of what the reader made of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from forecomb.core import quantity
from forecomb.core.errors import InputError, require_choice, some


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `forecomb.read`; docs/data.md describes each. None means "work it out"."""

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
    instants: bool = field(default=False, repr=False)  # set by the reader: local midnights are not mere dates

    @classmethod
    def of(cls, **options: Any) -> "ReadOptions":
        known = [item.name for item in fields(cls) if item.repr]
        if unknown := [name for name in options if name not in known]:
            raise InputError(f"{some(unknown)} is not a reading option. Use: {', '.join(known)}.")
        given = {name: value for name, value in options.items() if value is not None}
        for name, parse in (("mapping", _pairs), ("select", _pairs), ("bounds", _bounds)):
            if name in given:
                given[name] = parse(given[name])
        if isinstance(given.get("accumulated"), bool):
            given["accumulated"] = "yes" if given["accumulated"] else "no"
        checked = cls(**given)
        require_choice("--date-order", checked.date_order or "dmy", ("dmy", "mdy", "ymd"))
        require_choice("--decimal", checked.decimal or "point", ("point", "comma"))
        require_choice("--quantity", checked.quantity or "auto", quantity.CHOICES)
        require_choice("--accumulated", checked.accumulated or "no", ("yes", "no"))
        return checked


@dataclass
class Log:
    """How a file was read. `warnings` are the assumptions that a user should check; they travel with the data."""

    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)  # column -> role
    zones: set[str] = field(default_factory=set)  # how times were taken: "dates" (local midnights), "utc", "as written"

    def clear(self) -> None:
        """Before reading again."""
        vars(self).update(vars(Log()))

    def include(self, other: "Log", prefix: str = "") -> None:
        for step in other.steps:
            self.tell(prefix + step)
        for warning in other.warnings:
            self.warn(prefix + warning)
        self.zones |= other.zones

    def tell(self, text: str) -> None:
        if text not in self.steps:
            self.steps.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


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


def _bounds(given: Any) -> tuple[float | None, float | None]:
    try:
        parts = given.split(":") if isinstance(given, str) else given
        low, high = (None if part in ("", None) else float(part) for part in parts)
        if not (float("-inf") if low is None else low) < (float("inf") if high is None else high):
            raise ValueError(given)
    except (TypeError, ValueError):
        raise InputError(f"--bounds cannot be {given!r}. Give LOW:HIGH, as in 0:100, 0: or -inf:inf.") from None
    return low, high
