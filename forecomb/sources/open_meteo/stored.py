"""A fetched archive as one table that carries its own labels."""

import re
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.notes import Kind, Note, Severity

Data = TypeVar("Data")

CREDIT = (
    "Weather data by Open-Meteo.com (https://open-meteo.com/) under CC BY 4.0 "
    "(https://creativecommons.org/licenses/by/4.0/), rearranged into daily runs. The free service is for "
    "non-commercial use only."
)
_REANALYSIS = (
    "The truth is the ERA5 reanalysis of the Copernicus Climate Change Service, known five to six days late. It is a "
    "model's estimate for a cell of about 25 km, not a measurement, and may favour ECMWF's forecasts."
)
_TRUTHS = {True: "ERA5 reanalysis", False: "own observations"}
_NAME = re.compile(rf"(\w+) \(Open-Meteo\.com, against ({'|'.join(_TRUTHS.values())})\)")
_FORECASTS = ["model", "init_time", "valid_time", "forecast"]
_OBSERVATIONS = ["valid_time", "observed", "as_of"]
_COLUMNS = ["variable", "latitude", "longitude", *_FORECASTS, "observed", "as_of"]


@dataclass(frozen=True, eq=False)
class Stored:
    place: tuple[float, float]
    variable: str
    units: str
    is_reanalysis: bool
    forecasts: pd.DataFrame
    observations: pd.DataFrame

    @classmethod
    def empty(cls, place: tuple[float, float], variable: str) -> "Stored":
        types = {"model": "str", "forecast": "float64", "observed": "float64"}
        blank = pd.DataFrame({name: pd.Series(dtype=types.get(name, "M8[us]")) for name in _FORECASTS + _OBSERVATIONS})
        return cls(place, variable, "", True, blank[_FORECASTS], blank[_OBSERVATIONS])

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Stored | None":
        """The reverse of `to_frame`; None for any other table."""
        units = str(table.columns[-3]).removeprefix("forecast").strip()[1:-1] if table.shape[1] > 2 else ""
        table = table.rename(columns={_heading(units): "forecast"})
        if table.empty or list(table) != _COLUMNS or not (named := _NAME.fullmatch(str(table["variable"].iloc[0]))):
            return None
        table = table.astype({"forecast": float, "observed": float})
        for name in ("init_time", "valid_time", "as_of"):
            table[name] = pd.to_datetime(table[name], format="ISO8601").dt.as_unit("us")
        place = (float(table["latitude"].iloc[0]), float(table["longitude"].iloc[0]))
        observations = table[_OBSERVATIONS].dropna(subset="observed").drop_duplicates()
        return cls(place, named[1], units, named[2] == _TRUTHS[True], table[_FORECASTS].drop_duplicates(), observations)

    def to_frame(self) -> pd.DataFrame:
        """The credit and the kind of truth are part of the quantity's name, so that they are shown wherever it is."""
        table = self.forecasts.merge(self.observations, how="left", on="valid_time")
        table = table.sort_values(["init_time", "model", "valid_time", "as_of"], ignore_index=True)
        name = f"{self.variable} (Open-Meteo.com, against {_TRUTHS[self.is_reanalysis]})"
        table = table.assign(variable=name, latitude=self.place[0], longitude=self.place[1])
        return table[_COLUMNS].rename(columns={"forecast": _heading(self.units)})


def _heading(units: str) -> str:
    return f"forecast ({units})" if units else "forecast"


def labelled(data: Data, *, own_observations: bool = False) -> Data:
    """If it is a fetched archive, with the labels in its name spelled out as notes."""
    if not isinstance(data, Archive) or not (named := _NAME.fullmatch(data.name)):
        return data
    is_reanalysis = named[2] == _TRUTHS[True] and not own_observations
    notes = [Note(Kind.SOURCE, _REANALYSIS)] * is_reanalysis + [Note(Kind.SOURCE, CREDIT, Severity.ROUTINE)]
    return replace(data, name=named[1]).noting(notes)
