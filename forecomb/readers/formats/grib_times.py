"""The time range of a GRIB field, by WMO's code tables 4 and 5 (edition 1), and 4.4 and 4.10 (edition 2).

ecCodes gives steps in hours, but takes a month for 30 days and cannot decode edition 1's minutes. So they are worked
out here, from the keys as they are coded.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from forecomb.core.times.clock import DAY, HOUR, MINUTE, SECOND, add_months, month_start

_TICKS = {0: MINUTE, 1: HOUR, 2: DAY, 10: 3 * HOUR, 11: 6 * HOUR, 12: 12 * HOUR}
_TICKS_BY_EDITION = {1: _TICKS | {13: 15 * MINUTE, 14: 30 * MINUTE, 254: SECOND}, 2: _TICKS | {13: SECOND}}
_MONTHS = {3: 1, 4: 12, 5: 120, 6: 360, 7: 1200}
_PROCESSING = {0: "avg", 1: "accum", 2: "max", 3: "min", 11: "accum"}
_OF_MONTHLY_TYPE = {"fcmax": "max", "fcmin": "min", "fcstdev": "sd"}  # the other seasonal products are means

# Edition 1's time range indicators
_AT_P1, _BETWEEN, _LONG_STEP = (0, 1), 2, 10
_RANGES = {3: "avg", 4: "accum", 5: "diff", 6: "avg", 7: "avg"}
_BEFORE_THE_RUN = {6: (-1, -1), 7: (-1, 1)}  # the signs of P1 and P2


class TimeRange(NamedTuple):
    """In ticks. A field for an instant, or for a period that the file does not give, starts when it ends."""

    run: int
    start: int
    end: int
    step_type: str  # as ecCodes names them

    @property
    def lead_and_length(self) -> tuple[int, int]:
        return self.end - self.run, self.end - self.start


class UnknownTime(Exception):
    """The field's time is coded in a way that gives it no date."""


def time_range_of(field: Mapping[str, Any]) -> TimeRange:
    date, (hour, minute) = field["dataDate"], divmod(field["dataTime"], 100)
    run = _month(date // 100) + (date % 100 - 1) * DAY + hour * HOUR + minute * MINUTE
    if field["edition"] == 2:
        return _of_edition_2(field, run)
    if month := field.get("verifyingMonth"):  # a seasonal product; its step runs to the end of that month
        start = _month(month)
        return TimeRange(run, start, _later(start, 1, 3, 1), _OF_MONTHLY_TYPE.get(field.get("dataType", ""), "avg"))
    return _of_edition_1(field, run)


def _of_edition_1(field: Mapping[str, Any], run: int) -> TimeRange:
    indicator, unit, first, second = (
        field[f"{key}:int"] for key in ("timeRangeIndicator", "unitOfTimeRange", "P1", "P2")
    )
    if indicator in (*_AT_P1, _LONG_STEP):
        return _by_parameter(
            field, run, _later(run, first * 256 + second if indicator == _LONG_STEP else first, unit, 1)
        )
    if indicator == _BETWEEN or indicator in _RANGES:
        signs = _BEFORE_THE_RUN.get(indicator, (1, 1))
        start, end = (_later(run, sign * count, unit, 1) for sign, count in zip(signs, (first, second), strict=True))
        return TimeRange(run, start, end, _RANGES.get(indicator) or _named_statistic(field) or "range")
    if (step_type := str(field["stepType"])).isdecimal():
        raise UnknownTime(f"time range indicator {indicator}")
    # Statistics over many runs, such as a reanalysis's monthly means, and the centres' own indicators.
    start, end = (run + field[f"{key}:int"] * HOUR for key in ("startStep", "endStep"))
    return TimeRange(run, start if step_type in _PROCESSING.values() else end, end, step_type)


def _by_parameter(field: Mapping[str, Any], run: int, end: int) -> TimeRange:
    """ECMWF codes some sums and extremes as instants, and leaves their period to the parameter's definition."""
    statistic = _named_statistic(field)
    if statistic == "accum":
        return TimeRange(run, run, end, statistic)
    hours = re.search(r"in the last (\d+) hours", field["name"]) if statistic and end > run else None
    return TimeRange(run, end - int(hours[1]) * HOUR if hours else end, end, statistic or "instant")


def _named_statistic(field: Mapping[str, Any]) -> str:
    """Edition 1 has one indicator for both the highest and the lowest value, and ecCodes calls both the highest."""
    if (defined := field.get("stepTypeForConversion")) in _PROCESSING.values():
        return str(defined)
    if field["timeRangeIndicator:int"] != _BETWEEN:
        return ""
    name = field["name"].lower()
    return "min" if "minimum" in name else "max" if re.search("maximum|gust", name) else ""


def _of_edition_2(field: Mapping[str, Any], run: int) -> TimeRange:
    if "forecastTime" not in field:  # a radar's or a satellite's product
        return TimeRange(run, run, run, "instant")
    start = _later(run, field["forecastTime"], field["indicatorOfUnitOfTimeRange:int"], 2)
    if "lengthOfTimeRange" not in field:
        return TimeRange(run, start, start, "instant")
    # Of nested ranges, such as a month's mean of daily highs, the first is the outermost.
    keys = ("lengthOfTimeRange", "indicatorOfUnitForTimeRange", "typeOfStatisticalProcessing")
    length, unit, processing = (int(np.ravel(field[f"{key}:int"])[0]) for key in keys)
    end = _later(start, length, unit, 2) if length else start
    return TimeRange(run, start, end, _PROCESSING.get(processing, f"processing{processing}"))


def _month(year_and_month: int) -> int:
    year, month = divmod(year_and_month, 100)
    return int(month_start(np.array([12 * (year - 1970) + month - 1]))[0])


def _later(time: int, count: int, unit: int, edition: int) -> int:
    if unit in _MONTHS:
        return int(add_months(np.array([time]), count * _MONTHS[unit])[0])
    if count and unit not in _TICKS_BY_EDITION[edition]:
        raise UnknownTime(f"unit of time {unit}")
    return time + count * _TICKS_BY_EDITION[edition].get(unit, 0)
