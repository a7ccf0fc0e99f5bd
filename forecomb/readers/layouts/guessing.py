"""Roles for the columns that the user did not name: first by their usual names, then by their content."""

import numpy as np
import pandas as pd

from forecomb.core.column_names import recognise, words
from forecomb.core.errors import InputError, some
from forecomb.readers.layouts.roles import SHARED_ROLES, Roles, canonical_role, matching, require_matching
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.cells import MONTHS
from forecomb.readers.values.numbers import is_numeric, sample
from forecomb.readers.values.numeric_times import holds_packed_dates
from forecomb.readers.values.times import PARTS, holds_dates, holds_times_of_day, holds_weeks

_MEASURED_OR_TIMED = ("time", "valid_time", "init_time", "observed", "value")  # a second name of a site is no loss


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    roles, names = Roles(table), list(table.frame)
    for key, wanted in options.mapping:
        role = canonical_role(key)
        if options.obs is None or role not in ("observed", "as_of") or matching(wanted, names):
            roles.give(role, require_matching(wanted, names, "map", several=role in SHARED_ROLES))
        if len(roles.of(role)) > 1 and role not in SHARED_ROLES:
            raise InputError(f"Both {some(roles.of(role))} are given the role {role}. Keep it for one of them.")
    chosen = matching(options.column, names) if options.column else []
    _by_name(roles, [name for name in roles.free() if name not in chosen])
    _by_content(roles, chosen, options.obs is not None)
    roles.spare = [name for name in roles.free() if is_numeric(table.frame[name])]
    return roles


def _by_name(roles: Roles, names: list[str]) -> None:
    found = sorted((meaning[::-1], name) for name in names if (meaning := recognise(name)))
    for (rank, usual), name in found:
        role = _as_content_allows(roles, name, usual)
        if role == "observed" and role in roles and (role, rank) == recognise(roles[role]):
            raise InputError(
                f"Both {roles[role]} and {name} look like observations. Choose with --map observed=COLUMN."
            )
        if role and not (role in roles and (role == "forecast" or name == "t")):  # t may be a temperature
            roles.displaced += [name] * (role in roles and role in _MEASURED_OR_TIMED)
            roles.give("ignore" if role in roles else role, [name])
    if "week" in roles and ("year" not in roles or "month" in roles):
        del roles.columns["week"]


def _as_content_allows(roles: Roles, name: str, role: str) -> str | None:
    column = roles.table.frame[name]
    if role in ("time", "valid_time") and holds_times_of_day(column):
        return "hour"
    if role == "time" and _is_time_beside_date(roles, name):
        return "hour"
    if role == "week" and holds_weeks(column):
        return "time"
    if role in PARTS and (holds_dates(column) or (role not in ("hour", "week") and _is_calendar_number(column, role))):
        return "time"
    if role in ("observed", "forecast", "value", "member") and holds_dates(column):
        return {"observed": "valid_time", "forecast": "valid_time"}.get(role, "ignore")
    if role == "init_time" and role in roles and "vintage" in words(name):
        return "as_of"
    if role == "as_of" and words(name)[0] != "as" and not holds_dates(column):
        return None  # a model's version number
    if role == "observed" and words(name) == ["target"] and sample(column) and not is_numeric(column):
        return "variable"
    if role == "member" and words(name)[0].startswith("ens") and (_numbers(pd.Series(sample(column))) % 1 > 0).any():
        return None  # the forecasts of an ensemble
    return "ignore" if role == "units" and is_numeric(column) else role


def _is_time_beside_date(roles: Roles, name: str) -> bool:
    """Whether a column named time holds 6 or 0630, beside dates that repeat."""
    frame = roles.table.frame
    dates = [other for other in frame if other != name and words(other) in (["date"], ["datum"], ["fecha"])]
    return (
        bool(dates) and bool((_numbers(pd.Series(sample(frame[name]))) <= 2400).all()) and not frame[dates[0]].is_unique
    )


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
    if not dated and not roles.has_time() and "as_of" in roles:
        roles.give("time", roles.of("as_of"))  # the only dates there are
    if not dated and not roles.has_time():
        dated = [name for name in free if holds_packed_dates(_numbers(pd.Series(sample(frame[name], 30))))]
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
