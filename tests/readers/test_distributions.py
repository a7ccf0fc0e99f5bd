"""Quantiles, revisions, and what a file says about its quantity and places."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.cli import app
from forecomb.readers.options import Upload
from forecomb.readers.values.levels import quantile_columns

TIMES = "2024-01-01,2024-01-02"


def read(text, obs=None, **options):
    return forecomb.read(Upload("a.csv", text.encode()), obs=obs and Upload("o.csv", obs.encode()), **options)


def test_a_quantile_column_may_be_mixed_with_single_numbers():
    rows = f"A,{TIMES},0.1,1,2\nA,{TIMES},0.9,3,2\nB,{TIMES},,5,2\n"
    table = read("model,init_time,valid_time,quantile_level,forecast,observed\n" + rows).to_frame()
    np.testing.assert_array_equal(table[["quantile", "forecast"]], [[0.1, 1], [0.9, 3], [np.nan, 5]])


@pytest.mark.parametrize(
    ("names", "levels"),
    [
        ("q05 q50 q975", [0.05, 0.5, 0.975]),
        ("p5 P50 p97.5", [0.05, 0.5, 0.975]),
        ("quantile_0.1 quantile_0.9", [0.1, 0.9]),
        ("10% median 90%", [0.1, 0.5, 0.9]),
        ("ETS-lo-80 ETS-hi-80", [0.1, 0.9]),
        ("q1 q2 q3 q4", []),
        ("gfs_0.25 gfs_0.5", []),
        ("0.1 0.9", [0.1, 0.9]),
        ("p01 p02 p03", []),
        ("exp10 exp20 median", []),
    ],
)
def test_levels_in_names(names, levels):
    assert [level for _, level in quantile_columns(names.split()).values()] == levels


def test_wide_quantiles_belong_to_the_forecast_beside_them():
    archive = read(f"init_time,valid_time,forecast,q10,q90,observed\n{TIMES},2.5,1,3,2\n")
    assert archive.forecasts.tolist() == [[2.5]]
    assert archive.to_frame()["quantile"].dropna().tolist() == [0.1, 0.9]


def test_a_result_gives_its_forecast_alone():
    archive = read(f"init_time,valid_time,forecast,q025,q05,q50,q95,baseline,observed\n{TIMES},2.5,0,1,2,3,9,2\n")
    assert (archive.forecasts.tolist(), archive.spread, archive.notes) == ([[2.5]], None, ())


@pytest.mark.parametrize("name", ["as_of", "vintage", "version", "issue"])
def test_revisions_in_a_second_file_include_times_without_a_forecast(name):
    obs = f"date,{name},value\n2024-01-01,2024-01-02,7\n2024-01-02,2024-01-03,1\n2024-01-02,2024-01-09,2\n"
    archive = read(f"init_time,valid_time,forecast\n{TIMES},3\n", obs)
    assert (archive.revisions.value.tolist(), archive.observed.tolist()) == ([7, 1, 2], [2])


def test_revisions_beside_the_forecasts():
    rows = f"{TIMES},3,2024-01-03,1\n{TIMES},3,2024-01-09,2\n2024-01-02,2024-01-03,4,,\n"
    archive = read("init_time,valid_time,forecast,as_of,observed\n" + rows)
    assert (archive.revisions.value.tolist(), archive.notes) == ([1, 2], ())


def test_as_of_is_the_start_where_there_is_no_other():
    archive = read(f"as_of,valid_time,forecast,observed\n{TIMES},3,2\n")
    assert archive.revisions is None
    assert archive.to_frame()["init_time"].tolist() == [pd.Timestamp("2024-01-01")]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("wind_direction,observed", ("wind direction", "")),
        ("forecast,obs_rain_mm", ("rain", "mm")),
        ("forecast,Observed (K)", ("", "K")),
        ("forecast_value,actual_value", ("", "")),
    ],
)
def test_the_quantity_is_named_by_its_columns(columns, expected):
    archive = read(f"init_time,valid_time,{columns}\n{TIMES},3,2\n")
    assert (archive.name, archive.units) == expected


def test_coordinates_follow_the_order_of_the_sites():
    archive = read(f"site,lat,lon,init_time,valid_time,forecast,observed\nb,1,2,{TIMES},3,2\na,3,4,{TIMES},3,2\n")
    assert (archive.sites, archive.coordinates.tolist()) == (("a", "b"), [[3, 4], [1, 2]])


def test_inspect_writes_the_revisions_beside_the_standard_layout(tmp_path, capsys):
    rows = f"{TIMES},3,2024-01-03,1\n{TIMES},3,2024-01-09,2\n"
    (tmp_path / "a.csv").write_text("init_time,valid_time,forecast,as_of,observed\n" + rows)
    app(["inspect", str(tmp_path / "a.csv"), "--out", str(tmp_path / "b.csv")], standalone_mode=False)
    assert "--obs b_observed.csv" in capsys.readouterr().err
    assert forecomb.read(tmp_path / "b.csv", obs=tmp_path / "b_observed.csv").revisions.value.tolist() == [1, 2]


def test_a_series_may_use_these_names_for_its_time_and_value():
    table = read("published,percentile\n2024-01-01,40\n2024-01-08,60\n").to_frame()
    assert (table["time"].dt.day.tolist(), table["value"].tolist()) == ([1, 8], [40, 60])
