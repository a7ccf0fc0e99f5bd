"""The log of what the reader made of a file."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Log:
    """How a file was read. `warnings` are the assumptions that a user should check; they travel with the data."""

    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)  # column -> role
    zones: set[str] = field(default_factory=set)  # how times were taken: "dates" (local midnights), "utc", "as written"
    declared: set[str] = field(default_factory=set)  # "dated_at_start", where bounds of time say so
    pins: dict[str, list[str]] = field(default_factory=dict)  # the options that would have settled each guess
    readings: dict[str, Any] = field(default_factory=dict)  # one site's last raw observations, as `site` and `values`

    def clear(self) -> None:
        """Before reading again."""
        vars(self).update(vars(Log()))

    def include(self, other: "Log", prefix: str = "") -> None:
        for step in other.steps:
            self.tell(prefix + step)
        for warning in other.warnings:
            self.warn(prefix + warning)
        self.zones |= other.zones
        self.declared |= other.declared

    def tell(self, text: str) -> None:
        if text not in self.steps:
            self.steps.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
