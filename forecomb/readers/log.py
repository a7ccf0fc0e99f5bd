"""The log of what the reader made of a file."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


class RawObservations(NamedTuple):
    """The last few of one site, as the file has them."""

    site: int
    values: pd.Series  # by tick


@dataclass
class Log:
    """What the user is told about the reading. Nothing in it decides how a file is read.

    `warnings` are the assumptions to check; they travel with the data.
    """

    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)  # column -> role
    pins: dict[str, list[str]] = field(default_factory=dict)  # the options that would have settled each guess
    readings: RawObservations | None = None  # to chart beside the values that they were matched to
    took_sums: bool = False  # whether forecasts without declared periods were taken for sums since their run's start
    in_percent: dict[str, bool] = field(default_factory=dict)  # by model, of those that give any chance above 0

    def clear(self) -> None:
        """Before reading again."""
        vars(self).update(vars(Log()))

    def include(self, other: "Log", prefix: str = "") -> None:
        for step in other.steps:
            self.tell(prefix + step)
        for warning in other.warnings:
            self.warn(prefix + warning)

    def tell(self, text: str) -> None:
        if text not in self.steps:
            self.steps.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
