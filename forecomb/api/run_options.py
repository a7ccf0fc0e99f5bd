"""The choices that every method shares."""

from dataclasses import dataclass, field
from typing import Any

from forecomb.core.chances import checked_levels
from forecomb.core.errors import require_choice, require_range, require_seed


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
        require_seed(seed)
        if jobs != -1:
            require_range("jobs", jobs, 1, 1024, whole=True)
        require_choice("screen", screen, ("on", "off", True, False))
        levels = None if quantiles is None else tuple(checked_levels(quantiles))
        return cls(seed, screen in ("on", True) and not paper, levels, jobs, scheduler)
