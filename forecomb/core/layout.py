"""The standard layout of an archive, and the checks that every archive passes whatever file it came from."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, group_ids
from forecomb.core.errors import InputError, NoForecasts, counted, some
from forecomb.core.times.clock import Clock, month_number, to_ticks

REQUIRED = ("init_time", "valid_time", "forecast", "observed")
UNNAMED = {"site": "", "model": "forecast", "member": ""}
NUMBER_REMEDY = "Correct it, leave the cell empty, or name it as a missing-value code with --missing."
LARGEST_VALUE = 1e30  # beyond this a value is a fill code, and its powers would overflow
_LEVEL_DECIMALS = 7  # so that a level stored in float32 is the level that was meant
ROUNDING = 1e-6  # relative difference below which two copies of a value agree, as after storage in float32


@dataclass(frozen=True)
class Rows:
    """The rows of an archive as arrays, with names replaced by codes."""

    label: Any  # how the user finds the row
    site: Ints
    model: Ints
    member: Ints
    level: Floats  # of a quantile; NaN on other rows
    init: Ints
    valid: Ints
    forecast: Floats
    observed: Floats
    sites: tuple[str, ...]
    models: tuple[str, ...]
    members: tuple[str, ...]
    dated: bool

    def keep(self, chosen: Bools | Ints) -> "Rows":
        names = ("label", "site", "model", "member", "level", "init", "valid", "forecast", "observed")
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return replace(self, **{name: getattr(self, name).take(places) for name in names})

    def to_frame(self) -> pd.DataFrame:
        coded = {"site": self.sites, "model": self.models, "member": self.members}
        columns = {
            role: pd.Categorical.from_codes(getattr(self, role), list(names))
            for role, names in coded.items()
            if names != (UNNAMED[role],)
        }
        columns |= {} if np.isnan(self.level).all() else {"quantile": self.level}
        times = Clock(self.dated).times
        values = (times(self.init), times(self.valid), self.forecast, self.observed)
        return pd.DataFrame({**columns, **dict(zip(REQUIRED, values, strict=True))})


def natural_key(name: str) -> list[Any]:
    """Sorts `h2` before `h10`."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [[int(part) if index % 2 else part for index, part in enumerate(parts)], name]


def checked_rows(frame: pd.DataFrame) -> tuple[Rows, tuple[str, ...]]:
    """Rows that hold a forecast, each once, with one observation for each site and time; and notes on the rest."""
    rows = _with_shared_observations(_as_rows(frame))
    notes = []
    has_forecast = np.isfinite(rows.forecast)
    if not has_forecast.any():
        raise NoForecasts("No row holds a forecast. Name the column of forecasts with --map forecast=COLUMN.")
    if not has_forecast.all():
        blank = rows.label[~has_forecast]
        notes.append(f"Left out {counted(len(blank), 'blank forecast')} (row {some(pd.unique(blank), 3)}).")
        rows = rows.keep(has_forecast)
    unique = _without_duplicates(rows)
    if repeats := len(rows.label) - len(unique.label):
        notes.append(f"Collapsed {counted(repeats, 'identical duplicate row')}.")
    return unique, tuple(notes)


def require_forward_leads(rows: Rows, lead: Ints, clock: Clock) -> None:
    """A forecast cannot be for the past, except for the month, quarter or year in which it was made."""
    period = int(np.diff(np.unique(month_number(rows.valid))).min()) if clock.monthly else 1
    if (backward := lead <= -period).any():
        raise InputError(
            f"valid_time is before init_time in row {some(pd.unique(rows.label[backward]))}. "
            "Check that the two columns are not swapped, or remove these rows."
        )


def _as_rows(frame: pd.DataFrame) -> Rows:
    if missing := [name for name in REQUIRED if name not in frame]:
        raise InputError(
            f"The archive has no {some(missing)} column; it has: {some(frame.columns, 12)}. "
            f"Rename a column, or name it with --map {missing[0]}=COLUMN."
        )
    if frame.empty:
        raise InputError("The archive has no rows. Add forecasts below the header.")
    (init, dated), (valid, valid_dated) = _times(frame["init_time"]), _times(frame["valid_time"])
    if dated != valid_dated:
        raise InputError("One of init_time and valid_time holds dates and the other numbers. Use the same for both.")
    (site, sites), (model, models), (member, members) = (_codes(frame, role) for role in UNNAMED)
    forecast, observed = _numbers(frame["forecast"]), _numbers(frame["observed"])
    label = frame.index.to_numpy()
    return Rows(
        label, site, model, member, _levels(frame), init, valid, forecast, observed, sites, models, members, dated
    )


