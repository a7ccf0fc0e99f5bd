"""Dates written as text, in any usual spelling."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError
from forecomb.readers.log import Log
from forecomb.readers.values.cells import MONTHS, WEEKDAY

_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONES |= {"eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11, "est": -5, "edt": -4, "cdt": -5, "mst": -7}
_ZONES |= {"mdt": -6, "pst": -8, "pdt": -7}  # CST and IST each name several zones, so they are refused
_CLOCK = re.compile(
    r"(?:(?:(?<=\d)t|,? +|[_:])(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[apz]))"
    r"|(?<=\d)t(?P<packed>(?:\d\d){1,3}))"
    rf" ?(?P<half>[ap]m)? ?(?P<zone>{'|'.join(_ZONES)})? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")


@dataclass
class _Stamp:
    year: int
    month: int
    day: int
    seconds: float = 0.0
    offset: float = np.nan  # seconds east of UTC
    short_year: bool = False


def date_order(texts: list[str], stated: str | None, log: Log) -> str:
    """Whether 01/02/2024 is day first, judged from every time column of the file together."""
    matches = [match for text in texts if (match := _NUMERIC.match(text)) and not text[match.end() :][:1].isdigit()]
    if stated or not matches:
        return stated or "dmy"
    day_first = next((match.string for match in matches if int(match[1]) > 12), None)
    month_first = next((match.string for match in matches if int(match[3]) > 12), None)
    if day_first and month_first:
        problem = f"The dates mix two orders, or start with a short year: {day_first!r} and {month_first!r}."
    elif day_first or month_first or all(match[2] == "." or int(match[1]) == int(match[3]) for match in matches):
        if not (day_first or month_first) and any(int(match[1]) != int(match[3]) for match in matches):
            log.warn("Took the dates to put the day first, as dates with dots do. If not, set --date-order mdy.")
        log.tell(f"Dates put the {'month' if month_first else 'day'} first.")
        log.pins["date_order"] = ["mdy" if month_first else "dmy"]
        return log.pins["date_order"][0]
    else:
        example = next(match.string for match in matches if int(match[1]) != int(match[3]))
        problem = f"The date {example!r} could have the day or the month first."
    raise InputError(
        f"{problem} Say which with --date-order dmy, mdy or ymd, or write dates as 2024-03-31.",
        "date_order",
        ("dmy", "mdy", "ymd"),
    )


def parse_dates(texts: list[str], order: str, log: Log) -> tuple[np.ndarray, np.ndarray]:
    """Wall-clock times (NaT where unreadable) and their UTC offsets in seconds (NaN where not given)."""
    simple = pd.Series(texts, dtype="str")
    if simple.str.fullmatch(r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d)?)?").all():
        times = pd.to_datetime(simple, format="ISO8601", errors="coerce")
        return times.to_numpy().astype("datetime64[us]"), np.full(len(texts), np.nan)
    stamps = [_stamp(text, order) for text in texts]
    if short := [stamp for stamp in stamps if stamp and stamp.short_year]:
        for each, year in zip(short, full_years(np.array([stamp.year for stamp in short]), log), strict=True):
            each.year = int(year)
    offsets = np.array([stamp.offset if stamp else np.nan for stamp in stamps])
    return np.array([_moment(stamp) for stamp in stamps], dtype="datetime64[us]"), offsets


def _moment(stamp: _Stamp | None) -> datetime.datetime | None:
    if stamp is None:
        return None
    try:
        return datetime.datetime(stamp.year, stamp.month, stamp.day) + datetime.timedelta(0, stamp.seconds)
    except (ValueError, OverflowError):
        return None


def _stamp(text: str, order: str) -> _Stamp | None:
    text = re.sub(f"^{WEEKDAY}", "", " ".join(text.lower().split()))
    clock = _CLOCK.search(text)
    stamp = _day(text[: clock.start()] if clock else text, order)
    if not (stamp and clock):
        return stamp
    packed = (clock["packed"] or "").ljust(6, "0")
    hour, minute = int(clock["hour"] or packed[:2]), int(clock["minute"] or packed[2:4])
    second = float((clock["second"] or packed[4:]).replace(",", "."))
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    stamp.seconds = 3600 * hour + 60 * minute + second
    if clock["sign"]:
        stamp.offset = int(f"{clock['sign']}1") * (3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0))
    elif clock["zone"]:
        stamp.offset = 3600 * _ZONES[clock["zone"]]
    return stamp if stamp.seconds <= 86400 and minute < 60 and second < 61 else None


def _day(text: str, order: str) -> _Stamp | None:
    if match := _NUMERIC.fullmatch(text):
        part = dict(zip(order, match.group(1, 3, 4), strict=True))
        return _Stamp(int(part["y"]), int(part["m"]), int(part["d"]), short_year=len(part["y"]) < 4)
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text) or re.fullmatch(
        r"(\d{4})(?:[-/.年]|-?m) ?(\d\d?)(?:[-/.月] ?(\d\d?)日?|月)?", text
    ):
        return _Stamp(int(match[1]), int(match[2]), int(match[3] or 1))
    if match := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
        return _Stamp(int(match[2]), int(match[1]), 1)
    if match := re.fullmatch(r"(?P<y>\d{4})(?:[-: ]?q|:)(?P<q>[1-4])", text) or re.fullmatch(
        r"q(?P<q>[1-4])[-/ ]?(?P<y>\d{4})", text
    ):
        return _Stamp(int(match["y"]), 3 * int(match["q"]) - 2, 1)
    try:
        if match := re.fullmatch(r"(\d{4})[-_ ]?w(\d\d?)(?:-?([1-7]))?", text):
            return _Stamp(
                *datetime.date.fromisocalendar(int(match[1]), int(match[2]), int(match[3] or 1)).timetuple()[:3]
            )
        if re.fullmatch(r"\d{4}-\d{3}", text):
            return _Stamp(*datetime.datetime.strptime(text, "%Y-%j").timetuple()[:3])
    except ValueError:
        return None
    return _with_month_name(text)


def _with_month_name(text: str) -> _Stamp | None:
    parts = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", text))
    names, numbers = [part for part in parts if not part.isdecimal()], [part for part in parts if part.isdecimal()]
    if len(names) != 1 or names[0] not in MONTHS or len(numbers) not in (1, 2) or max(map(len, numbers)) > 4:
        return None
    year, *day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _Stamp(int(year), MONTHS[names[0]], int(day[0]) if day else 1, short_year=len(year) < 4)


def full_years(years: np.ndarray, log: Log) -> np.ndarray:
    """Two-digit years as one unbroken span that ends by 2049."""
    distinct = np.unique(years)
    last = distinct[np.argmax(np.diff(distinct, append=distinct[0] + 100))]
    full = (2000 if last < 50 else 1900) + np.where(years <= last, years, years - 100)
    log.warn(f"Took the two-digit years as {full.min():.0f} to {full.max():.0f}. If that is wrong, write them in full.")
    return full
