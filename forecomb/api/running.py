"""The choices that every method shares."""

from dataclasses import dataclass

from forecomb.core.errors import require_choice, require_seed


@dataclass(frozen=True)
class Running:
    seed: int
    screen: bool
    jobs: int = 1
    scheduler: str | None = None

    @classmethod
    def of(
        cls, seed: int, screen: bool | str, jobs: int = 1, scheduler: str | None = None, *, paper: bool = False
    ) -> "Running":
        require_seed(seed)
        require_choice("screen", screen, ("on", "off", True, False))
        return cls(seed, screen in ("on", True) and not paper, jobs, scheduler)
