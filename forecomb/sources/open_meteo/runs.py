"""The service's values by hour, as one run a day and as observations with their delay.

`NAME_previous_dayN` at a time holds the newest model run that started at least N days before it. The run that we date
00:00 UTC takes, for each time, the smallest N whose model run started by noon of the day before.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecomb.sources.open_meteo.service import PREVIOUS_RUNS, REANALYSIS, Service

DAY = pd.Timedelta(days=1)
_ARRIVAL_HOURS = 12  # global models reach the service some 4 to 8 hours after they start
_PREVIOUS_DAYS = 7  # as far back as the service keeps runs
_SIX_HOURLY = re.compile("jma_(seamless|gsm)|aifs|graphcast|aigfs|hgefs")
_DAYS_AT_ONCE = 366  # about 19 calls, of the 600 that the free service allows a minute
_REANALYSIS_DELAY = 6 * DAY  # from the start of a day: ERA5 comes a whole day at a time, five days after its end


def today() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_localize(None).normalize()


def batches(days: pd.DatetimeIndex, within: int = 1) -> Iterator[pd.DatetimeIndex]:
    """The consecutive days of each request. Days that lie `within` so many of each other share one."""
    for near in np.split(days.to_numpy(), np.flatnonzero(np.diff(days) > within * DAY) + 1) if len(days) else ():
        span = pd.date_range(near[0], near[-1])
        yield from (span[at : at + _DAYS_AT_ONCE] for at in range(0, len(span), _DAYS_AT_ONCE))


def forecasts(
    service: Service, variable: str, model: str, days: pd.DatetimeIndex, step: int
) -> tuple[pd.DataFrame, str]:
    """`model, init_time, valid_time, forecast` for the runs of those days, and the units."""
    hours = np.arange(step, 24 * _PREVIOUS_DAYS - _ARRIVAL_HOURS + 1, step)
    days_back = np.ceil((_last_hour_drawn_on(hours, model) + _ARRIVAL_HOURS) / 24).astype(int)
    hours, days_back = hours[days_back <= _PREVIOUS_DAYS], days_back[days_back <= _PREVIOUS_DAYS]
    init, lead, previous = days.repeat(len(hours)), np.tile(hours, len(days)), np.tile(days_back, len(days))
    valid = init + pd.to_timedelta(lead, "h")
    names = [f"{variable}_previous_day{day + 1}" for day in range(_PREVIOUS_DAYS)]
    hourly, units = service.hourly(PREVIOUS_RUNS, model, names, valid[0], valid[-1])
    values = hourly.reindex(valid).to_numpy()[np.arange(len(valid)), previous - 1]
    return pd.DataFrame({"model": model, "init_time": init, "valid_time": valid, "forecast": values}).dropna(), units


def _last_hour_drawn_on(hours: np.ndarray, model: str) -> np.ndarray:
    """The service fills the hours between a model's steps with a cubic through two steps on each side.

    Each of those holds its own newest run. With steps of three hours, that is still one that had arrived.
    """
    return np.where(hours % 6 > 0, hours // 6 * 6 + 12, hours) if _SIX_HOURLY.search(model) else hours


def reanalysis(service: Service, variable: str, days: pd.DatetimeIndex) -> tuple[pd.DataFrame, str]:
    """`valid_time, observed, as_of`, and the units. The service's default would fill the last days with a forecast."""
    hourly, units = service.hourly(REANALYSIS, "era5", [variable], days[0], days[-1])
    values = hourly[variable].dropna()
    as_of = pd.DatetimeIndex(values.index).normalize() + _REANALYSIS_DELAY
    return pd.DataFrame({"valid_time": values.index, "observed": values.to_numpy(), "as_of": as_of}), units
