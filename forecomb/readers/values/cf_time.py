"""NetCDF time coordinates, model calendars included."""

import re
from typing import Any

import cftime
import numpy as np
import xarray as xr

from forecomb.core.column_names import TIME_UNITS
from forecomb.core.errors import InputError
from forecomb.core.times.clock import SECOND, month_start
from forecomb.readers.log import Log
from forecomb.readers.values.leads import period_starts, shifted
from forecomb.readers.values.numeric_times import numeric_times

_REAL = ("standard", "gregorian", "proleptic_gregorian")
_REFERENCE = re.compile(
    r"(?P<day>\w+ since \d+-\d\d?-\d\d?)(?:(?:T| +)(?P<h>\d\d?)(?::(?P<m>\d\d?)(?::(?P<s>[\d.]+))?)?)?"
    r" *(?:Z|UTC|GMT)? *(?:(?P<sign>[+-])?(?P<hours>\d\d??)(?::?(?P<minutes>\d\d))?)?"
)
_FINER_UNITS = {
    "seconds": 1.0,
    "second": 1.0,
    "s": 1.0,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
    "nanoseconds": 1e-9,
}


def is_time(variable: xr.DataArray) -> bool:
    return variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units", "")) or _holds_cftime(variable)


def decode_time(variable: xr.DataArray, log: Log) -> xr.DataArray:
    """As datetime64, with NaT where blank, or as integer steps."""
    values = variable.to_numpy()
    if values.dtype.kind == "M":
        decoded = values.astype("datetime64[us]")
    elif _holds_cftime(variable):
        decoded = _real_dates(values, log)
    elif not is_time(variable):
        if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
            raise InputError(f"The times in {variable.name} have no units. Add units such as 'days since 2000-01-01'.")
        stated = "years" if "year" in str(variable.attrs.get("units", "")) else None
        decoded = numeric_times(values.astype(np.float64).ravel(), str(variable.name), stated, log)
    else:
        decoded = np.full(values.shape, np.datetime64("NaT", "us"))
        known = np.isfinite(values) & (values > np.iinfo(np.int64).min)
        distinct, codes = np.unique(values[known], return_inverse=True)
        decoded[known] = _since(variable, distinct, log)[codes]
    return xr.DataArray(decoded.reshape(values.shape), dims=variable.dims)


def starts_by_bounds(time: xr.DataArray, stamps: xr.DataArray, bounds: xr.DataArray, log: Log) -> xr.DataArray | None:
    """The starts, if they date the periods: the stamps are those, or they are the ends of whole days or months."""
    if stamps.dtype.kind != "M" or bounds.dims[:-1] != time.dims or bounds.shape[-1] != 2:
        return None
    inherited = {name: time.attrs[name] for name in ("units", "calendar") if name in time.attrs}
    start, end = np.moveaxis(np.sort(decode_time(bounds.assign_attrs(inherited), log).to_numpy()), -1, 0)
    if start.dtype.kind != "M" or not (start < end).all():
        return None
    if (end == stamps.to_numpy()).all() and all((each == each.astype("datetime64[D]")).all() for each in (start, end)):
        log.warn(f"Each value covers a period and is stamped at its end ({bounds.name}), so it was dated at its start.")
        return stamps.copy(data=start)
    return stamps if (start == stamps.to_numpy()).all() else None


def add_lead(start: xr.DataArray, lead: xr.DataArray, stated: str | None, sign: int, log: Log) -> xr.DataArray:
    """Valid times from starts, or with `sign=-1` the reverse."""
    units, numbers = str(lead.attrs.get("units", "")).lower().strip(), lead.to_numpy()
    if numbers.dtype.kind == "m":
        numbers, unit = numbers / np.timedelta64(1, "s"), "1s"
    elif units in _FINER_UNITS:
        numbers, unit = numbers * _FINER_UNITS[units], "1s"
    else:
        unit = stated or TIME_UNITS.get(units, "" if is_time(start) else "1")
    if not unit or not np.isfinite(numbers).all():
        problem = (
            f"The leads in {lead.name} have no unit, or gaps. Say what a lead of 1 is with --lead, as in --lead 1d."
        )
        raise InputError(problem, "lead", ("1h", "1d", "1w", "1mo", "1y"))
    numbers = period_starts(numbers, unit, "L" if "pointwidth" in lead.attrs else str(lead.name), log)
    times, leads = xr.broadcast(
        decode_time(start, log), xr.DataArray(sign * numbers.astype(np.float64), dims=lead.dims)
    )
    moved = shifted(times.to_numpy().ravel(), leads.to_numpy().ravel(), unit)
    calendar = _calendar(start)
    if calendar not in _REAL and unit[1:] not in ("mo", "q", "y"):
        moved = _moved_in_calendar(times.to_numpy().ravel(), moved, calendar, log)
    return times.copy(data=moved.reshape(times.shape))


