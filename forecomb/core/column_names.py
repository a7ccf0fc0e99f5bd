"""The usual names of columns and NetCDF variables, and what they mean."""

import re
from functools import lru_cache

# Within a role, earlier names win where a file has several.
_NAMES = {
    "init_time": """init_time init initial_time init_date initialization_time initialisation_time initialization
        forecast_reference_time reference_time reference_date ref_time issue_time issue_date issued issued_at issue
        base_time base_date start_time start_date start run_time run_date model_run origin origin_date forecast_origin
        cutoff vintage_date vintage forecast_date run cycle""",
    "valid_time": """valid_time valid valid_date valid_at validity_time target_time target_date target_end_date
        target_period verification_time verification_date verif_time verif_date forecast_time delivery_time
        truth_date""",
    "time": "time datetime timestamp date ds dt period year_month datum zeit fecha",
    "lead": """lead lead_time forecast_period forecast_horizon horizon forecast_step step forecast_hour fhr fhour
        fcst_hour prediction_timedelta tau forecast_month forecast_day""",
    "forecast": "forecast forecasts fcst fc prediction predicted pred yhat forecast_value fcast",
    "observed": """observed obs observation observations observed_value obs_value actual actuals actual_value truth
        y_true true_value outturn outcome measured measurement real realised realized analysis verification
        oracle_value target y""",
    "value": "value values",
    "site": """site site_id site_no site_name station station_id station_name stn sid location location_id gauge
        gauge_id gage region area zone city basin catchment place unique_id series_id item_id stations_id""",
    "variable": "variable parameter target_variable target_type",
    "model": "model model_name model_id source system method forecaster expert provider centre center",
    "member": "member member_id ensemble_member ens_member realization realisation number ens ensemble mem sample_id",
    "quantile": "quantile quantile_level quantiles percentile prob_level",
    "as_of": "as_of as_of_date as_of_time release_date release published revision revision_date realtime_start version",
    "year": "year yr yyyy yy jahr iso_year epiyear epi_year mmwr_year",
    "quarter": "quarter qtr",
    "month": "month mon mo mm monat seas",
    "week": "week year_week iso_week epiweek epi_week mmwr_week woche",
    "day": "day dd dy da tag day_of_month",
    "day_of_year": "day_of_year doy",
    "hour": "hour hr hh stunde hour_ending hhmm",
    "minute": "minute mn",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "units": "units unit",
    "ignore": "altitude elevation elev index id row pit flag",
}
_ROLES = {
    name.replace("_", ""): (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())
}
_SINGLE_LETTERS = {"S": "init_time", "L": "lead", "M": "member", "t": "time"}  # IRI's, so case matters
_OBSERVED_SOMETHING = ("observed", 60)  # such as obs_rain
_UNIT_SUFFIXES = {
    **{unit.lower(): unit for unit in ("mm", "cm", "km", "hPa", "Pa", "kW", "MW", "GW", "kWh", "MWh", "cfs", "kt")},
    **{"degc": "°C", "degf": "°F", "deg": "degrees", "degrees": "degrees", "pct": "%", "percent": "%"},
    **{"kmh": "km/h", "mps": "m/s", "m3s": "m3/s", "cumecs": "m3/s", "knots": "kt", "mph": "mph"},
}

_TIME_UNITS = {
    "1min": "min mins minute minutes",
    "1h": "h hr hrs hour hours fhr fhour fh",
    "1d": "d day days",
    "1w": "w wk week weeks",
    "1mo": "mo mon month months",
    "1q": "q qtr quarter quarters",
    "1y": "yr year years",
}
TIME_UNITS = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split()}


def words(name: str) -> list[str]:
    """`leadTime (h)` gives lead, time, h."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def units_of(name: str) -> str:
    """What a name holds in brackets at its end."""
    match = re.search(r"[(\[]([^()\[\]]*[^()\[\]\d][^()\[\]]*)[)\]]\s*$", name)
    return match[1].strip() if match else ""


@lru_cache(maxsize=4096)
def recognise(name: str) -> tuple[str, int] | None:
    """The role that a name suggests, and how strongly (0 is strongest)."""
    if name in _SINGLE_LETTERS:
        return _SINGLE_LETTERS[name], 50
    parts = words(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", name) if units_of(name) else name)
    if found := _ROLES.get("".join(parts)):
        return found
    if len(parts) > 1 and (found := _ROLES.get("".join(parts[:-1]))):
        timed = found[0] in ("init_time", "valid_time", "time") and parts[-1] in ("utc", "gmt", "local", "datetime")
        if timed or (found[0] == "lead" and parts[-1] in TIME_UNITS):
            return found
    if len(parts) > 1 and {"observed", "obs", "actual", "real", "measured"} & {parts[0], parts[-1]}:
        return None if {"time", "date", "count", "flag", "error"} & set(parts) else _OBSERVED_SOMETHING
    return None


def quantity_in(name: str) -> tuple[str, str]:
    """What a column's name says of its quantity and units: `obs_rain_mm` gives rain, mm."""
    units = units_of(name)
    parts = re.split(r"[_\s]+", name.rpartition(units)[0].rstrip("([ _") if units else name.strip())
    if not units and len(parts) > 1 and parts[-1].lower() in _UNIT_SUFFIXES:
        units = _UNIT_SUFFIXES[parts.pop().lower()]
    if recognise("_".join(parts)) not in (None, _OBSERVED_SOMETHING) or re.match(r"(?i)column |(mean|median)$", name):
        return "", units
    return " ".join(part for part in parts if role_of(part) not in ("observed", "forecast", "value")), units


def says_summed(name: str) -> bool:
    """Whether a name is one under which models store sums since the start of a run."""
    return any(word in ("tp", "apcp", "cum") or word.startswith(("accum", "cumulative")) for word in words(name))


def role_of(name: str) -> str | None:
    found = recognise(name[:100])
    return found[0] if found else None


def time_unit_in(name: str) -> str | None:
    """`lead_hours` gives "1h"."""
    return next((TIME_UNITS[word] for word in reversed(words(name)) if word in TIME_UNITS), None)
