"""The choices that every method shares."""

from dataclasses import dataclass, field
from typing import Any

from forecomb.core.chances import checked_levels
from forecomb.core.options.checking import checked
from forecomb.core.options.declared import RUN


@dataclass(frozen=True)
class RunOptions:
    seed: int
    screen: bool
    levels: tuple[float, ...] | None  # of the quantiles to add to the table
    jobs: int = 1
    scheduler: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # what the result records, beside the method's own

    @classmethod
    def of(
        cls,
        seed: int,
        screen: bool | str,
        quantiles: Any,
        jobs: int = 1,
        scheduler: str | None = None,
        *,
        paper: bool = False,
    ) -> "RunOptions":
        given = checked(RUN, {"seed": seed, "screen": screen, "jobs": jobs})
        levels = None if quantiles is None else tuple(checked_levels(quantiles).tolist())
        screen = given["screen"] in ("on", True) and not paper
        settings = {"screen": screen, "quantiles": levels and list(levels)}
        return cls(given["seed"], screen, levels, given["jobs"], scheduler, settings)
