"""Forecasts and observations brought to one place, one unit and one period."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forecomb
from forecomb import InputError
from forecomb.readers.values.units import converted
from tests import support

ROWS = support.archive(runs=10, leads=(1, 2)).drop(columns="site")
WIDE = ROWS.pivot(index=["init_time", "valid_time", "observed"], columns="model", values="forecast").reset_index()


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (212, "°F", "degrees_Celsius", 100),
        (0, "degC", "K", 273.15),
        (0.002, "m", "kg m**-2", 2),
        (1, "inches", "mm", 25.4),
        (36, "km/h", "m s-1", 10),
        (1, "knots", "km h⁻¹", 1.852),
        (101325, "Pa", "hPa", 1013.25),
        (1, "m3 s-1", "cfs", 35.314667),
        (1, "kg m-2 s-1", "mm/day", 86400),
        (9.80665, "m**2 s**-2", "gpm", 1),
    ],
)
def test_conversions(value, source, target, expected):
    assert converted(np.array([value]), source, target) == pytest.approx([expected])


def in_kelvin(rows, *columns):
    kelvin = rows["model"] == "m1"
    return rows.assign(units=np.where(kelvin, "K", "degC"), **{name: rows[name] + 273.15 * kelvin for name in columns})


@pytest.mark.parametrize(
    "table",
    [
        WIDE.assign(m1=WIDE["m1"] * 1.8 + 32).rename(columns={"m1": "m1 (°F)", "m0": "m0 (°C)"}),
        WIDE.assign(m1=WIDE["m1"] + 273.15).rename(columns={"m1": "m1 [K]", "observed": "observed [°C]"}),
        in_kelvin(ROWS, "forecast"),
        in_kelvin(ROWS, "forecast", "observed"),
    ],
)
def test_declared_units_are_converted_to_those_of_the_observations(table):
    archive, expected = forecomb.read(table), forecomb.read(ROWS)
    np.testing.assert_allclose(np.c_[archive.forecasts, archive.observed], np.c_[expected.forecasts, expected.observed])
    assert archive.units in ("°C", "degC") and archive.notes[0].startswith("Converted")


def test_anomalies_get_no_offset_and_unlike_units_a_warning():
    for units, words in (("K", "as anomalies"), ("mm", "Could not convert")):
        archive = forecomb.read(ROWS.rename(columns={"forecast": f"forecast ({units})", "observed": "observed (°C)"}))
        assert archive.baseline.tolist() == forecomb.read(ROWS).baseline.tolist() and words in archive.notes[0]


def rain(runs=12, leads=(0, 6, 12, 18, 24)):
    """Perfect forecasts of six-hourly rain, summed since each start; and the rain."""
    times = pd.date_range("2024-01-01", periods=4 * runs + 9, freq="6h")
    fallen = pd.Series(np.random.default_rng(0).exponential(2, len(times)).round(1), times, name="observed")
    total = fallen.cumsum()
    cases = [(start, start + pd.Timedelta(hours=lead)) for start in times[: 4 * runs : 4] for lead in leads]
    rows = pd.DataFrame(cases, columns=["init_time", "valid_time"])
    return rows.assign(forecast=total[rows["valid_time"]].to_numpy() - total[rows["init_time"]].to_numpy()), fallen


@pytest.mark.parametrize(("leads", "kept"), [((0, 6, 12, 18, 24), 48), ((6, 12, 24), 24), ((12, 18, 24), 24)])
def test_rain_summed_since_the_start_becomes_rain_per_step(leads, kept):
    rows, fallen = rain(leads=leads)
    archive = forecomb.read(rows, obs=fallen)
    assert len(archive) == kept and archive.baseline == pytest.approx(archive.observed)
    assert forecomb.read(rows, obs=fallen, accumulated=False).baseline.tolist() == rows["forecast"].tolist()


def test_only_the_model_that_sums_is_changed():
    rows, fallen = rain(leads=(6, 12, 18, 24))
    rows["observed"] = fallen[rows["valid_time"]].to_numpy()
    archive = forecomb.read(
        pd.concat([rows.assign(model="sums"), rows.assign(model="steps", forecast=rows["observed"])])
    )
    assert archive.forecasts[:, 0] == pytest.approx(archive.forecasts[:, 1]) and "of sums" in archive.notes[0]


def test_sums_meet_daily_observations_over_a_day():
    rows, fallen = rain(leads=range(0, 49, 6))
    archive = forecomb.read(rows, obs=fallen.rolling(4).sum()[4::4])
    known = np.isfinite(archive.observed)
    assert known.sum() == 24 and archive.baseline[known] == pytest.approx(archive.observed[known])


def test_sums_on_both_sides_and_mere_trends_stay():
    rows, fallen = rain(leads=(6, 12, 18, 24))
    total = fallen.cumsum()[rows["valid_time"]].to_numpy()
    corrected = total - 9 * (rows["valid_time"] == rows["valid_time"][6])
    for table in (
        rows.assign(accumulated=total, observed=corrected).drop(columns="forecast"),
        rows.assign(forecast=total, observed=total + 9 * np.sin(total)),
    ):
        assert forecomb.read(table).baseline.tolist() == total.tolist()


GRID = xr.DataArray(
    np.arange(36.0).reshape(3, 3, 4),
    {"time": pd.date_range("2024-01-01", periods=3), "lat": [52.0, 51, 50], "lon": [0.0, 1, 358, 359]},
    name="t2m",
)
STATIONS = pd.DataFrame({"name": ["Kew", "Exeter"], "lat": [51.4, 50.2], "lon": [-0.3, -1.8]})


@pytest.mark.parametrize("at", ["51.4,-0.3", "51.4N, 0.3W", (51.4, 359.7), ["51.4,-0.3"]])
def test_one_point_of_a_grid_is_a_series(at):
    assert forecomb.read(GRID, at=at).values.tolist() == [4, 16, 28]


@pytest.mark.parametrize("curvilinear", [False, True])
def test_stations_pick_their_points_in_both_files(curvilinear):
    grid = GRID
    if curvilinear:
        north, east = (axis.to_numpy() for axis in xr.broadcast(GRID["lat"], GRID["lon"]))
        grid = xr.DataArray(
            GRID.values,
            {"time": GRID["time"], "lat": (("y", "x"), north), "lon": (("y", "x"), east)},
            ("time", "y", "x"),
        )
    gauges = pd.DataFrame({"time": GRID["time"], "Exeter": [10, 22, 34], "Kew": [4, 16, 28]})
    for obs in (GRID, gauges):
        archive = forecomb.read(grid, lead="1d", obs=obs, at=support.upload(STATIONS.to_csv(index=False)))
        assert archive.sites == ("Kew", "Exeter") and archive.coordinates.tolist() == [[51, 0], [50, 358]]
        assert archive.baseline.tolist() == archive.observed.tolist() == [4, 10, 16, 22, 28, 34]


@pytest.mark.parametrize(
    ("source", "at", "message"),
    [
        (GRID, "0.3,51.4", "outside the grid"),
        (GRID, "95,0", "-90 to 90"),
        (GRID, "51", "LAT,LON"),
        (ROWS, "51,0", "a table"),
    ],
    ids=range(4),
)
def test_bad_points(source, at, message):
    with pytest.raises(InputError, match=message):
        forecomb.read(source, at=at)
