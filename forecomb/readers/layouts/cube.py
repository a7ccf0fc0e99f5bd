"""An open NetCDF, GRIB or Zarr file: which variable is which."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from forecomb.compute.arrays import Floats
from forecomb.core.column_names import recognise, role_of
from forecomb.core.errors import InputError, some
from forecomb.core.limits import require_within
from forecomb.readers.errors import which_column
from forecomb.readers.layouts.cube_parts import selected, with_versions_merged
from forecomb.readers.layouts.points import Points, nearest
from forecomb.readers.layouts.roles import canonical_role, matching, require_matching
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.values.cf_time import add_lead, decode_time, is_time, starts_by_bounds
from forecomb.readers.values.cf_values import without_invalid
from forecomb.readers.values.missing_codes import without_codes
from forecomb.readers.values.stamping import Stamping

_LAST_RANK = 99  # of a time that only its content shows to be one
_AXES = ("init_time", "valid_time", "time", "lead", "model", "member", "quantile", "site", "latitude", "longitude")
_DEGREES = {"degrees_north": "latitude", "degree_north": "latitude"}
_DEGREES |= {"degrees_east": "longitude", "degree_east": "longitude"}


@dataclass
class Cube:
    dataset: xr.Dataset
    options: ReadOptions
    log: Log
    stamping: Stamping = Stamping.NONE  # of the times that have been read
    file: int = 0  # its number, among several

    def __post_init__(self) -> None:
        self.mapped = {canonical_role(role): name for role, name in self.options.mapping}

    @property
    def names(self) -> list[str]:
        return [str(name) for name in self.dataset.variables]

    def narrowed(self, points: Points | None, *, lenient: bool) -> "Cube":
        """After --select and --at. With `lenient`, those that do not apply are meant for the other file."""
        for name, value in self.options.select:
            if not lenient or matching(name, [*self.names, *map(str, self.dataset.dims)]):
                self.dataset = selected(self.dataset, name, value)
        self.dataset = with_versions_merged(self.dataset, self.log)
        if points is None:
            return self
        by_role = {self.meaning(name)[0]: name for name in reversed(self.names)}
        if "latitude" in by_role and "longitude" in by_role:
            axes = self.dataset[by_role["latitude"]], self.dataset[by_role["longitude"]]
            renamed = self.dataset.drop_vars([name for name in self.names if self.meaning(name)[0] == "site"])
            self.dataset = nearest(renamed, *axes, points, self.log)
        elif not lenient:
            raise InputError("--at needs latitudes and longitudes, and the file has none. Pick a part with --select.")
        return self

    def start_from_name(self, start: np.datetime64) -> None:
        """For a file that gives either its valid times or its leads, and no more."""
        roles = {self.meaning(name)[0] for name in self.names}
        if not np.isnat(start) and "init_time" not in roles and len(roles & {"valid_time", "time", "lead"}) < 2:
            self.log.warn("Took each run's start time from the name of its file or folder.")
            self.dataset = self.dataset.assign_coords(init_time=start)

    def quantities(self) -> list[str]:
        """The data variables that hold numbers by time."""
        bounds = {variable.attrs.get("bounds") for variable in self.dataset.variables.values()}
        return [
            str(name)
            for name, variable in self.dataset.data_vars.items()
            if variable.dtype.kind in "iuf"
            and name not in bounds
            and not str(name).endswith(("_bnds", "_bounds"))
            and self.meaning(str(name))[0] not in _AXES
            and any(self.axis(variable, role) is not None for role in _AXES[:4])
        ]

    def observed_name(self) -> str | None:
        if "observed" in self.mapped:
            found = matching(self.mapped["observed"], self.names)
            return found[0] if found else None
        return next((name for name in self.quantities() if role_of(name) == "observed"), None)

    def choose(self, among: list[str], *, several: bool = False) -> list[str]:
        """The variables that the user named or, if none, the only candidate."""
        stated = [name for role, name in self.options.mapping if canonical_role(role) in ("forecast", "value")]
        if stated := stated or ([self.options.column] if self.options.column else []):
            return [name for wanted in stated for name in require_matching(wanted, among, "column", several=several)]
        among = [name for name in among if role_of(name) in ("forecast", "value")] or among
        if len(among) == 1:
            return among
        if not among:
            raise InputError(f"None of the variables ({some(self.names, 12)}) holds numbers by time. Check the file.")
        raise which_column("The file has several variables.", among)

    def axis(self, variable: xr.DataArray, role: str) -> xr.DataArray | None:
        """The coordinate of `variable` that plays `role`."""
        if role in self.mapped:
            names = matching(self.mapped[role], [*self.names, *map(str, variable.dims)])
        else:
            meanings = sorted((self.meaning(str(name))[::-1], str(name)) for name in {*self.names, *variable.dims})
            names = [name for (_, meaning), name in meanings if meaning == role and name not in self.mapped.values()]
        fitting = (self.dataset[name] for name in names if set(self.dataset[name].dims) <= set(variable.dims))
        return next(fitting, None)

    def is_forecast(self, variable: xr.DataArray) -> bool:
        lead, start = self.axis(variable, "lead"), self.axis(variable, "init_time")
        if lead is not None and lead.size == 1 and not lead.to_numpy().any():  # analyses exported from GRIB
            return False
        return lead is not None or start is not None or self.options.lead is not None

    def times(self, variable: xr.DataArray) -> tuple[xr.DataArray | None, xr.DataArray]:
        """Start times (None for observations) and valid times."""
        start, valid, plain, lead = (self.axis(variable, role) for role in _AXES[:4])
        if plain is not None and start is None and self._is_start(plain, valid, lead, variable):
            start = plain
        elif valid is None:
            valid = plain
        if lead is None and self.options.lead and (start is None or valid is None):
            lead = xr.DataArray(1)
        if start is not None and valid is not None:
            return decode_time(start, self.log), self.dated(valid)
        if start is not None and lead is not None:
            return decode_time(start, self.log), add_lead(start, lead, self.options.lead, 1, self.log)
        if valid is None:
            raise InputError(
                f"{variable.name} lacks a lead or a time. Name it with --map lead=NAME, or set --lead.", "lead"
            )
        if lead is not None and self.is_forecast(variable):
            return add_lead(valid, lead, self.options.lead, -1, self.log), self.dated(valid)
        return None, self.dated(valid)

    def _is_start(
        self, time: xr.DataArray, valid: xr.DataArray | None, lead: xr.DataArray | None, variable: xr.DataArray
    ) -> bool:
        """In CF, `time` is the valid time. Outside it, a time beside a lead is usually the start."""
        if not self.is_forecast(variable) or valid is not None or lead is None:
            return self.is_forecast(variable) and valid is not None
        follows_cf = lead.attrs.get("standard_name") == "forecast_period" or set(lead.dims) <= set(time.dims)
        if follows_cf and time.attrs.get("standard_name") == "time":
            return False
        self.log.warn(
            f"Took {time.name} as the start of each run. If it is the valid time, use --map valid_time={time.name}."
        )
        return True

    def dated(self, time: xr.DataArray) -> xr.DataArray:
        """Valid times, with regard to their bounds."""
        stamps, bounds = decode_time(time, self.log), time.attrs.get("bounds", time.encoding.get("bounds"))
        starts = starts_by_bounds(time, stamps, self.dataset[bounds], self.log) if str(bounds) in self.names else None
        self.stamping |= Stamping.NONE if starts is None else Stamping.AT_STARTS
        return stamps if starts is None else starts

    def values(self, variable: xr.DataArray) -> Floats:
        require_within("grid values", math.prod(variable.shape), "Pick a part with --select or --at.")
        values = without_invalid(variable.to_numpy().astype(np.float64), variable, self.log)
        if np.isinf(values).any():
            raise InputError(f"{variable.name} holds infinite values. Mark them as missing in the file.")
        return without_codes(values, str(variable.name), self.options, self.log)

    def meaning(self, name: str) -> tuple[str, int]:
        variable = self.dataset[name]
        is_measured = name in (self.options.column, *map(self.mapped.get, ("forecast", "observed", "value")))
        if name in self.dataset.data_vars and (is_measured or (len(name) == 1 and not is_time(variable))):
            return "", 0  # t is a temperature here
        by_name = recognise(name)
        standard = recognise(str(variable.attrs.get("standard_name", "")))
        if variable.attrs.get("units") in _DEGREES:
            return _DEGREES[variable.attrs["units"]], 0
        if "cf_role" in variable.attrs:
            return "site", -1
        found = (standard if standard and standard[0] in _AXES and standard[0] != "time" else by_name) or standard
        role, rank = found or ("", 0)
        counts_time = name == "step" and "units" not in variable.attrs and variable.dtype.kind != "m"
        if (is_time(variable) and role not in _AXES[:3]) or (role == "lead" and counts_time):
            return "time", _LAST_RANK
        return role, rank
