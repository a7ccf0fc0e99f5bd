"""Times written as numbers: 20240331, 1969.1, 1856.08, spreadsheet days, Unix seconds, or plain steps."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.errors import InputError
from forecomb.core.times.clock import DAY, SECOND, month_start
from forecomb.readers.log import Log

FORMATS = ("steps", "years", "excel", "unix")
_PACKED = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_EXCEL_EPOCHS = {1900: -25569 * DAY, 1904: -24107 * DAY}
_EXCEL_DAYS = (15_000, 73_000)  # 1941 to 2099


def numeric_times(
    values: Floats, name: str, stated: str | None, log: Log, date_system: int | None = None
) -> np.ndarray:
    """Datetimes, or integers for steps. `values` are finite, and `date_system` is that of their workbook."""
    whole = bool((values % 1 == 0).all())
    if np.abs(values).max() > 1e15:
        raise InputError(
            f"Column {name} holds {np.abs(values).max():g}, which is not a time. Write dates as 2024-03-31."
        )
    if stated is None and whole and (packed := _packed(values)) is not None:
        log.tell(f"Read {name} as dates without separators.")
        return packed
    kind = stated or _guess(values, name, whole, date_system is not None, log)
    if kind == "steps":
        return values.astype(np.int64) if whole else _counted_steps(values, name, log)
    if kind == "years" and values.min() >= 1 and values.max() < 9999:
        return _decimal_years(values, name, log).astype("datetime64[us]")
    seconds = values * 86400 if kind == "excel" else values / (1000 if np.abs(values).max() > 1e11 else 1)
    if kind == "years" or np.abs(seconds).max() > 1e11:
        raise InputError(f"Column {name} is out of range for --time-format {kind}.", "time_format", FORMATS)
    log.warn(f"Read {name} as {'spreadsheet day numbers' if kind == 'excel' else 'Unix times'}; see --time-format.")
    log.pins["time_format"] = [kind]
    epoch = _EXCEL_EPOCHS[date_system or 1900] if kind == "excel" else 0
    return (np.round(seconds).astype(np.int64) * SECOND + epoch).astype("datetime64[us]")


def _guess(values: Floats, name: str, whole: bool, in_workbook: bool, log: Log) -> str:
    low, high = values.min(), values.max()
    if 1000 <= low <= high < 2500 and not whole:
        return "years"
    if 1e8 < low <= high < 1e13:
        return "unix"
    if _EXCEL_DAYS[0] < low <= high < _EXCEL_DAYS[1]:
        if in_workbook or not whole or "dat" in name.lower():
            return "excel"
        log.warn(f"Read {name} as step numbers. If they are spreadsheet dates, set --time-format excel.")
    return "steps"


def holds_packed_dates(values: Floats) -> bool:
    """Whether numbers are surely days or times such as 20240331, whatever their column's name."""
    times = _packed(values) if len(set(values)) > 1 and ((values > 1e7) & (values % 1 == 0)).all() else None
    return times is not None and not np.isnat(times).any()


def _packed(values: Floats) -> np.ndarray | None:
    digits = len(f"{values.min():.0f}")
    if (
        digits not in _PACKED
        or not 1600 <= values.min() / 10 ** (digits - 4) <= values.max() / 10 ** (digits - 4) < 2200
    ):
        return None
    texts = pd.Series(values.astype(np.int64)).astype("str")
    ends_a_day = texts.str.fullmatch(r"\d{8}240*")
    texts = texts.mask(ends_a_day, texts.str[:8].str.ljust(digits, "0"))
    times = pd.to_datetime(texts, format=_PACKED[digits], errors="coerce") + pd.to_timedelta(
        ends_a_day.astype(int), "D"
    )
    # A few impossible ones are typos to report; many mean that these are not dates.
    return times.to_numpy().astype("datetime64[us]") if times.isna().mean() <= (0.2 if digits == 8 else 0) else None


def _decimal_years(values: Floats, name: str, log: Log) -> Ints:
    year = np.floor(values + 1e-9).astype(np.int64)
    part, january = values - year, 12 * (year - 1970)
    hundredths = np.round(100 * part).astype(np.int64)
    exact = np.allclose(100 * part, hundredths, atol=1e-4)
    if exact and np.isin(hundredths, (10, 20, 30, 40)).all():
        log.warn(f"Read {name} as quarters: 1969.1 is the first quarter of 1969.")
        return month_start(january + 3 * (hundredths // 10 - 1))
    if exact and hundredths.min() >= 1 and hundredths.max() <= 12:
        log.warn(f"Read {name} as year and month: 1969.01 is January 1969.")
        return month_start(january + hundredths - 1)
    log.tell(f"Read {name} as decimal years.")
    for middle in (0.0, 0.5):
        month = 12 * part - middle
        if np.abs(month - np.round(month)).max() < 0.12:
            return month_start(january + np.round(month).astype(np.int64))
    start, length = month_start(january), month_start(january + 12) - month_start(january)
    unit = DAY if len(values) < 2 or np.diff(np.unique(values)).min(initial=1) > 0.9 / 366 else 60 * SECOND
    elapsed = part * length / unit
    centred = np.abs(elapsed % 1 - 0.5).mean() < 0.2
    return start + (np.floor(elapsed) if centred else np.round(elapsed)).astype(np.int64) * unit


def _counted_steps(values: Floats, name: str, log: Log) -> Ints:
    """Evenly spaced fractional times, such as 0.05, 0.10, counted from 1."""
    spacing = np.diff(np.unique(values))
    usual = spacing[spacing < 1.5 * spacing.min()].mean() if len(spacing) else 1.0
    with np.errstate(all="ignore"):
        position = (values - values.min()) / usual
    if not position.max() < 1e9 or np.abs(position - np.round(position)).max() > 0.2:
        raise InputError(
            f"Column {name} holds fractions that are neither decimal years nor evenly spaced. Use dates or whole step "
            "numbers, or say what they are with --time-format.",
            "time_format",
            FORMATS,
        )
    log.warn(f"Counted {name} in steps of {usual:.6g}, with {values.min():g} as step 1.")
    return np.round(position).astype(np.int64) + 1
