"""What the user should know about their data or a result."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from forecomb.core.options.naming import as_keywords


class Kind(StrEnum):
    READING = "reading"  # what the reader assumed or left out
    SOURCE = "source"  # where the data comes from
    HISTORY = "history"  # too little of it
    PREDICTORS = "predictors"
    SCREENING = "screening"  # a suspect value, and what was done about it
    ABSENCE = "absence"  # a model that matters is missing from the newest run, or late
    QUANTITY = "quantity"  # what kind of thing is forecast
    METHOD = "method"  # how a method had to adapt


class Severity(StrEnum):
    ROUTINE = "routine"  # expected, and no cause for action
    WARNING = "warning"


@dataclass(frozen=True)
class Note:
    """`rows` are the cases that it concerns, as positions in `Result.table`; none means the data as a whole."""

    kind: Kind
    text: str
    severity: Severity = Severity.WARNING
    rows: tuple[int, ...] = ()
    model: str | None = None  # these four say where a screening action applies
    site: str | None = None
    first: str | None = None
    last: str | None = None
    period: str | None = None  # such as "quarter", if the text gives those two dates so

    def __str__(self) -> str:
        return self.text


class Noted:
    """For the frozen dataclasses that carry `remarks`."""

    remarks: tuple[Note, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """For Python, so with keywords where the `remarks` have flags."""
        return tuple(as_keywords(note.text) for note in self.remarks)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that are not routine."""
        return tuple(as_keywords(note.text) for note in self.remarks if note.severity is Severity.WARNING)

    def _notes_as_written(self) -> dict[str, list[str]]:
        """For a summary, which the command line prints and a result folder keeps."""
        warnings = [note.text for note in self.remarks if note.severity is Severity.WARNING]
        return {"notes": [note.text for note in self.remarks], "warnings": warnings}

    def noting(self, notes: Iterable[Note]) -> Self:
        """A copy with these notes added."""
        return replace(self, remarks=tuple(dict.fromkeys([*self.remarks, *notes])))  # type: ignore[type-var]
