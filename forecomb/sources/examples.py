"""What `example:NAME` stands for. data/README.md has the full credits."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.errors import InputError
from forecomb.core.home import DATA
from forecomb.core.series import Series
from forecomb.sources import systems

SIMULATED = "Simulated data."
_BANK = "Forecasts © Bank of England (MIT licence); outturns from the ONS."
_REVISED = (
    "Each past forecast learned from the outturns as then published, and is scored against those of December 2025."
)


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    origin: str | Callable[[float], Any]  # a file in data/, or a simulation that takes a noise level
    quantity: str = ""
    units: str = ""
    kind: str = "archive"
    credit: str = SIMULATED
    noise: float = 0.0
    predictors: str | None = None  # the example that holds its predictors
    horizon: int | None = None  # a horizon that shows a series well
    caveat: str | None = None
    observations: str | None = None  # a second file in data/
    sites: str | None = None  # a site table in data/

    @property
    def has_noise_control(self) -> bool:
        return callable(self.origin)

    @property
    def caveats(self) -> list[str]:
        return [SIMULATED] * (self.credit == SIMULATED) + ([self.caveat] if self.caveat else [])

    def load(self) -> Any:
        return self.origin(self.noise) if callable(self.origin) else DATA / self.origin

    def last_observations(self) -> Any:
        """The second file as a series: each time's last revision."""
        revisions = pd.read_csv(DATA / str(self.observations)).sort_values(["valid_time", "as_of"])
        return revisions.drop_duplicates("valid_time", keep="last").drop(columns="as_of")

    def labelled(self, data: Any) -> Any:
        if self.sites and isinstance(data, Archive) and data.site_table is None:
            data = replace(data, site_table=pd.read_csv(DATA / self.sites, index_col="site"))
        return replace(data, name=self.quantity, units=self.units) if isinstance(data, Archive | Series) else data


def _of_bank(title: str, description: str, stem: str, quantity: str) -> Example:
    file, revised = f"{stem}.csv", f"{stem}_observed.csv"
    return Example(title, description, file, quantity, "%", credit=_BANK, caveat=_REVISED, observations=revised)


EXAMPLES = {
    "station_rain": Example(
        "Rain at twelve stations (simulated)",
        "Five months of daily rain forecasts, 1 to 4 days ahead, from two ensembles and a single run.",
        "station_rain.parquet",
        "Rain",
        "mm",
    ),
    "hub_admissions": Example(
        "Hospital admissions from a forecast hub (simulated)",
        "Six teams' weekly quantiles for four regions, up to four weeks ahead. The counts are revised a week later.",
        "hub_admissions.parquet",
        "Admissions",
        observations="hub_admissions_observed.csv",
    ),
    "frost_chance": Example(
        "Chance of frost (simulated)",
        "Three forecasters' chances of a frost, 1 to 3 nights ahead, at three orchards. Each knows something else.",
        "frost_chance.parquet",
        "Frost",
    ),
    "rain_outlook": Example(
        "Rain outlook in three categories (simulated)",
        "Three models' chances of a week below, near or above normal, 1 to 4 weeks ahead, in three regions.",
        "rain_outlook.parquet",
        "Rain",
    ),
    "solar_fleet": Example(
        "Solar farms that add up (simulated)",
        "Daily output of five farms, their two regions and the fleet. A site table gives capacities and parents.",
        "solar_fleet.parquet",
        "Output",
        "MWh",
        sites="solar_fleet_sites.csv",
    ),
    "boe_unemployment": _of_bank(
        "UK unemployment: Bank of England",
        "The Bank's published forecasts, 2003 to 2025, up to 12 quarters ahead.",
        "boe_unemployment",
        "Unemployment rate",
    ),
    "boe_inflation": _of_bank(
        "UK inflation: seven Bank of England models",
        "Year-on-year CPI inflation from the Bank's published forecast and six models, 2006 to 2025.",
        "boe_inflation",
        "CPI inflation",
    ),
    "boe_wages": _of_bank(
        "UK wage growth: seven Bank of England models",
        "Year-on-year growth of weekly earnings from the Bank's published forecast and six models, 2003 to 2025.",
        "boe_wages",
        "Wage growth",
    ),
    "chaotic_forecasts": Example(
        "Chaotic forecast system (simulated)",
        "A Lorenz-96 atmosphere forecast every 6 hours from noisy analyses, at 3 sites. Earlier runs clearly help.",
        "chaotic_forecasts.csv",
        "Lorenz-96 state",
    ),
    "regime_ensemble": Example(
        "Eight-model ensemble (simulated)",
        "Two years of 48-hour temperature forecasts at 4 sites, by models whose skill depends a little on the flow.",
        "regime_ensemble.csv",
        "Temperature",
        "°C",
        predictors="regime_fields",
    ),
    "regime_fields": Example(
        "Flow fields for the ensemble (simulated)",
        "Daily height, pressure and wind over the north-east Pacific.",
        "regime_fields.nc",
        kind="predictors",
    ),
    "difference_equation": Example(
        "Oscillating model error (simulated)",
        "A model whose error follows a second-order difference equation with a 12-day period, plus noise.",
        systems.difference_equation_archive,
        "Value",
        noise=0.3,
    ),
    "era5_pressure": Example(
        "ERA5 global pressure against persistence",
        "Six-hourly sea-level pressure, December 2025. The forecast is persistence, which misses the atmospheric tide.",
        "era5_pressure.nc",
        kind="field",
        credit="Contains modified Copernicus Climate Change Service information (ECMWF ERA5), CC BY 4.0.",
    ),
    "barotropic": Example(
        "Barotropic model (simulated)",
        "Sixty 12-hour cycles of a T21 barotropic model, checked against a richer simulated atmosphere.",
        "barotropic.nc",
        kind="field",
    ),
    "nino3": Example(
        "NINO3 sea temperature",
        "Monthly anomalies in the eastern tropical Pacific, 1950 to 2016.",
        "nino3.csv",
        "NINO3 anomaly",
        "°C",
        kind="series",
        credit="NOAA ERSST v4, public domain.",
        horizon=12,
    ),
    "soi": Example(
        "Southern Oscillation Index",
        "The monthly Darwin index, 1866 to 2012.",
        "soi.csv",
        "Darwin SOI",
        kind="series",
        credit="NCAR, after Trenberth (1984); Open Government Licence.",
        horizon=12,
    ),
    "henon": Example(
        "Henon map (simulated)",
        "4,000 values of x, with a = 1.4 and b = 0.3.",
        systems.henon,
        "Henon x",
        kind="series",
        horizon=100,
    ),
    "lorenz": Example(
        "Lorenz system (simulated)",
        "6,000 values of x, with parameters 16, 45.92 and 4, every 0.05 time units.",
        systems.lorenz,
        "Lorenz x",
        kind="series",
        horizon=100,
    ),
}


def find_example(source: object) -> Example | None:
    """The example that `example:NAME` or `example:NAME:noise=0.1` names; None for any other source."""
    if not isinstance(source, str) or not source.startswith("example:"):
        return None
    name, _, setting = source.removeprefix("example:").partition(":")
    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Use one of: {', '.join(EXAMPLES)}.")
    if not setting:
        return EXAMPLES[name]
    match = re.fullmatch(r"noise=([0-9](?:\.[0-9]*)?)", setting)
    if not (match and EXAMPLES[name].has_noise_control):
        adjustable = ", ".join(key for key, example in EXAMPLES.items() if example.has_noise_control)
        raise InputError(f"Cannot set {setting!r} on {name}. Only {adjustable} take a setting, as in :noise=0.1.")
    return replace(EXAMPLES[name], noise=float(match[1]))