def _levels(frame: pd.DataFrame) -> Floats:
    if "quantile" not in frame:
        return np.broadcast_to(np.nan, len(frame))
    levels = _numbers(frame["quantile"])
    remedy = "Write 5% as 0.05, and leave the cell empty on rows that are not quantiles."
    refuse(frame["quantile"], (levels <= 0) | (levels >= 1), "a level between 0 and 1", remedy)
    return levels.round(_LEVEL_DECIMALS)


def _codes(frame: pd.DataFrame, role: str) -> tuple[Ints, tuple[str, ...]]:
    if role not in frame or frame[role].isna().all():
        return np.zeros(len(frame), dtype=np.int64), (UNNAMED[role],)
    codes, values = pd.factorize(frame[role], use_na_sentinel=False)
    texts = np.array(["" if pd.isna(value) else str(value) for value in values], dtype=object)
    names, merged = np.unique(texts, return_inverse=True)
    if role != "member" and len(names) > 1 and names[0] == "":
        blank = frame.index[merged[codes] == 0]
        raise InputError(f"The {role} is blank in row {some(blank.unique())}. Fill it in, or remove these rows.")
    return merged[codes].astype(np.int64), tuple(names)


def _times(column: pd.Series) -> tuple[Ints, bool]:
    times = column
    if pd.api.types.is_numeric_dtype(column):
        times = column.where((column % 1 == 0) & (column.abs() < 2**53))
    elif not pd.api.types.is_datetime64_any_dtype(column):
        times = pd.to_datetime(column, format="ISO8601", errors="coerce", utc=True)
    refuse(column, times.isna().to_numpy(), "a time", "Use ISO dates such as 2024-03-01, or whole step numbers.")
    return to_ticks(times)


def _numbers(column: pd.Series) -> Floats:
    """A column as floats, NaN where blank. Anything else is refused with its row."""
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    unusable = ~(np.abs(values) < LARGEST_VALUE) & column.notna().to_numpy()
    refuse(column, unusable, "a usable number", NUMBER_REMEDY)
    return values


def refuse(column: pd.Series, bad: Bools, expected: str, remedy: str) -> None:
    """Raise if any cell is `bad`, quoting the first and listing the rows."""
    if bad.any():
        value = column[bad].iloc[0]
        found = "nothing" if pd.isna(value) or str(value) == "" else repr(str(value)[:60])
        rows = some(column.index[bad].unique())
        raise InputError(f"Column {column.name} holds {found} where {expected} is needed (row {rows}). {remedy}")


def _extremes(values: Floats, groups: Ints) -> tuple[Floats, Bools]:
    """For each row, the least value of its group and whether the group's values disagree."""
    low, high = np.full(groups.max() + 1, np.nan), np.full(groups.max() + 1, np.nan)
    np.fmin.at(low, groups, values)
    np.fmax.at(high, groups, values)
    return low[groups], (high - low > ROUNDING * np.abs(high))[groups]


def _conflict(rows: Rows, values: Floats, groups: Ints, conflicting: Bools) -> str:
    first = np.argmax(conflicting)
    involved = (groups == groups[first]) & np.isfinite(values)
    distinct = pd.Series(values[involved], rows.label[involved]).drop_duplicates()
    place = f" at {rows.sites[rows.site[first]]}" if rows.sites != ("",) else ""
    others = len(np.unique(groups[conflicting])) - 1
    return (
        f"for {Clock(rows.dated).label(rows.valid[first])}{place}: "
        + some(f"{value:.10g} in row {label}" for label, value in distinct.items())
        + (f" ({counted(others, 'more conflict')} like it)" if others else "")
    )


def _with_shared_observations(rows: Rows) -> Rows:
    target = group_ids(rows.site, rows.valid)
    observed, conflicting = _extremes(rows.observed, target)
    if conflicting.any():
        raise InputError(
            f"Conflicting observations {_conflict(rows, rows.observed, target, conflicting)}. Keep one value for "
            "each site and valid time; if the rows are for different places, name that column with --map site=COLUMN."
        )
    return replace(rows, observed=observed)


def _without_duplicates(rows: Rows) -> Rows:
    levels = [] if np.isnan(rows.level).all() else [np.nan_to_num(rows.level)]
    key = group_ids(rows.site, rows.model, rows.member, *levels, rows.init, rows.valid - rows.init)
    if key.max() + 1 < len(key) and (conflicting := _extremes(rows.forecast, key)[1]).any():
        raise InputError(
            f"One run has conflicting forecasts {_conflict(rows, rows.forecast, key, conflicting)}. Remove the wrong "
            "rows, or name the column that tells them apart with --map model=COLUMN, member=COLUMN, "
            "quantile=COLUMN or site=COLUMN."
        )
    first = np.full(key.max() + 1, len(key))
    np.minimum.at(first, key, np.arange(len(key)))
    return rows.keep(first)
