"""The notes of many pieces or pools, as a list that stays short."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from forecomb.core.errors import counted
from forecomb.core.notes import Kind, Note

_MOST_PATTERNS = 20


@dataclass
class MergedNotes:
    """Notes that differ only in their numbers count as one. The first stands for the others."""

    part: str  # what a part is called
    parts: int = 0
    _first: dict[str, Note] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)
    _varied: set[str] = field(default_factory=set)
    _others: int = 0

    def add(self, notes: Iterable[Note]) -> None:
        """Those of one part."""
        self.parts += 1
        by_pattern: dict[str, list[Note]] = {}
        for note in notes:
            by_pattern.setdefault(re.sub(r"\d[\d,.]*", "0", note.text), []).append(note)
        for pattern, alike in by_pattern.items():
            if pattern not in self._first and len(self._first) >= _MOST_PATTERNS:
                self._others += len(alike)
                continue
            first = self._first.setdefault(pattern, replace(alike[0], rows=()))
            self._counts[pattern] += 1
            self._varied |= {pattern for note in alike if note.text != first.text}

    def notes(self) -> list[Note]:
        found = [replace(note, text=note.text + self._extent(pattern)) for pattern, note in self._first.items()]
        if self._others:
            text = f"{counted(self._others, 'more note')} on single {self.part}s are not listed."
            found.append(Note(Kind.READING, text))
        return found

    def _extent(self, pattern: str) -> str:
        count, has_numbers = self._counts[pattern], any(map(str.isdigit, pattern))
        if self.parts == 1 or (count == self.parts and not has_numbers):
            return ""
        if count == self.parts and pattern not in self._varied:
            return f" (In each of the {self.parts:,} {self.part}s.)"
        return f" (In one of the {self.parts:,} {self.part}s{f'; {count - 1:,} more had the like' * (count > 1)}.)"