def _moved_in_calendar(start: np.ndarray, moved: np.ndarray, calendar: str, log: Log) -> np.ndarray:
    """Redo a shift by days in a calendar whose years are of another length."""
    if calendar == "360_day":
        raise _no_real_dates(calendar)
    pairs = zip(start.tolist(), (moved - start).tolist(), strict=True)
    dated: Any = cftime.datetime  # its stubs want each field by itself, and a calendar known beforehand
    return _real_dates(np.array([dated(*day.timetuple()[:6], calendar=calendar) + span for day, span in pairs]), log)


def _calendar(variable: xr.DataArray) -> str:
    stated = (
        variable.to_numpy().flat[0].calendar if _holds_cftime(variable) else variable.attrs.get("calendar", "standard")
    )
    return {"360": "360_day", "365": "noleap"}.get(str(stated), str(stated).lower())


def _holds_cftime(variable: xr.DataArray) -> bool:
    return variable.dtype == object and variable.size > 0 and isinstance(variable.to_numpy().flat[0], cftime.datetime)


def _since(variable: xr.DataArray, numbers: np.ndarray, log: Log) -> np.ndarray:
    units, calendar = str(variable.attrs["units"]).strip(), _calendar(variable)
    if match := re.match(r"(month|year)s? since (\d{1,4})(?:-(\d\d?))?", units):
        months = np.floor(numbers * (12 if match[1] == "year" else 1) + 1e-3).astype(np.int64)
        return month_start(12 * (int(match[2]) - 1970) + int(match[3] or 1) - 1 + months).astype("datetime64[us]")
    if units.startswith("nanoseconds"):
        numbers, units = numbers // 1000, units.replace("nano", "micro")
    try:
        dates = cftime.num2date(
            numbers.astype(np.float64) if numbers.dtype.kind == "f" else numbers, _in_full(units), calendar
        )
    except (ValueError, OverflowError, TypeError) as error:
        advice = "Use CF units such as 'days since 2000-01-01' and a standard calendar."
        raise InputError(f"Cannot read {variable.name} as {units!r} ({calendar}): {error}. {advice}") from None
    return _real_dates(np.asarray(dates), log)


def _in_full(units: str) -> str:
    """CF lets the hour and the offset be written short, as in `since 1990-1-1 6 -5`. cftime would drop them."""
    if not (match := _REFERENCE.fullmatch(units)):
        return units
    hour, minute, second, hours, minutes = (match[name] or "0" for name in ("h", "m", "s", "hours", "minutes"))
    return f"{match['day']} {hour:0>2}:{minute:0>2}:{second:0>2} {match['sign'] or '+'}{hours:0>2}:{minutes:0>2}"


def _real_dates(dates: np.ndarray, log: Log) -> np.ndarray:
    flat: list[Any] = dates.ravel().tolist()
    calendar = flat[0].calendar if flat else "standard"
    months = np.array([12 * (date.year - 1970) + date.month - 1 for date in flat], dtype=np.int64)
    seconds = [
        86400 * (date.day - 1) + 3600 * date.hour + 60 * date.minute + date.second + date.microsecond / 1e6
        for date in flat
    ]
    ticks = month_start(months) + np.round(seconds).astype(np.int64) * SECOND
    if calendar not in _REAL:
        monthly = len(set(months)) == len(set(flat))
        if monthly and (ticks >= month_start(months + 1)).any():
            ticks = month_start(months)
        elif (calendar == "360_day" and not monthly) or (ticks >= month_start(months + 1)).any():
            raise _no_real_dates(calendar)
        log.warn(f"Converted the {calendar} calendar to real {'months' if monthly else 'dates'} of the same name.")
    return ticks.astype("datetime64[us]").reshape(dates.shape)


def _no_real_dates(calendar: str) -> InputError:
    return InputError(
        f"The file uses the {calendar} calendar, some of whose days have no real date. Use monthly means, or convert "
        "it first with xarray's convert_calendar."
    )
