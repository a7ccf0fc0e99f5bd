"""Clock changes, hour 24, and weeks."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from tests.support import read_text, upload

ZONE = "Europe/Berlin"


@pytest.mark.parametrize("order", [["site", "valid_time"], ["valid_time", "site"]])
@pytest.mark.parametrize("ascending", [True, False])
def test_the_hour_that_comes_twice_at_several_sites(order, ascending):
    hours = pd.date_range("2023-10-29", periods=6, freq="h", tz=ZONE)
    rows = pd.concat(
        pd.DataFrame({"site": site, "valid_time": hours, "forecast": range(6), "observed": range(6)}) for site in "ab"
    )
    local = rows.sort_values(order, ascending=ascending).assign(
        valid_time=lambda t: t["valid_time"].dt.tz_localize(None)
    )
    archive = forecomb.read(local, lead="1d", timezone=ZONE)
    assert archive.valid.tolist() == forecomb.read(rows, lead="1d").valid.tolist()
    assert archive.baseline.tolist() == np.arange(6).repeat(2).tolist()


def test_that_hour_written_once_is_a_warning():
    assert "earlier" in read_text("time,v\n2023-10-29 02:00,1\n2023-10-29 03:00,2\n", timezone=ZONE).notes[0]


@pytest.mark.parametrize(("offset", "is_told"), [("", True), ("+01:00", False)])
def test_offsets_in_only_one_of_several_files_are_a_warning(offset, is_told):
    first = upload("valid_time,forecast\n2024-01-01T06:00+01:00,1\n2024-01-01T07:00+01:00,2\n")
    observed = [
        upload("time,observed\n2024-01-01T06:00+01:00,1\n2024-01-01T07:00+01:00,2\n"),
        upload(f"datetime,observed\n2024-01-02T06:00{offset},1\n2024-01-02T07:00{offset},2\n"),
    ]
    notes = forecomb.read(first, lead="1h", obs=observed).notes
    assert any("the others were taken as UTC" in note for note in notes) == is_told


@pytest.mark.parametrize("lead", [6, 24])
@pytest.mark.parametrize("offsets", [True, False])
def test_runs_from_local_midnight_meet_their_own_hour(lead, offsets):
    starts = pd.date_range("2024-03-29", periods=4, tz=ZONE)
    hours = pd.date_range("2024-03-28", periods=200, freq="h", tz=ZONE)
    values = hours.get_indexer(starts + pd.Timedelta(hours=lead))
    rows = pd.DataFrame(
        {"init_time": starts if offsets else starts.tz_localize(None), "lead_hours": lead, "forecast": values}
    )
    obs = upload(pd.DataFrame({"time": hours, "observed": range(200)}).to_csv(index=False))
    archive = read_text(rows.to_csv(index=False), obs=obs, timezone=None if offsets else ZONE)
    assert archive.observed.tolist() == values.tolist()


def test_times_without_a_zone_beside_times_with_one_are_a_warning():
    rows = "init_time,valid_time,forecast\n2024-01-01T01:00+01:00,2024-01-01T07:00+01:00,1\n"
    assert "`timezone`" in read_text(rows, obs=upload("time,v\n2024-01-01T06:00,2\n2024-01-01T07:00,3\n")).notes[0]


@pytest.mark.parametrize(
    ("content", "options", "last"),
    [
        ("time,v\n2023-01-31 23:00,1\n2023-01-31 24:00,2\n", {}, "2023-02-01"),
        ("time,v\n2023013123,1\n2023013124,2\n", {}, "2023-02-01"),
        ("date,hour,v\n2023-01-31,23,1\n2023-01-31,24,2\n", {}, "2023-02-01"),
        ("date,hour,v\n2023-01-31,2300,1\n2023-01-31,2400,2\n", {}, "2023-02-01"),
        ("date,time,v\n2023-01-31,2330,1\n2023-01-31,2400,2\n", {}, "2023-02-01"),
        ("date,Hour Ending,v\n2023-01-31,23,1\n2023-01-31,24,2\n", {}, "2023-02-01"),
        ("time,v\n31.01.2023 23h,1\n31.01.2023 24h,2\n", {"time_format": "%d.%m.%Y %Hh"}, "2023-02-01"),
        ("week,v\n2020-W52,1\n2020-W53,2\n", {}, "2020-12-28"),
        ("week,v\n2020W53,1\n2021W1,2\n", {}, "2021-01-04"),
        ("week,v\n2020-W53-4,1\n2020-W53-5,2\n", {}, "2021-01-01"),
        ("year,week,v\n2020,53,1\n2021,1,2\n", {}, "2021-01-04"),
        ("week,v\n2020-12,1\n2020-13,2\n2020-14,3\n", {}, "2020-03-30"),
        ("week,v\n202052,1\n202053,2\n202101,3\n", {}, "2021-01-04"),
        ("epiweek,v\n202452,1\n202501,2\n", {}, "2024-12-29"),
        ("year,epiweek,v\n2025,52,1\n2025,53,2\n", {}, "2025-12-28"),
    ],
)
def test_hour_24_and_weeks(content, options, last):
    assert read_text(content, **options).to_frame()["time"].iloc[-1] == pd.Timestamp(last)
