"""The screening stage."""

from dataclasses import dataclass, field

from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats
from forecomb.core.notes import Note
from forecomb.core.series import Series


@dataclass(frozen=True)
class Screened:
    """The same cases as the methods should see them. The user's own values stay as they are in the result."""

    archive: Archive  # NaN marks what is set aside; every case keeps at least one forecast
    notes: list[Note] = field(default_factory=list)
    dissent: Floats | None = None  # for each case, a value that was set aside but may be right; else NaN


def screen_archive(archive: Archive) -> Screened:
    """For one pool of sites, from what was known at each issue."""
    return Screened(archive)


def screen_series(series: Series) -> Series:
    """The series to learn from and start from, with notes."""
    return series
