"""GRIB to an xarray Dataset. ecCodes finds the fields, and cfgrib lays them out by run, step, member and level."""

import tempfile
from collections import ChainMap
from collections.abc import Collection, Mapping
from typing import Any

import cfgrib
import eccodes
import numpy as np
import xarray as xr

from forecomb.core.errors import InputError, counted, some
from forecomb.core.limits import require_within
from forecomb.readers.formats.grib_times import TimeRange, UnknownTime, time_range_of
from forecomb.readers.log import Log

_AXES = ("time", "step", "number", "latitude", "longitude")
_WITHIN_A_STEP = ("number", "level:float", "directionNumber", "frequencyNumber")  # what else cfgrib lays out by
_HOURS = 1  # in ecCodes' table of step units

_Dated = tuple[Mapping[str, Any], TimeRange]
Step = tuple[int, int]  # the lead at which a period ends, and its rank by length among those that end then


def _with_keys(field: Any, **replaced: Any) -> Mapping[str, Any]:
    """cfgrib asks for a key with or without its type."""
    typed = {name + kind: value for name, value in replaced.items() for kind in ("", ":int", ":float", ":str")}
    return ChainMap(typed, field)


def dataset(content: bytes, wanted: Collection[str], log: Log) -> xr.Dataset:
    """One variable for each parameter, kind of level and type of step; only those `wanted`, if there are any.

    `step` is the end of each period. A variable's attribute `period` names the coordinate that has their lengths.
    """
    try:
        fields = _fields(content)
        groups = _grouped([field for field in fields if field["cfVarName"] in wanted] or fields, log)
        ranked = [_steps_of(group) for group in groups]
        steps = sorted({step for own in ranked for step in own.values()})
        places = {step: place for place, step in enumerate(steps)}
        variables: dict[str, xr.DataArray] = {}
        for group, own in zip(groups, ranked, strict=True):
            variable = _variable(group, {times: places[step] for times, step in own.items()}, log)
            detail = "_{GRIB_typeOfLevel}_{GRIB_stepType}".format(**variable.attrs) * (variable.name in variables)
            variables[f"{variable.name}{detail}"] = variable
        return _with_times(_merged(variables), steps, dict(zip(variables, ranked, strict=True)))
    except eccodes.PrematureEndOfFileError:
        raise OSError("a message is cut short") from None
    except eccodes.CodesInternalError as error:
        raise OSError(error) from None


def _fields(content: bytes) -> list[Mapping[str, Any]]:
    """A message may hold several fields. ecCodes finds those only in a real file."""
    fields = []
    with tempfile.TemporaryFile() as file:
        file.write(content)
        file.flush()
        file.seek(0)
        eccodes.codes_grib_multi_support_on()
        try:
            while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
                fields.append(cfgrib.Message(handle))
        finally:
            eccodes.codes_grib_multi_support_reset_file(file)
            eccodes.codes_grib_multi_support_off()
    if not fields:
        raise OSError("it holds no whole message")
    return fields


def _grouped(fields: list[Mapping[str, Any]], log: Log) -> list[list[_Dated]]:
    groups: dict[tuple[Any, ...], list[_Dated]] = {}
    undated = []
    for field in fields:
        try:
            times = time_range_of(field)
        except UnknownTime as error:
            undated.append(f"{field['shortName']} ({error})")
        else:
            key = field["paramId"], field["typeOfLevel"], times.step_type
            groups.setdefault(key, []).append((field, times))
    which = some(dict.fromkeys(undated), 3)
    if not groups:
        raise InputError(f"Cannot tell what time the GRIB fields are for: {which}. Convert the file to CF NetCDF.")
    if undated:
        log.warn(f"Left out {counted(len(undated), 'GRIB field')} whose time cannot be told: {which}.")
    return list(groups.values())


def _steps_of(group: list[_Dated]) -> dict[tuple[int, int], Step]:
    """By lead and length. Several periods may end together, as GFS's rain of 6 to 9 and of 0 to 9 hours."""
    steps: dict[tuple[int, int], Step] = {}
    ranks: dict[int, int] = {}
    for lead, length in sorted({times.lead_and_length for _, times in group}):
        ranks[lead] = ranks.get(lead, -1) + 1
        steps[lead, length] = lead, ranks[lead]
    return steps


def _variable(group: list[_Dated], places: dict[tuple[int, int], int], log: Log) -> xr.DataArray:
    """cfgrib knows a step only by its end, so it is given each period's place in the list of them instead."""
    same = {"stepUnits": _HOURS, "stepType": group[0][1].step_type}
    fields: Any = [_with_keys(field, endStep=places[times.lead_and_length], **same) for field, times in group]
    # A control run and its perturbed members differ in dataType, and belong together.
    options = {"errors": "raise", "ignore_keys": ["dataType", "totalNumber"]}
    opened = xr.open_dataset(fields, engine="cfgrib", decode_timedelta=False, backend_kwargs=options)
    (variable,) = opened.drop_vars("valid_time").data_vars.values()
    if repeats := _differing_repeats(group):
        log.warn(
            f"Left out {counted(repeats, 'GRIB field')} of {variable.name} with the time, level and member of an "
            "earlier one, but other values. If you need those, split the file with grib_copy."
        )
    return variable.drop_vars([name for name, axis in variable.coords.items() if not axis.dims and name not in _AXES])


def _differing_repeats(group: list[_Dated]) -> int:
    firsts: dict[tuple[Any, ...], Mapping[str, Any]] = {}
    count = 0
    for field, times in group:
        first = firsts.setdefault((times, *map(field.get, _WITHIN_A_STEP)), field)
        count += first is not field and not np.array_equal(first["values"], field["values"])
    return count


def _merged(variables: dict[str, xr.DataArray]) -> xr.Dataset:
    named = [variable.rename(name) for name, variable in variables.items()]
    if len(named) == 1:
        return named[0].to_dataset()
    for variable in named:
        require_within("grid values", variable.size)
    whole = [each.expand_dims([axis for axis in ("time", "step") if axis not in each.dims]) for each in named]
    return xr.merge(whole, join="outer", compat="override", combine_attrs="drop_conflicts")


def _with_times(data: xr.Dataset, steps: list[Step], ranked: dict[str, dict[tuple[int, int], Step]]) -> xr.Dataset:
    def by_step(ticks: list[int], **attributes: str) -> xr.Variable:
        return xr.Variable(data["step"].dims, np.array(ticks, "m8[us]").reshape(data["step"].shape), attributes)

    coordinates = {"step": by_step([lead for lead, _ in steps], standard_name="forecast_period")}
    coordinates["valid_time"] = data["time"].variable + coordinates["step"]
    coordinates["valid_time"].attrs = {"standard_name": "time"}
    for name, own in ranked.items():
        lengths = {step: length for (_, length), step in own.items()}
        if any(lengths.values()) or data[name].attrs["GRIB_stepType"] == "accum":
            data[name].attrs["period"] = f"{name}_range"
            coordinates[f"{name}_range"] = by_step([lengths.get(step, 0) for step in steps])
    return data.assign_coords(coordinates)
