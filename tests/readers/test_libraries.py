"""Tables as forecasting libraries and services write them."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import forecomb
from forecomb import InputError
from tests import support
from tests.support import read_text

ROWS = support.archive(runs=4, leads=(1, 2), sites=2)
BACKTEST = pd.DataFrame({"ds": ["2024-01-02", "2024-01-03"], "cutoff": "2024-01-01", "y": [4.0, 6.0]})


def quantiles(archive):
    table = archive.to_frame().dropna(subset="quantile")
    return table.groupby([name for name in ("model", "quantile") if name in table])["forecast"].first().to_dict()


def test_statsforecast_and_its_relatives():
    columns = {"ETS": 5.5, "ETS-lo-80": 4, "ETS-hi-80": 7, "Ensemble": 5.25, "NHITS-median": 6, "NHITS-lo-95.0": 2}
    archive = forecomb.read(BACKTEST.assign(unique_id="H1", **columns))
    assert (archive.models, archive.notes) == (("ETS", "Ensemble", "NHITS"), ())
    assert archive.forecasts[0, :2].tolist() == [5.5, 5.25]
    assert quantiles(archive) == {("ETS", 0.1): 4, ("ETS", 0.9): 7, ("NHITS", 0.025): 2, ("NHITS", 0.5): 6}
    assert quantiles(forecomb.read(BACKTEST.assign(**columns), column="ETS")) == {0.1: 4, 0.9: 7}


def test_prophet_says_which_interval_it_assumed():
    archive = forecomb.read(BACKTEST.assign(yhat=5.0, yhat_lower=3.0, yhat_upper=8.0))
    assert (archive.baseline.tolist(), quantiles(archive)) == ([5, 5], {0.1: 3, 0.9: 8})
    assert "interval_width" in archive.notes[0]


def test_scoringutils_with_samples_and_rows_of_observations_alone():
    text = (
        "location,target_end_date,target_type,observed,forecast_date,sample_id,predicted,model,horizon\n"
        "DE,2021-05-01,Cases,9,NA,NA,NA,NA,NA\n"
        "DE,2021-05-08,Cases,10,2021-05-03,1,11,a,1\nDE,2021-05-08,Cases,10,2021-05-03,2,13,a,1\n"
        "DE,2021-05-08,Deaths,1,2021-05-03,1,2,a,1\n"
    )
    archive = read_text(text)
    assert (archive.sites, archive.baseline.tolist()) == (("DE, Cases", "DE, Deaths"), [12, 2])


@pytest.mark.parametrize(
    "convert",
    [
        pa.table,
        lambda rows: pa.table(rows).combine_chunks().to_batches()[0],
        pl.from_pandas,
        lambda rows: pl.from_pandas(rows).lazy().cast({"site": pl.Categorical, "init_time": pl.Date}),
    ],
)
def test_polars_and_arrow(convert):
    support.same_archive(forecomb.read(convert(ROWS)), forecomb.read(ROWS))


def test_a_polars_series():
    assert forecomb.read(pl.Series("flow", [1.5, 2.5])).values.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("unixtime leadtime location", "1325397600 {} 7"),
        ("date hour offset id", "20120101 6 {} 7"),
    ],
)
def test_verif(columns, cells):
    rows = "".join(f"{cells.format(lead)} -6 -5 0.2 0.9 -7 -3\n" for lead in (0.5, 1.5))
    archive = read_text(f"{columns} obs fcst p5 p11 q0.1 q0.9\n{rows}")
    assert (archive.sites, quantiles(archive)) == (("7",), {0.1: -7, 0.9: -3})
    assert sorted(set(archive.to_frame()["valid_time"].astype(str))) == ["2012-01-01 06:30:00", "2012-01-01 07:30:00"]


HOURLY = {
    "time": ["2024-06-01T02:00", "2024-06-01T03:00"],
    "temperature_2m_gfs_seamless": [0, 0],
    "temperature_2m_previous_day1_gfs_seamless": [11.5, 12],
    "temperature_2m_previous_day2_icon_d2": [13, None],
    "rain_previous_day1_gfs_seamless": [1, 2],
}
PLACE = {"latitude": 50.0, "longitude": 8.0, "elevation": 1, "utc_offset_seconds": 7200, "timezone": "Europe/Berlin"}
UNITS = {name: "mm" if "rain" in name else "°C" for name in HOURLY}


def as_json(hourly, places):
    replies = [place | {"hourly_units": UNITS, "hourly": hourly} for place in places]
    return json.dumps(replies if len(places) > 1 else replies[0])


def as_csv(hourly, places):
    values = pd.DataFrame(hourly).rename(columns=lambda name: name if name == "time" else f"{name} ({UNITS[name]})")
    blocks = (pd.DataFrame(places).assign(timezone_abbreviation="GMT+2"), values.loc[[0, 1] * len(places)])
    numbers = (range(len(places)), np.arange(len(places)).repeat(2))
    return "\n".join(
        block.set_axis(number).to_csv(index=len(places) > 1, index_label="location_id", na_rep="NaN")
        for block, number in zip(blocks, numbers, strict=True)
    )


@pytest.mark.parametrize("save", [as_json, as_csv])
@pytest.mark.parametrize("places", [[PLACE], [PLACE, PLACE | {"latitude": 51.0}]])
def test_open_meteo_replies(save, places):
    truth = support.upload(save({"time": HOURLY["time"], "temperature_2m_gfs_seamless": [9, 10]}, places))
    with pytest.raises(InputError, match="temperature_2m, rain"):
        read_text(save(HOURLY, places), obs=truth)
    archive = read_text(save(HOURLY, places), obs=truth, column="temperature_2m")
    table = archive.to_frame()
    assert (archive.name, archive.units, len(table)) == ("temperature_2m", "°C", 3 * len(places))
    row = table[table["model"] == "icon_d2"].iloc[0]
    assert (str(row["init_time"]), row["forecast"], row["observed"]) == ("2024-05-30 00:00:00", 13, 9)


def test_an_error_from_open_meteo_is_quoted():
    with pytest.raises(InputError, match="Daily limit"):
        read_text('{"error": true, "reason": "Daily limit exceeded"}')
