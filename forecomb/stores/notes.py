"""The notes of many pieces or pools, as a list that stays short."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from forecomb.core.errors import counted
from forecomb.core.notes import Kind, Note

_MOST_KINDS = 20


@dataclass
class Gathered:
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
        by_gist: dict[str, list[Note]] = {}
        for note in notes:
            by_gist.setdefault(re.sub(r"\d[\d,.]*", "0", note.text), []).append(note)
        for gist, alike in by_gist.items():
            if gist not in self._first and len(self._first) >= _MOST_KINDS:
                self._others += len(alike)
                continue
            first = self._first.setdefault(gist, replace(alike[0], rows=()))
            self._counts[gist] += 1
            self._varied |= {gist for note in alike if note.text != first.text}

    def notes(self) -> list[Note]:
        found = [replace(note, text=note.text + self._extent(gist)) for gist, note in self._first.items()]
        if self._others:
            text = f"{counted(self._others, 'more note')} on single {self.part}s are not listed."
            found.append(Note(Kind.READING, text))
        return found

    def _extent(self, gist: str) -> str:
        count, has_numbers = self._counts[gist], any(map(str.isdigit, gist))
        if self.parts == 1 or (count == self.parts and not has_numbers):
            return ""
        if count == self.parts and gist not in self._varied:
            return f" (In each of the {self.parts:,} {self.part}s.)"
        return f" (In one of the {self.parts:,} {self.part}s{f'; {count - 1:,} more had the like' * (count > 1)}.)"
