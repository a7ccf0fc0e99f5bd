"""Several files read together. Messages name the file that they concern."""

import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from forecomb.compute.progress import report
from forecomb.core.errors import InputError, counted, some
from forecomb.core.spelling import is_named
from forecomb.readers.errors import about_files
from forecomb.readers.formats.listing import File
from forecomb.readers.formats.source import GRIDDED, load
from forecomb.readers.formats.stacking import Stack
from forecomb.readers.layouts.drafts import Draft, Forecasts
from forecomb.readers.layouts.file_labels import labels_of
from forecomb.readers.layouts.roles import matching
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log
from forecomb.readers.many.sorting import is_empty_part
from forecomb.readers.opening import opened_cube, selected
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import ROWS_A_FILE, Table, file_numbers
from forecomb.readers.values.file_names import partitions

if TYPE_CHECKING:
    from forecomb.readers.layouts.cube import Cube

Drafter = Callable[["Table | Cube", Log], list[Draft]]
_MOST_WARNINGS = 10  # of those that concern single files
_MOST_RETRIES = 50  # each drops up to six files; an error that persists is in the layout
_REPORT_EVERY = 25  # files


@dataclass
class Folder:
    files: list[File]
    options: ReadOptions
    log: Log
    lenient: bool = False
    tables: list[Table] = field(default_factory=list)
    cubes: list[int] = field(default_factory=list)  # by file number; each is opened only when it is drafted
    _warnings: dict[str, list[int]] = field(default_factory=dict)  # text -> numbers of files
    _about_skips: set[str] = field(default_factory=set)  # the warnings that always name their files
    _skipped: dict[int, InputError] = field(default_factory=dict)

    def load(self) -> None:
        """Stack the tables, and find the cubes."""
        stack = Stack(self.options, self._keep, self.log)
        for number, file in enumerate(self.files):
            if number % _REPORT_EVERY == 0:
                report(f"Reading {counted(len(self.files), 'file')}", number / len(self.files))
            own = Log()
            try:
                kind, content = load(file.source, own)
                if kind in GRIDDED:
                    self.cubes.append(number)
                else:
                    stack.add_file(number, kind, content, own)
            except InputError as error:
                if not is_empty_part(file):
                    self._skip([number], error)
            else:
                self._note(own, [number])
            stack.require_room()
        self.tables = [self._with_partitions(table) for table in stack.tables()]

    def drafts(self, drafter: Drafter) -> list[Draft]:
        found = [draft for table in self.tables for draft in self._from_table(table, drafter)]
        for done, number in enumerate(self.cubes):
            report(f"Reading {counted(len(self.cubes), 'gridded file')}", done / len(self.cubes))
            found += self._from_cube(number, drafter)
        if not found:
            raise self._nothing_read()
        usual = max(map(type, found), key=lambda kind: (kind is Forecasts, sum(type(draft) is kind for draft in found)))
        for other in (draft for draft in found if type(draft) is not usual):
            self._skip(_files_of(other), InputError("It holds another kind of data than the other files."))
        self._summarise()
        return [draft for draft in found if type(draft) is usual]

    def files_of(self, table: Table) -> list[File]:
        return [self.files[number] for number in np.unique(file_numbers(table.frame.index))]

    def labels(self, rows: pd.Index | np.ndarray) -> dict[str, pd.Categorical]:
        return labels_of([file.name for file in self.files], file_numbers(rows))

    def cite(self, text: str) -> str:
        """Turn the numbers that stand for a row of a file into words."""

        def words(match: re.Match[str]) -> str:
            number, row = divmod(int(match[0]), ROWS_A_FILE)
            return f"{row} of {self.files[number - 1].name}" if self._is_row(int(match[0])) else match[0]

        text = re.sub(r"\b\d{14,19}\b", words, text)
        return re.sub(r"(?<=\d)( of [^,]+)(?=, \d+\1(?:[,)]| and ))", "", text)  # 3 of a.csv, 4 of a.csv

    def _is_row(self, label: int) -> bool:
        return 0 < label // ROWS_A_FILE <= len(self.files) and label % ROWS_A_FILE < 10**9

    def _keep(self, frame: pd.DataFrame) -> pd.DataFrame:
        for name, value in self.options.select:
            for column in matching(name, list(frame))[:1]:
                frame = frame[is_named(frame[column].astype("str"), value)]
        return frame

    def _with_partitions(self, table: Table) -> Table:
        named = pd.DataFrame([partitions(file.name) for file in self.files]).iloc[file_numbers(table.frame.index)]
        added = {
            name: named[name].to_numpy() for name in named if name not in table.frame and named[name].notna().any()
        }
        return replace(table, frame=table.frame.assign(**added))

    def _from_table(self, table: Table, drafter: Drafter) -> list[Draft]:
        """An error in a cell skips only the file that holds it."""
        for attempt in itertools.count(1):
            if table.frame.empty:
                break
            own, numbers = Log(), np.unique(file_numbers(table.frame.index)).tolist()
            try:
                made = drafter(selected(table, self.options, own, lenient=self.lenient), own)
            except InputError as error:
                self.log.columns, self.log.roles = own.columns, own.roles
                cited = [int(text) for text in re.findall(r"\b\d{14,19}\b", error.text) if self._is_row(int(text))]
                is_general = error.option or not cited or attempt > _MOST_RETRIES
                if is_general and 2 * len(numbers) > len(self.files) - len(self._skipped):
                    raise  # it concerns most of the files, so skipping them would not help
                bad = sorted(set(file_numbers(np.array(cited, dtype=np.int64))) & set(numbers))
                bad = numbers if is_general or not bad else bad
                self._skip(bad, error)
                table = replace(table, frame=table.frame[~np.isin(file_numbers(table.frame.index), bad)])
            else:
                self._note(own, numbers)
                return made
        return []

    def _from_cube(self, number: int, drafter: Drafter) -> list[Draft]:
        own = Log()
        try:
            with opened_cube(*load(self.files[number].source, own), self.options, own, lenient=self.lenient) as cube:
                made = drafter(replace(cube, file=number), own)
        except InputError as error:
            self._skip([number], error)
            return []
        self._note(own, [number])
        return [_numbered(each, (number + 1) * ROWS_A_FILE) for each in made]

    def _skip(self, numbers: list[int], error: InputError) -> None:
        if not self.options.skip_bad:
            problem = f"Cannot read {self._names(numbers) or 'a file'}: {self.cite(error.text)}"
            raise about_files(error, f"{problem} To go on without it, use --skip-bad.", "skip_bad") from None
        self._skipped |= dict.fromkeys(numbers, error)
        self._warnings.setdefault(text := f"Skipped. {error.text}", []).extend(numbers)
        self._about_skips.add(text)

    def _nothing_read(self) -> InputError:
        if not self._skipped:
            wanted = some(f"{name}={value}" for name, value in self.options.select)
            return InputError(f"No row has {wanted}. Check --select." if wanted else "The files hold no data.")
        number, error = next(iter(self._skipped.items()))
        return about_files(error, f"None of the files can be read. {self.files[number].name}: {error.text}")

    def _names(self, numbers: Iterable[int], most: int = 3) -> str:
        return some((self.files[number].name for number in numbers), most)

    def _note(self, own: Log, numbers: list[int]) -> None:
        self.log.include(replace(own, steps=own.steps[: max(20 - len(self.log.steps), 0)], warnings=[]))
        self.log.columns = own.columns or self.log.columns
        self.log.roles |= own.roles
        for text in own.warnings:
            self._warnings.setdefault(text, []).extend(numbers)

    def _summarise(self) -> None:
        read = len(self.files) - len(self._skipped)
        self.log.tell(f"Read {counted(read, 'file')}.")
        if self._skipped:
            self.log.warn(f"Went on without {counted(len(self._skipped), 'file')}: {self._names(self._skipped, 20)}.")
        single = [text for text, own in self._warnings.items() if len(own) < read or text in self._about_skips]
        for text, numbers in self._warnings.items():
            if text not in single[_MOST_WARNINGS:]:
                self.log.warn(f"{self._names(numbers, 2)}: " * (text in single) + self.cite(text))
        if rest := single[_MOST_WARNINGS:]:
            names = self._names(number for text in rest for number in self._warnings[text])
            self.log.warn(f"{counted(len(rest), 'more warning')}, for {names}. Inspect a file to see its own.")


def _numbered(draft: Draft, first: int) -> Draft:
    if isinstance(draft, Forecasts):
        return replace(draft, rows=draft.rows.set_axis(draft.rows.index + first))
    return replace(draft, rows=draft.rows + first) if isinstance(draft, Timed) else draft


def _files_of(draft: Any) -> list[int]:
    rows = draft.rows.index if isinstance(draft, Forecasts) else getattr(draft, "rows", [])
    return np.unique(file_numbers(rows)).astype(int).tolist()
