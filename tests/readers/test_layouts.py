"""Each kind of layout, in a small file of our own."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb import InputError
from forecomb.api.data import suitability
from forecomb.readers import overview
from tests import support
from tests.support import read_text, upload

LONG = support.archive(runs=30, leads=(1, 2), models=2).drop(columns="site")
LONG["lead"] = (LONG["valid_time"] - LONG["init_time"]).dt.days
ONE_MODEL = LONG[LONG["model"] == "m0"].drop(columns="model")


def reads_as(frame, expected, **options):
    support.same_archive(read_text(frame.to_csv(index=False), **options), forecomb.read(expected))


def dates(series):
    return series.to_frame()["time"].dt.strftime("%Y-%m-%d %H").str.removesuffix(" 00").tolist()


def test_one_column_a_model():
    reads_as(
        LONG.pivot(index=["init_time", "valid_time", "observed"], columns="model", values="forecast").reset_index(),
        LONG,
    )


def test_one_column_a_member():
    wide = LONG.pivot(index=["init_time", "valid_time", "observed"], columns="model", values="forecast").add_prefix(
        "ens_"
    )
    reads_as(
        wide.rename(columns=lambda name: name.replace("_m", "_")).reset_index(),
        LONG.rename(columns={"model": "member"}),
    )


@pytest.mark.parametrize(
    ("name", "cells", "options"),
    [
        ("lead_hours", [24, 48], {}),
        ("lead", ["1d", "48h"], {}),
        ("step", ["1 days 00:00:00", "P2D"], {}),
        ("horizon", [1, 2], {}),
        ("lead", [2, 4], {"lead": "12h"}),
    ],
)
def test_start_time_plus_lead(name, cells, options):
    rows = LONG.drop(columns=["valid_time", "lead"]).assign(**{name: np.array(cells)[LONG["lead"] - 1]})
    reads_as(rows, LONG, **options)


def test_the_observations_tell_whether_a_date_is_the_start_or_the_valid_time():
    for dropped, kept in (("init_time", "valid_time"), ("valid_time", "init_time")):
        reads_as(LONG.drop(columns=dropped).rename(columns={kept: "date", "lead": "lead_days"}), LONG)


def test_leads_whose_unit_cannot_be_told_are_asked_about():
    with pytest.raises(InputError, match="no unit"):
        forecomb.read(LONG[LONG["lead"] == 1].drop(columns="valid_time"))


def test_one_column_a_lead_by_valid_time_among_other_columns():
    wide = (
        ONE_MODEL.pivot(index=["valid_time", "observed"], columns="lead", values="forecast")
        .add_prefix("cpi_day")
        .reset_index()
    )
    wide = wide.rename(columns={"valid_time": "date", "observed": "deflator"}).assign(
        other_d1=1.0, other_d2=2.0, chair="X"
    )
    for options, asked in (({}, "column"), ({"column": "cpi_day*"}, "mapping")):
        with pytest.raises(InputError) as refusal:
            forecomb.read(wide, mapping={"observed": "deflator"}, **options)
        assert refusal.value.option == asked
    reads_as(wide, ONE_MODEL, column="cpi_day", mapping=["observed=deflator", "valid_time=date"])


def test_one_column_a_lead_by_start_time():
    wide = ONE_MODEL.pivot(index="init_time", columns="lead", values="forecast").set_axis(["+24h", "+48h"], axis=1)
    truth = ONE_MODEL.groupby("valid_time")["observed"].first()
    known = ONE_MODEL.assign(observed=ONE_MODEL["observed"].where(ONE_MODEL["valid_time"] <= wide.index[-1]))
    reads_as(wide.assign(observed=truth).reset_index(), known)
    reads_as(wide.reset_index(), ONE_MODEL, obs=truth)


@pytest.mark.parametrize("wide", [False, True])
def test_observations_in_a_second_file(wide):
    rows = support.archive(runs=20, sites=2)
    truth = (
        rows.groupby(["valid_time", "site"])["observed"].first().rename("temperature").rename_axis(["date", "station"])
    )
    reads_as(rows.drop(columns="observed"), rows, obs=upload((truth.unstack() if wide else truth).to_csv()))
    with pytest.raises(InputError, match="No observation falls on a valid time"):
        forecomb.read(rows.drop(columns="observed"), obs=truth.rename(lambda day: day + pd.Timedelta("6h"), level=0))


def test_no_times_at_all():
    archive = read_text('"gam","ar"\n1,2\n3,4\n5,6\n', obs=upload('"x"\n1.5\n3.5\n5.5\n'))
    assert (archive.valid.tolist(), archive.observed.tolist(), archive.baseline.tolist()) == (
        [1, 2, 3],
        [1.5, 3.5, 5.5],
        [1.5, 3.5, 5.5],
    )
    with pytest.raises(InputError, match="row by row"):
        read_text("gam,ar\n1,2\n3,4\n", obs=upload("x\n1.5\n"))


def test_an_unnamed_time_column_and_a_stated_lead():
    archive = read_text(
        ",Real price,DNN 1,DNN 2\n2016-01-04 00:00:00,13,9,12\n2016-01-04 01:00:00,12,6,10\n", lead="24h"
    )
    assert archive.models == ("DNN 1", "DNN 2")
    assert archive.to_frame()["init_time"].min() == pd.Timestamp("2016-01-03")


def test_the_verif_format():
    archive = read_text(
        "# variable: T\n# units: $^oC$\ndate leadtime location lat obs fcst p0\n20120101 0 7 49 -6 -5 1\n20120101 6 "
        "7 49 -4 -3 1\n"
    )
    assert (archive.name, archive.units, archive.sites) == ("T", "°C", ("7",))
    assert archive.to_frame()["valid_time"].iloc[-1] == pd.Timestamp("2012-01-01 06:00")


def test_points_become_sites():
    rows = ONE_MODEL.drop(columns="lead")
    assert forecomb.read(pd.concat([rows.assign(lat=50.5, lon=east) for east in (7, 8)])).sites == (
        "50.5, 7",
        "50.5, 8",
    )


MONTHS = "".join(f"{value:7.2f}" for value in range(1, 13))


@pytest.mark.parametrize(
    "content",
    [
        f" 1950{MONTHS}\n 1951   5.00{' -99.99' * 11}\n",
        f" 1950 1951\n 1950{MONTHS}\n 1951   5.00{'-999.90' * 11}\n -999.9\n An index from somewhere\n see the web\n",
        f"YEAR JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC ANNUAL\n1950{MONTHS}   6.50\n1951   5.00\n",
        "Year,"
        + ",".join(map(str, range(1, 13)))
        + "\n1950,"
        + ",".join(map(str, range(1, 13)))
        + "\n1951,5"
        + ",***" * 11,
    ],
)
def test_year_by_month(content):
    series = read_text(content)
    assert series.values.tolist() == [*range(1, 13), 5]
    assert dates(series)[::12] == ["1950-01-01", "1951-01-01"]


def test_fixed_width_columns_with_a_blank_cell_or_touching_values():
    table = read_text(
        "time     a     b\n   1   1.5   2.5\n   2         3.5\n   31001.51002.5\n   4   5.5   6.5\n   5   5.5   6.5\n"
    )
    np.testing.assert_array_equal(table.values[1:3], [[np.nan, 3.5], [1001.5, 1002.5]])


def test_repeated_column_names_take_their_neighbours():
    content = "YR MON NINO3 ANOM NINO4 ANOM\n1982 1 25.8 0.1 28.0 -0.2\n1982 2 26.2 -0.1 27.9 -0.3\n"
    assert read_text(content).names == ("NINO3", "NINO3 ANOM", "NINO4", "NINO4 ANOM")
    assert read_text(content, column="nino4 anom").values.tolist() == [-0.2, -0.3]
    with pytest.raises(InputError, match="`column`"):
        read_text(content, kind="series")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1856\t1\n1856.08\t2\n1856.17\t3\n", ["1856-01-01", "1856-02-01", "1856-03-01"]),
        ("1958.208 1\n1958.292 2\n", ["1958-03-01", "1958-04-01"]),
        ("Quarter,v\n1969.4,1\n1970.1,2\n", ["1969-10-01", "1970-01-01"]),
        ("period,v\n1969Q4,1\nQ1 1970,2\n", ["1969-10-01", "1970-01-01"]),
        ("year,quarter,v\n1969,Q4,1\n1970,Q1,2\n", ["1969-10-01", "1970-01-01"]),
        ("month,v\nDec-99,1\nJan-00,2\n", ["1999-12-01", "2000-01-01"]),
        ("date,v\n199912,1\n200001,2\n", ["1999-12-01", "2000-01-01"]),
        ("date,v\n45292,1\n45293,2\n", ["2024-01-01", "2024-01-02"]),
        ("time,v\n1704067200,1\n1704070800,2\n", ["2024-01-01", "2024-01-01 01"]),
        ("Jahr;Monat;Tag;v\n2020;2;28;1\n2020;2;29;2\n", ["2020-02-28", "2020-02-29"]),
        ("1950 1 1 0.5\n1950 1 2 0.7\n1950 1 3 0.1\n", ["1950-01-01", "1950-01-02", "1950-01-03"]),
        ("1950 1 5\n1950 2 7\n1950 3 1\n", ["1950-01-01", "1950-02-01", "1950-03-01"]),
        ("SEAS YR ANOM\nDJF 1950 -1.5\nJFM 1950 -1.3\n", ["1950-01-01", "1950-02-01"]),
        ("Date,Time,v\n2020-01-01,23:00,1\n2020-01-01,24:00,2\n", ["2020-01-01 23", "2020-01-02"]),
        ("Datum;v\n1. März 2020;1\n2. März 2020;2\n", ["2020-03-01", "2020-03-02"]),
        ("time,v\n2024-10-27T02:00+02:00,1\n2024-10-27T02:00+01:00,2\n", ["2024-10-27", "2024-10-27 01"]),
        ("time,v\n2024-10-27T00:00+02:00,1\n2024-10-28T00:00+01:00,2\n", ["2024-10-27", "2024-10-28"]),
    ],
)
def test_ways_to_write_time(content, expected):
    assert dates(read_text(content)) == expected


def test_a_local_clock_that_goes_back():
    content = "time,v\n" + "".join(f"2024-10-27 0{hour}:00,{value}\n" for value, hour in enumerate((1, 2, 2, 3)))
    with pytest.raises(InputError, match="`timezone`"):
        read_text(content)
    assert dates(read_text(content, timezone="Europe/Berlin")) == [
        "2024-10-26 23",
        "2024-10-27",
        "2024-10-27 01",
        "2024-10-27 02",
    ]


def test_a_gauge_file_with_flags_and_blanks_is_resampled_on_request():
    readings = ["1847-10-18\t4\tA:e", "1847-10-19\t\t", "1847-10-25\t6\tA", "1847-12-03\t7\tP", "1848-01-09\t8\tP"]
    content = "# gauge\nagency_cd\tsite_no\tdatetime\t62614\t62614_cd\n5s\t15s\t20d\t14n\t10s\n" + "".join(
        f"USGS\t100\t{row}\n" for row in readings
    )
    assert not suitability(read_text(content))["chaos"][0]
    monthly = read_text(content, resample="1mo")
    assert (dates(monthly), monthly.values.tolist()) == (["1847-10-01", "1847-12-01", "1848-01-01"], [5, 7, 8])
    np.testing.assert_array_equal(monthly.regular()[1], [5, np.nan, 7, 8])


def test_select_picks_one_series_of_many():
    assert read_text("station,time,value\na,1,5\nb,1,6\nb,2,7\n", select={"station": "b"}).values.tolist() == [6, 7]


@pytest.mark.parametrize("kind", overview.TEMPLATES)
def test_templates_read_as_their_kind(kind):
    assert type(read_text(overview.TEMPLATES[kind])).__name__.lower() == kind
