"""The roles that columns play, and how a user's words name a column."""

from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from forecomb.core.column_names import role_of, words
from forecomb.core.errors import InputError, some
from forecomb.core.export.tables import unguard_text
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.cells import MISSING_WORDS
from forecomb.readers.values.stamping import Stamping
from forecomb.readers.values.times import PARTS, read_times, times_from_parts, with_time_of_day

ROLES = (
    "site",
    "model",
    "member",
    "quantile",
    "category",
    "init_time",
    "valid_time",
    "lead",
    "forecast",
    "observed",
    "as_of",
    "time",
    "value",
    "leads",
    "members",
    "quantiles",
    "latitude",
    "longitude",
    "variable",
    "units",
    *PARTS,
    "ignore",
)
SHARED_ROLES = ("site", "forecast", "leads", "members", "quantiles", "ignore")  # which several columns may have


@dataclass
class Roles:
    """Columns by role. `spare` are the numeric columns that have none."""

    table: Table
    columns: dict[str, list[str]] = field(default_factory=dict)
    spare: list[str] = field(default_factory=list)
    displaced: list[str] = field(default_factory=list)  # named for a role that another column took
    starts: np.ndarray | None = None  # from the names of the files, in place of an init_time column
    stamping: Stamping = Stamping.NONE  # of the times that have been read

    def __contains__(self, role: str) -> bool:
        return bool(self.columns.get(role))

    def __getitem__(self, role: str) -> str:
        return self.columns[role][0]

    def of(self, role: str) -> list[str]:
        return list(self.columns.get(role, []))

    def give(self, role: str, names: list[str]) -> None:
        for others in (*self.columns.values(), self.spare):
            others[:] = [name for name in others if name not in names]
        self.columns[role] = [*self.of(role), *names]

    def free(self) -> list[str]:
        taken = {name for names in self.columns.values() for name in names}
        return [name for name in self.table.frame if name not in taken]

    def has_time(self) -> bool:
        return self.starts is not None or any(role in self for role in ("init_time", "valid_time", "time", "year"))

    def times(self, options: ReadOptions, log: Log) -> dict[str, np.ndarray]:
        """Whichever of init_time, valid_time and time the table has."""
        present, table = [role for role in ("init_time", "valid_time", "time") if role in self][:2], self.table
        if len(present) == 1 and "hour" in self:
            table = with_time_of_day(table, self[present[0]], self["hour"], options, log)
        if present:
            parsed, stamping = read_times(table, [self[role] for role in present], options, log)
        elif parts := {part: self[part] for part in PARTS if part in self and "year" in self}:
            parsed, stamping = times_from_parts(table, parts, options, log)
        else:
            parsed, stamping = [], Stamping.NONE
        self.stamping |= stamping
        times = dict(zip(present or ["time"], parsed, strict=False))
        return times if self.starts is None else {"init_time": self.starts} | dict(list(times.items())[-1:])

    def names(self, role: str) -> pd.Categorical | None:
        """The site, model or member of each row. Several columns, or a latitude and longitude, make one name."""
        frame, columns = self.table.frame, self.of(role)
        if role == "site" and not columns and (self.varies("latitude") or self.varies("longitude")):
            columns = self.of("latitude") + self.of("longitude")
        if role == "site" and self.varies("variable"):
            columns += self.of("variable")
        names, as_saved = None, unguard_text if self.table.separator else str
        for column in columns:
            codes, distinct = pd.factorize(frame[column], use_na_sentinel=False)
            names = joined_names(names, pd.Categorical([as_saved(_name(value)) for value in distinct])[codes])
        return names

    def varies(self, role: str) -> bool:
        return role in self and self.table.frame[self[role]].nunique() > 1

    def start_from_names(self, starts: np.ndarray, log: Log) -> None:
        if np.isnat(starts).any():
            rows = some(self.table.frame.index[np.isnat(starts)], 1)
            raise InputError(f"There is no start time in row {rows}, or in its file's name. Add one to either.")
        log.warn("Took each run's start time from the name of its file or folder.")
        self.give("ignore", self.of("init_time"))
        self.starts = starts

    def as_of(self, options: ReadOptions, log: Log) -> np.ndarray | None:
        """When each row's observation was published; NaT or NaN where the cell is blank."""
        if "as_of" not in self:
            return None
        column = self.table.frame[self["as_of"]].reset_index(drop=True)
        given = (column.notna() & ~column.astype("str").str.lower().isin(MISSING_WORDS)).to_numpy()
        if not given.any():
            return None
        published = replace(self.table, frame=self.table.frame[given])
        (times,), stamping = read_times(published, [self["as_of"]], options, log)
        self.stamping |= stamping
        return pd.Series(times, column.index[given]).reindex(column.index).to_numpy()

    def record(self, log: Log) -> None:
        if unused := [name for name in self.displaced if name in self.of("ignore")]:
            log.warn(f"Did not use {some(unused)}, as another column has the same role. To change that, use --map.")
        log.roles |= {name: role for role, names in self.columns.items() for name in names if role in ROLES}


def _name(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}"
    return "" if pd.isna(value) else str(value)


def joined_names(first: pd.Categorical | pd.Series | None, second: pd.Categorical) -> pd.Categorical:
    if first is None:
        return second
    codes, pairs = pd.MultiIndex.from_arrays([first, second]).factorize()
    return pd.Categorical([", ".join(pair) for pair in pairs])[codes]


def canonical_role(name: str) -> str:
    role = name if name in ROLES else {"models": "forecast"}.get(name) or role_of(name)
    if role not in ROLES:
        raise InputError(f"--map does not know the role {name!r}. Use one of: {', '.join(ROLES)}.")
    return str(role)


def matching(wanted: str, names: list[str], *, several: bool = False) -> list[str]:
    """The columns that a user's words name: exactly, in any case, or as a list, a pattern or a numbered family."""
    tests = [lambda name: name == wanted, lambda name: name.casefold() == wanted.strip().casefold()]
    if several:
        parts = [part.strip().casefold() for part in wanted.split(",")]
        if len(parts) > 1 and all(matching(part, names, several=True) for part in parts):
            return [name for part in parts for name in matching(part, names, several=True)]
        tests += [lambda name: fnmatchcase(name.casefold(), parts[0]), lambda name: words(name)[:-1] == words(wanted)]
    return next((found for test in tests if (found := list(filter(test, names)))), [])


def require_matching(wanted: str, names: list[str], option: str, *, several: bool = False) -> list[str]:
    if found := matching(wanted, names, several=several):
        return found if several else found[:1]
    raise InputError(
        f"There is no column {wanted!r}. Choose with --{option} from: {some(names, 30)}.",
        *((option, names) if option == "column" else ()),
    )
