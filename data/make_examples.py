"""Remakes the files in this folder: python data/make_examples.py SOURCES

SOURCES holds the originals that README.md lists. The coastlines also need `pip install pyshp shapely`.
"""

import sys
from pathlib import Path

import chances_and_totals
import distributions
import numpy as np
import pandas as pd
import simulations
import xarray as xr

from forecomb.core.export.tables import save_table
from forecomb.correction.cycling import cycling_experiment

HERE = Path(__file__).parent


def bank_of_england(sources: Path, variable: str, *, growth: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The archive, and each outturn as first published and whenever it was revised."""
    forecasts = pd.read_parquet(sources / "fer_forecasts.parquet").query("variable == @variable")
    outturns = pd.read_parquet(sources / "fer_outturns.parquet").query("variable == @variable")

    def in_percent(levels: pd.Series) -> pd.Series:
        year_before = levels.set_axis(levels.index + pd.offsets.QuarterEnd(4)).reindex(levels.index)
        return 100 * (levels / year_before - 1 if growth else levels)

    def history(vintage: pd.Timestamp) -> pd.Series:
        return outturns[outturns.vintage_date == vintage].set_index("date").value

    parts = []
    for (source, vintage), run in forecasts.groupby(["source", "vintage_date"]):
        # Levels are rebased between vintages, so growth is taken within one.
        values = in_percent(run.set_index("date").value.combine_first(history(vintage)))[vintage:].dropna()
        names = {"model": source.replace("mpr", "published"), "init_time": vintage, "valid_time": values.index}
        parts.append(pd.DataFrame({**names, "forecast": values}))
    archive = pd.concat(parts).round({"forecast": 2})
    vintages = {vintage: in_percent(history(vintage)).round(2) for vintage in sorted(outturns.vintage_date.unique())}
    known = pd.concat(vintages, names=["as_of", "valid_time"]).dropna().rename("observed").reset_index()
    known = known[known.valid_time.isin(archive.valid_time) & (known.groupby("valid_time")["observed"].diff() != 0)]
    return archive, known[["valid_time", "as_of", "observed"]].sort_values(["valid_time", "as_of"])


def save_packed(dataset: xr.Dataset, name: str, levels: int) -> None:
    def packing(values: xr.DataArray) -> dict:
        scale = {"scale_factor": float(values.max() - values.min()) / levels, "add_offset": float(values.mean())}
        return {"dtype": "int16", "zlib": True, "complevel": 9, "_FillValue": -32768, **scale}

    dataset.to_netcdf(HERE / name, encoding={key: packing(values) for key, values in dataset.items()})


def barotropic() -> xr.Dataset:
    experiment = cycling_experiment(steps=2)
    sphere, half_day = experiment.model.sphere, np.timedelta64(12, "h")
    starts = np.datetime64("2025-01-01T00", "s") + half_day * np.arange(len(experiment.analyses))
    scale, grid, units = 6.371e6**2 / 86400 / 1e6, ("latitude", "longitude"), {"units": "km²/s"}
    forecast, analysis = (
        scale * sphere.synthesise(part) for part in (experiment.forecasts["Uncorrected"], experiment.analyses)
    )
    return xr.Dataset(
        {"stream_function": (("init", "lead", *grid), forecast, units), "analysis": (("time", *grid), analysis, units)},
        {
            "init": starts,
            "time": starts,
            "lead": ("lead", [12, 24], {"units": "hours"}),
            "latitude": sphere.latitude,
            "longitude": sphere.longitude,
        },
    )


def coastlines(sources: Path) -> pd.DataFrame:
    import shapefile
    import shapely

    countries = [
        shapely.geometry.shape(shape).buffer(0.01)
        for shape in shapefile.Reader(sources / "naturalearth_lowres").shapes()
    ]
    shores = [land.exterior.simplify(0.08).coords for land in shapely.union_all(countries).geoms]
    points = [(number, *point) for number, shore in enumerate(shores) for point in np.round(shore, 1)]
    return pd.DataFrame(points, columns=["shore", "longitude", "latitude"])


def main(sources: Path) -> None:
    for name, variable in (("unemployment", "unemp"), ("inflation", "cpisa"), ("wages", "aweagg")):
        archive, revisions = bank_of_england(sources, variable, growth=name != "unemployment")
        save_table(archive[archive.model == "published"] if variable == "unemp" else archive, HERE / f"boe_{name}.csv")
        save_table(revisions, HERE / f"boe_{name}_observed.csv")

    nino = pd.read_csv(sources / "nino_ersst4_1950_2016.csv")
    save_table(pd.DataFrame({"time": nino.date, "value": nino.nino3_anom}), HERE / "nino3.csv")
    soi = xr.open_dataset(sources / "SOI_Darwin.nc").SOI_Darwin.to_series().dropna()
    save_table(soi.astype(float).round(3).rename("value").reset_index(), HERE / "soi.csv")
    pressure = xr.open_dataset(sources / "era5_msl_2025-12_2.5x2.5.nc").msl[:, ::2, ::2].reset_coords(drop=True) / 100
    pressure = pressure.rename(valid_time="time").drop_attrs().assign_attrs(units="hPa")
    save_packed(pressure.to_dataset(name="pressure"), "era5_pressure.nc", 4000)
    save_table(coastlines(sources), HERE / "coastlines.csv")

    save_table(simulations.chaotic_forecasts(), HERE / "chaotic_forecasts.csv")
    save_packed(barotropic(), "barotropic.nc", 4000)
    archive, fields = simulations.regime_ensemble()
    save_table(archive, HERE / "regime_ensemble.csv")
    save_packed(fields, "regime_fields.nc", 250)
    save_distributions()
    save_chances_and_totals()


def save_distributions() -> None:
    quantiles, reports = distributions.hub_admissions()
    for name, table in (("station_rain", distributions.station_rain()), ("hub_admissions", quantiles)):
        table.to_parquet(HERE / f"{name}.parquet", index=False, compression="zstd", compression_level=19)
    save_table(reports, HERE / "hub_admissions_observed.csv")


def save_chances_and_totals() -> None:
    fleet, sites = chances_and_totals.solar_fleet()
    chances = {"frost_chance": chances_and_totals.frost_chance(), "rain_outlook": chances_and_totals.rain_outlook()}
    for name, table in (chances | {"solar_fleet": fleet}).items():
        table.to_parquet(HERE / f"{name}.parquet", index=False, compression="zstd", compression_level=19)
    save_table(sites, HERE / "solar_fleet_sites.csv")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
