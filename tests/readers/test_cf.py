"""NetCDF as the CF conventions define it."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forecomb
from forecomb import InputError
from forecomb.cli import app

DAYS = pd.date_range("2024-01-01", periods=4)


@pytest.fixture
def stored(tmp_path):
    """Write raw numbers and attributes, and read them as a series."""

    def store(values, dtype="f4", time_units="days since 2024-01-01", **attributes):
        with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
            file.createDimension("time", 4)
            file.createVariable("time", "f8", "time")[:] = range(4)
            file["time"].units = time_units
            file.createVariable("tas", dtype, "time")[: len(values)] = values
            file["tas"].setncatts(attributes)
        return forecomb.read(tmp_path / "a.nc")

    return store


PACKED = {"dtype": "i2", "scale_factor": np.float32(0.5), "add_offset": np.float32(100)}


@pytest.mark.parametrize(
    ("values", "attributes", "kept"),
    [
        ([-50, 0.1, 2, 70], {"valid_range": [0.1, 60]}, [0.1, 2]),
        ([-50, 1, 2, 70], {"valid_min": 0}, [1, 2, 70]),
        ([-50, 1, 2, 70], {"valid_max": 2.0}, [-50, 1, 2]),
        ([-50, 0, 2, 70], PACKED | {"valid_range": np.int16([0, 60])}, [100, 101]),
        ([-50, 0, 2, 70], PACKED | {"valid_range": np.float32([100, 130])}, [100, 101]),
        ([0, 2], PACKED, [100, 101]),
        ([0, 2], {"dtype": "i4"}, [0, 2]),
    ],
)
def test_invalid_and_unwritten_values_are_missing(stored, values, attributes, kept):
    series = stored(values, **attributes)
    assert series.values == pytest.approx(kept) and "as missing" in series.notes[0]


@pytest.mark.parametrize(
    ("since", "first"),
    [
        ("2024-1-1 6", "06:00"),
        ("2024-01-01T06", "06:00"),
        ("2024-01-01 6:30", "06:30"),
        ("2024-1-1 0:0:0.0 -6:00", "06:00"),
        ("2024-01-01 00:00:00 -6", "06:00"),
        ("2024-01-01 12:00 +0530", "06:30"),
        ("2024-01-01 06:00:00 UTC", "06:00"),
    ],
)
def test_reference_times_written_short(stored, since, first):
    time = stored([1, 2, 3, 4], time_units=f"hours since {since}").to_frame()["time"]
    assert time[0] == pd.Timestamp(f"2024-01-01 {first}")


def forecasts(name="tas", lead=(24, "hours"), time="forecast_reference_time"):
    period = ((), lead[0], {"standard_name": "forecast_period", "units": lead[1]})
    values = {name: ("time", [1.0, 2, 3, 4]), "observed": ("time", [2.0, 3, 4, 5])}
    return xr.Dataset(values, {"time": ("time", DAYS, {"standard_name": time}), "forecast_period": period})


@pytest.mark.parametrize(
    ("settings", "init", "valid"),
    [
        ({}, "2024-01-01", "2024-01-02"),
        ({"name": "t"}, "2024-01-01", "2024-01-02"),
        ({"time": "time"}, "2023-12-31", "2024-01-01"),
        ({"lead": (0.5, "days")}, "2024-01-01", "2024-01-01 12:00"),
        ({"lead": (1.5, "hours")}, "2024-01-01", "2024-01-01 01:30"),
    ],
)
def test_what_time_and_lead_mean(settings, init, valid):
    archive = forecomb.read(forecasts(**settings))
    row = archive.to_frame().iloc[0]
    assert (row["init_time"], row["valid_time"], archive.notes) == (pd.Timestamp(init), pd.Timestamp(valid), ())


def test_a_time_that_could_be_either_is_a_warning():
    assert 'mapping="valid_time=time"' in forecomb.read(forecasts(time="")).notes[0]


@pytest.mark.parametrize(
    ("step", "stamp", "first"),
    [("MS", 1, "2000-01-01"), ("D", 1, "2000-01-01"), ("D", 0, "2000-01-01"), ("6h", 1, "2000-01-01 06:00")],
)
def test_whole_days_stamped_at_their_end_are_dated_at_their_start(tmp_path, step, stamp, first):
    edges = pd.date_range("2000-01-01", periods=4, freq=step)
    bounds = np.c_[edges[:-1], edges[1:]]
    values = {"tas": ("time", [1.0, 2, 3]), "time_bnds": (("time", "nv"), bounds)}
    data = xr.Dataset(values, {"time": ("time", bounds[:, stamp], {"bounds": "time_bnds"})})
    data.to_netcdf(tmp_path / "a.nc", encoding={"time": {"units": "hours since 2000-01-01"}})
    for source in (data, tmp_path / "a.nc"):
        assert forecomb.read(source).to_frame()["time"][0] == pd.Timestamp(first)


def test_a_360_day_calendar_keeps_a_lead_of_days_or_refuses():
    units, starts = {"units": "days since 2000-01-01", "calendar": "360_day"}, 30 * np.arange(4)
    data = forecasts().drop_vars("forecast_period").assign_coords(time=("time", starts, units)).rename(time="init")
    table = forecomb.read(data.assign_coords(valid_time=("init", starts + 10, units))).to_frame()
    assert set((table["valid_time"] - table["init_time"]).dt.days) == {10}
    with pytest.raises(InputError, match="360_day"):
        forecomb.read(data, lead="10d")


MAPS = xr.DataArray(np.arange(12.0).reshape(4, 1, 3), {"time": DAYS, "lat": [50.0], "lon": [0.1, 180, 349.9]}, name="z")


def test_longitudes_counted_either_way_meet():
    west = MAPS.assign_coords(lon=np.float32([0.1, -180, -10.1])).sortby("lon")
    for ours, theirs in ((MAPS, west), (west, MAPS)):
        archive = forecomb.read(ours, lead="1d", obs=theirs)
        assert archive.observed.tolist() == archive.baseline.tolist()


def test_era5_versions_are_merged():
    versions = xr.concat(
        [MAPS.where(MAPS.time < DAYS[2]), MAPS.where(MAPS.time >= DAYS[2])], pd.Index([1, 5], name="expver")
    )
    archive = forecomb.read(MAPS, lead="1d", obs=versions)
    assert archive.observed.tolist() == archive.baseline.tolist() and "expver" in archive.notes[0]


def test_quantiles_come_back_from_our_own_netcdf(tmp_path):
    rows = "A,1,2,0.1,1,2\nA,1,2,0.9,3,2\nB,1,2,,5,2\nB,2,3,,6,3\n"
    (tmp_path / "a.csv").write_text("model,init_time,valid_time,quantile,forecast,observed\n" + rows)
    app(["inspect", str(tmp_path / "a.csv"), "--out", str(tmp_path / "a.nc")], standalone_mode=False)
    pd.testing.assert_frame_equal(*(forecomb.read(tmp_path / name).to_frame() for name in ("a.csv", "a.nc")))
