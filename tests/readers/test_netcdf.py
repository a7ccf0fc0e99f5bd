import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forecomb
from forecomb import InputError

RNG = np.random.default_rng(0)
STARTS = pd.date_range("2020-01-01", periods=30)
TRUTH = xr.DataArray(
    RNG.normal(size=(34, 2, 3)),
    {"time": pd.date_range("2020-01-01", periods=34), "lat": [51.0, 50.1], "lon": [9.0, 10, 11]},
    name="t2m",
)
VALUES = RNG.normal(size=(30, 3, 4, 2, 3))


@pytest.fixture
def saved(tmp_path):
    def save(data, **options):
        data.to_netcdf(path := tmp_path / f"{len(list(tmp_path.iterdir()))}.nc", **options)
        return path

    return save


def cube(names, lead, **attributes):
    coords = {
        names[0]: STARTS,
        names[1]: (names[1], lead, attributes),
        names[2]: range(4),
        "lat": TRUTH.lat,
        "lon": TRUTH.lon,
    }
    return xr.DataArray(VALUES, coords, [*names, "lat", "lon"], name="T2M")


CUBES = {
    "climpred": cube(("init", "lead", "member"), [1, 2, 3], units="days"),
    "iri": cube(("S", "L", "M"), [1.5, 2.5, 3.5], units="days"),
    "cf": cube(("forecast_reference_time", "forecast_period", "realization"), [24, 48, 72], units="hours"),
    "grib": cube(("time", "step", "number"), pd.to_timedelta([1, 2, 3], "D")),
}


@pytest.mark.parametrize("convention", CUBES)
def test_conventions_with_observations_in_a_second_file(saved, convention):
    archive = forecomb.read(
        saved(CUBES[convention]),
        obs=saved(xr.merge([TRUTH, (2 * TRUTH).rename("other")]).astype("float32").transpose("lon", "time", "lat")),
    )
    assert archive.sites[:4] == ("51, 9", "51, 10", "51, 11", "50.1, 9")
    expected = np.stack([TRUTH.values[lead : lead + 30] for lead in (1, 2, 3)], axis=-1)
    assert archive.baseline == pytest.approx(VALUES.mean(axis=2).transpose(0, 2, 3, 1).ravel())
    assert archive.observed == pytest.approx(expected.ravel(), abs=1e-6)


def test_a_grid_comes_back_as_the_same_grid_with_its_mask(saved, tmp_path):
    masked = CUBES["climpred"].where((TRUTH.lat < 51) | (TRUTH.lon > 9))
    result = forecomb.best_forecast(saved(xr.merge([masked, TRUTH.rename("observed")])))
    result.save(tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as out:
        assert out["forecast"].dims == ("init_time", "lead", "lat", "lon")
        assert out["lat"].values.tolist() == [51, 50.1]
        np.testing.assert_allclose(out["baseline"], masked.mean("member"))
    assert forecomb.read(tmp_path / "out.nc").baseline == pytest.approx(result.table["forecast"])


def test_stations_become_sites(saved):
    stations = (
        CUBES["climpred"]
        .isel(lat=0, drop=True)
        .rename(lon="station")
        .assign_coords(station=[b"Oslo", b"Bonn", b"Rome"])
    )
    observed = TRUTH.isel(lat=0, drop=True).to_pandas().set_axis(["Oslo", "Bonn", "Rome"], axis=1)
    archive = forecomb.read(saved(stations, format="NETCDF3_CLASSIC"), obs=observed)
    assert archive.sites == ("Oslo", "Bonn", "Rome") and archive.observed[0] == TRUTH.values[1, 0, 0]


def test_monthly_starts_in_iris_360_day_calendar(saved):
    months = {"units": "months since 1960-01-01", "calendar": "360"}
    forecasts = xr.DataArray(
        [[1.0, 2], [3, 4]], {"S": ("S", [720.0, 721], months), "L": ("L", [0.5, 1.5], {"units": "months"})}, name="sst"
    )
    observed = xr.DataArray([5.0, 6, 7], {"T": ("T", [720.5, 721.5, 722.5], months)}, name="sst")
    rows = forecomb.read(saved(forecasts), obs=saved(observed)).to_frame()
    assert rows["valid_time"].dt.strftime("%Y-%m").tolist() == ["2020-01", "2020-02", "2020-02", "2020-03"]
    assert rows["observed"].tolist() == [5, 6, 6, 7]


def daily(calendar, step=1):
    return xr.DataArray(
        np.arange(70.0),
        {"time": ("time", step * np.arange(70), {"units": "days since 2020-01-01", "calendar": calendar})},
        name="x",
    )


def test_model_calendars_are_converted_or_refused_by_name(saved):
    series = forecomb.read(saved(daily("noleap")))
    assert series.to_frame()["time"][59] == pd.Timestamp("2020-03-01") and "noleap" in series.notes[0]
    assert forecomb.read(saved(daily("360_day", 30))).clock.monthly
    with pytest.raises(InputError, match="360_day"):
        forecomb.read(saved(daily("360_day")))


def test_a_lead_across_29_february_in_a_calendar_without_it(saved):
    forecasts = (
        daily("noleap").rename(time="init").expand_dims(lead=[2]).assign_coords(lead=("lead", [2], {"units": "days"}))
    )
    archive = forecomb.read(saved(forecasts), obs=saved(daily("noleap")))
    assert (archive.observed - archive.baseline)[:-2].tolist() == [2] * 68


def test_fields_levels_and_points(saved):
    path = saved(xr.concat([TRUTH, TRUTH + 1], pd.Index([500, 850], name="level")))
    with pytest.raises(InputError, match="several fields"):
        forecomb.read(path)
    assert forecomb.read(path, select={"level": 850}).values == pytest.approx(TRUTH.values + 1)
    assert forecomb.read(path, kind="series", select={"level": 500, "lat": 50.1, "lon": 10}).values == pytest.approx(
        TRUTH.values[:, 1, 1]
    )


def test_a_huge_declared_grid_is_refused_unread(tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        for name in ("time", "lat", "lon"):
            file.createDimension(name, 50_000)
            file.createVariable(name, "f4", name)[:] = np.arange(50_000)
        file["time"].units = "days since 2000-01-01"
        file.createVariable("z", "f4", ("time", "lat", "lon"), chunksizes=(1, 100, 100))
    with pytest.raises(InputError, match="limit"):
        forecomb.read(tmp_path / "huge.nc")


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_cut_file_is_refused(saved, kind):
    path = saved(TRUTH, format=kind)
    path.write_bytes(path.read_bytes()[:-700])
    with pytest.raises(InputError, match="damaged"):
        forecomb.read(path)


def test_analyses_may_repeat_beside_each_run_but_must_agree(saved):
    forecast = cube(["init", "lead", "member"], [1, 2, 3], units="days").isel(member=0, drop=True)
    valid = forecast["init"] + forecast["lead"].astype("timedelta64[D]")
    observed = TRUTH.sel(time=valid).drop_vars("time")
    field = forecomb.read(saved(xr.Dataset({"forecast": forecast, "observed": observed})), kind="field")
    np.testing.assert_array_equal(field.analyses.values, TRUTH[1:33])
    observed[5, 1] += 1
    with pytest.raises(InputError, match="two different maps"):
        forecomb.read(saved(xr.Dataset({"forecast": forecast, "observed": observed})), kind="field")
