"""Which column plays which role: first what the user said, then the usual names, then the content."""

from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError, some
from forecomb.readers.formats.table import Table
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.values.cells import MISSING_WORDS, MONTHS
from forecomb.readers.values.names import recognise, role_of, words
from forecomb.readers.values.numbers import is_numeric, sample
from forecomb.readers.values.times import (
    PARTS,
    holds_dates,
    holds_times_of_day,
    read_times,
    times_from_parts,
    with_time_of_day,
)

ROLES = (
    "site",
    "model",
    "member",
    "quantile",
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
    *PARTS,
    "ignore",
)
_SEVERAL = ("site", "forecast", "leads", "members", "quantiles", "ignore")  # roles that more than one column may have


@dataclass
class Roles:
    """Columns by role. `spare` are the numeric columns that have none."""

    table: Table
    columns: dict[str, list[str]] = field(default_factory=dict)
    spare: list[str] = field(default_factory=list)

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
        return any(role in self for role in ("init_time", "valid_time", "time", "year"))

    def times(self, options: ReadOptions, log: Log) -> dict[str, np.ndarray]:
        """Whichever of init_time, valid_time and time the table has."""
        present, table = [role for role in ("init_time", "valid_time", "time") if role in self][:2], self.table
        if len(present) == 1 and "hour" in self:
            table = with_time_of_day(table, self[present[0]], self["hour"], options, log)
        parsed = read_times(table, [self[role] for role in present], options, log) if present else []
        times = dict(zip(present, parsed, strict=True))
        if "year" in self and not present:
            times["time"] = times_from_parts(table, {part: self[part] for part in PARTS if part in self}, options, log)
        return times

    def as_of(self, options: ReadOptions, log: Log) -> np.ndarray | None:
        """When each row's observation was published; NaT or NaN where the cell is blank."""
        if "as_of" not in self:
            return None
        column = self.table.frame[self["as_of"]].reset_index(drop=True)
        given = (column.notna() & ~column.astype("str").str.lower().isin(MISSING_WORDS)).to_numpy()
        if not given.any():
            return None
        (times,) = read_times(replace(self.table, frame=self.table.frame[given]), [self["as_of"]], options, log)
        return pd.Series(times, column.index[given]).reindex(column.index).to_numpy()

    def record(self, log: Log) -> None:
        log.roles |= {name: role for role, names in self.columns.items() for name in names if role in ROLES}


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


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    roles, names = Roles(table), list(table.frame)
    for key, wanted in options.mapping:
        role = canonical_role(key)
        if options.obs is None or role not in ("observed", "as_of") or matching(wanted, names):
            roles.give(role, require_matching(wanted, names, "map", several=role in _SEVERAL))
        if len(roles.of(role)) > 1 and role not in _SEVERAL:
            raise InputError(f"Both {some(roles.of(role))} are given the role {role}. Keep it for one of them.")
    chosen = matching(options.column, names) if options.column else []
    _by_name(roles, [name for name in roles.free() if name not in chosen])
    _by_content(roles, chosen, options.obs is not None)
    roles.spare = [name for name in roles.free() if is_numeric(table.frame[name])]
    return roles


def _by_name(roles: Roles, names: list[str]) -> None:
    frame = roles.table.frame
    found = sorted((meaning[::-1], name) for name in names if (meaning := recognise(name)))
    for (rank, role), name in found:
        if role in ("time", "valid_time") and holds_times_of_day(frame[name]):
            role = "hour"
        elif role in PARTS and (
            holds_dates(frame[name]) or (role != "hour" and _is_calendar_number(frame[name], role))
        ):
            role = "time"
        elif role in ("observed", "forecast", "value", "member") and holds_dates(frame[name]):
            role = {"observed": "valid_time", "forecast": "valid_time"}.get(role, "ignore")
        elif role == "init_time" and role in roles and "vintage" in words(name):
            role = "as_of"
        elif role == "as_of" and not holds_dates(frame[name]) and words(name)[0] != "as":
            continue  # a model's version number
        if role == "observed" and role in roles and rank == recognise(roles[role])[1]:  # type: ignore[index]
            raise InputError(
                f"Both {roles[role]} and {name} look like observations. Choose with --map observed=COLUMN."
            )
        if role == "forecast" and role in roles:
            continue
        roles.give("ignore" if role in roles else role, [name])


def _by_content(roles: Roles, chosen: list[str], is_archive: bool) -> None:
    frame = roles.table.frame
    first = frame.columns[0]
    unnamed = first.lower().startswith(("column 1", "unnamed", "...1", "level_0", "__index")) or first == "X"
    if roles.table.named and unnamed and first in roles.free() and frame.shape[1] > 1 and _is_row_number(roles, first):
        roles.give("ignore", [first])
    if "index" in roles.of("ignore") and holds_dates(frame["index"]) and not roles.has_time():
        roles.give("time", ["index"])
    free = [name for name in roles.free() if name not in chosen]
    dated = [name for name in free if holds_dates(frame[name])]
    known = sum(role in roles for role in ("init_time", "valid_time", "time"))
    if len(dated) == 1 and known < 2 and "time" not in roles:
        roles.give("time", dated)
        roles.give("hour", [name for name in free if holds_times_of_day(frame[name])][:1])
    elif not (roles.has_time() or dated or is_archive or "forecast" in roles or "observed" in roles):
        _leading_time_columns(roles, free)


def _numbers(column: pd.Series) -> np.ndarray:
    numbers = pd.to_numeric(column.astype("str").str.replace(",", "."), errors="coerce")
    return numbers.where(numbers.abs() < 1e18).to_numpy(np.float64, na_value=np.nan)


def _is_calendar_number(column: pd.Series, role: str) -> bool:
    """Whether a column named Quarter or Month holds whole dates, such as 1969.1 or 196901."""
    values = _numbers(pd.Series(sample(column)))
    return bool(len(values) and (values > 1000).all() and (role != "year" or (values % 1).any()))


def _is_row_number(roles: Roles, name: str) -> bool:
    values = _numbers(roles.table.frame[name])
    if not (np.round(values) == values).all():
        return False
    return roles.has_time() or bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _leading_time_columns(roles: Roles, free: list[str]) -> None:
    """Unnamed or oddly named first columns that count years, months and days, or rise steadily."""
    if len(free) < 2 and not (free and ("value" in roles or len(roles.free()) > 1)):
        return
    first, *following = (_numbers(roles.table.frame[name]) for name in free[:4])
    steps = np.diff(first)
    if not np.isfinite(first).all() or (steps < 0).any():
        return
    whole_years = (first % 1 == 0).all() and first[0] >= 1000 and first[-1] < 2500
    if whole_years and (steps == 0).any():
        roles.give("year", free[:1])
        for part, name, values in zip(("month", "day"), free[1:-1] or free[1:], following, strict=False):
            named_months = part == "month" and roles.table.frame[name].astype("str").str.lower().isin(MONTHS).all()
            if not (named_months or np.isin(values, np.arange(1, PARTS[part] + 1)).all()):
                break
            roles.give(part, [name])
            if part == "month" and (np.diff(12 * first + values) != 0).all():
                break
    elif (steps > 0).all() and (not roles.table.named or np.ptp(steps) <= 0.25 * steps.mean() if len(steps) else True):
        roles.give("time", free[:1])
