"""GRIB's step ranges. Every forecast here is perfect, so it must equal its observation once both are read."""

from functools import cache

import eccodes
import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb import InputError
from forecomb.readers.options import Upload
from tests.support import read_text

START, HOUR = pd.Timestamp("2024-01-01"), pd.Timedelta(hours=1)
HOURLY = pd.Series(
    np.random.default_rng(0).gamma(0.7, 2, 240).round(1), pd.date_range(START + HOUR, periods=240, freq="h")
)
MONTHS = pd.Series(np.arange(12.0) ** 2, pd.date_range("2023-12-01", periods=12, freq="MS"))
GRID = {"Ni": 2, "Nj": 2, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1, "bitsPerValue": 24}
GRID |= {"latitudeOfFirstGridPointInDegrees": 51, "latitudeOfLastGridPointInDegrees": 50}
GRID |= {"longitudeOfFirstGridPointInDegrees": 8, "longitudeOfLastGridPointInDegrees": 9}
RAIN = {"centre": 7, "parameterCategory": 1, "parameterNumber": 8}
STEP_TYPES = {"sum": "accum", "mean": "avg", "max": "max", "min": "min"}


@cache
def blank(edition):
    made = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    eccodes.codes_set_key_vals(made, GRID)
    return made


def handle(value, run=START, edition=2, **keys):
    made = eccodes.codes_clone(blank(edition))
    for key, each in (
        {"bitsPerValue": 24, "dataDate": int(f"{run:%Y%m%d}"), "dataTime": run.hour * 100} | keys
    ).items():
        eccodes.codes_set(made, key, each)
    eccodes.codes_set_values(made, np.broadcast_to(value, 4) * 1.0 if np.ndim(value) == 0 else value)
    return made


def message(value, run=START, edition=2, **keys):
    content = eccodes.codes_get_message(made := handle(value, run, edition, **keys))
    eccodes.codes_release(made)
    return content


def ranges(periods, how="sum", truth=HOURLY, run=START, **keys):
    return [
        message(
            truth[run + (first + 1) * HOUR : run + last * HOUR].agg(how),
            run,
            productDefinitionTemplateNumber=8,
            **(keys or (RAIN if how == "sum" else {})),
            stepType=STEP_TYPES[how],
            stepRange=f"{first}-{last}",
        )
        for first, last in periods
    ]


def observations(series):
    return series.rename("observed").rename_axis("time").reset_index()


def every(step, how="sum", label="right", truth=HOURLY):
    return observations(truth.resample(f"{step}h", closed="right", label=label).agg(how))


def leads_of_perfect(messages, truth, **options):
    rows = read_text(b"".join(messages), at=(50, 8), obs=truth, **options).to_frame()
    np.testing.assert_allclose(rows["forecast"], rows["observed"], atol=1e-3)
    return sorted((rows["valid_time"] - rows["init_time"]) / HOUR)


SINCE_THE_START = [(0, last) for last in range(0, 25, 3)]
BUCKETS = [((last - 1) // 6 * 6, last) for last in range(3, 25, 3)]
RUNNING = [(last - 6, last) for last in range(6, 49, 3)]


@pytest.mark.parametrize(
    ("periods", "how", "step", "leads"),
    [
        (BUCKETS + SINCE_THE_START, "sum", 3, range(3, 25, 3)),
        (SINCE_THE_START + BUCKETS, "sum", 12, [12, 24]),
        (BUCKETS, "sum", 1, range(3, 25, 3)),
        (BUCKETS, "mean", 3, range(3, 25, 3)),
        (SINCE_THE_START[1:], "mean", 6, range(6, 25, 6)),
        (BUCKETS, "max", 1, range(6, 25, 6)),
        (BUCKETS, "min", 12, [12, 24]),
        (SINCE_THE_START[1:], "max", 6, [6]),
        ([(18, 24), (42, 48)], "sum", 1, [24, 48]),
        ([(18, 24), (0, 24), (42, 48), (0, 48)], "sum", 6, [24, 48]),
        ([(18, 24), (0, 24), (42, 48), (0, 48)], "sum", 12, [24, 48]),
        ([(0, 3), (0, 6), (0, 12), (0, 18)], "sum", 3, [6, 12, 18]),
        ([(0, last) for last in range(1, 15) if last != 5], "sum", 1, [1, 2, 3, 4, *range(7, 15)]),
        (RUNNING, "sum", 1, range(6, 49, 3)),
        (RUNNING, "sum", 12, range(12, 49, 12)),
    ],
)
def test_each_value_meets_the_observations_of_its_own_period(periods, how, step, leads):
    assert leads_of_perfect(ranges(periods, how), every(step, how)) == list(leads)


@pytest.mark.slow
def test_one_file_for_each_step():
    files = [
        Upload(f"gfs.t00z.f{last:03}", b"".join(ranges([(first, last), (0, last)]))) for first, last in BUCKETS[:4]
    ]
    rows = forecomb.read(files, at=(50, 8), obs=every(3)).to_frame()
    assert len(rows) == 4 and np.allclose(rows["forecast"], rows["observed"], atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("label", ["left", "right"])
@pytest.mark.parametrize("step", [12, 24])
def test_days_meet_dates_that_name_either_end(label, step):
    messages = ranges([(0, last) for last in range(step, 145, step)])
    assert len(leads_of_perfect(messages, every(24, label=label))) == 6


@pytest.mark.slow
def test_a_flux_may_fall_but_rain_that_does_was_never_summed():
    flux = HOURLY - 1.2
    leads_of_perfect(ranges(SINCE_THE_START, truth=flux, paramId=146), every(3, truth=flux))
    mislabelled = [
        message(value, productDefinitionTemplateNumber=8, **RAIN, stepType="accum", stepRange=f"0-{3 * (place + 1)}")
        for place, value in enumerate(every(3)["observed"][:8])
    ]
    assert len(leads_of_perfect(mislabelled, every(3))) == 8


def test_sums_can_be_kept_as_they_are():
    assert len(leads_of_perfect(ranges(SINCE_THE_START), observations(HOURLY.cumsum()[2::3]), accumulated="no")) == 8


@pytest.mark.slow
def test_observations_and_maps_are_split_too():
    content = b"".join(ranges(BUCKETS + SINCE_THE_START))
    assert len(leads_of_perfect(ranges([(0, 6), (6, 12)]), Upload("analyses.grib", content))) == 2
    field = forecomb.read(Upload("maps.grib", content), kind="field")
    np.testing.assert_allclose(field.values[:, 0, 0], every(3)["observed"][:8], atol=1e-3)


@pytest.mark.parametrize(
    ("keys", "how"),
    [
        ({"paramId": 202, "timeRangeIndicator": 2}, "min"),
        ({"paramId": 201, "timeRangeIndicator": 2}, "max"),
        ({"centre": 7, "table2Version": 2, "indicatorOfParameter": 16, "timeRangeIndicator": 2}, "min"),
        ({"timeRangeIndicator": 3}, "mean"),
    ],
)
def test_the_statistics_of_edition_1(keys, how):
    values = every(6, how)["observed"]
    messages = [message(values[place], edition=1, **keys, P1=6 * place, P2=6 * place + 6) for place in range(3)]
    assert leads_of_perfect(messages, observations(HOURLY)) == [6, 12, 18]


@pytest.mark.parametrize(("parameter", "values"), [(169, HOURLY.cumsum()), (122, HOURLY.rolling(6).min())])
def test_sums_and_extremes_that_edition_1_codes_as_instants(parameter, values):
    messages = [message(values.iloc[step - 1], edition=1, paramId=parameter, step=step) for step in (6, 12, 18)]
    assert leads_of_perfect(messages, observations(HOURLY)) == [6, 12, 18]


@pytest.mark.parametrize(
    ("edition", "unit", "valid"),
    [
        *[(edition, 0, "2024-01-01 00:07") for edition in (1, 2)],
        *[(edition, 2, "2024-01-08") for edition in (1, 2)],
        *[(edition, 3, "2024-08-01") for edition in (1, 2)],
        *[(edition, 4, "2031-01-01") for edition in (1, 2)],
        (2, 11, "2024-01-02 18:00"),
        (2, 13, "2024-01-01 00:00:07"),
        (1, 13, "2024-01-01 01:45"),
        (1, 14, "2024-01-01 03:30"),
        (1, 254, "2024-01-01 00:00:07"),
    ],
)
def test_units_of_time(edition, unit, valid):
    keys = (
        {"unitOfTimeRange": unit, "P1": 7} if edition == 1 else {"indicatorOfUnitOfTimeRange": unit, "forecastTime": 7}
    )
    rows = read_text(message(1, edition=edition, **keys), at=(50, 8)).to_frame()
    assert rows["valid_time"].tolist() == [pd.Timestamp(valid)]


def seasonal(run, month, ahead):
    keys = {"setLocalDefinition": 1, "localDefinitionNumber": 16, "stream": "msmm", "type": "fcmean", "paramId": 167}
    keys |= {"timeRangeIndicator": 10, "step": int((month + pd.offsets.MonthBegin() - run) / HOUR)}
    return message(MONTHS[month], run, 1, **keys, verifyingMonth=int(f"{month:%Y%m}"), forecastMonth=ahead + 1)


def in_months(run, month, ahead):
    keys = {"productDefinitionTemplateNumber": 8, "typeOfStatisticalProcessing": 0, "indicatorOfUnitOfTimeRange": 3}
    return message(MONTHS[month], run, **keys, forecastTime=ahead, indicatorOfUnitForTimeRange=3, lengthOfTimeRange=1)


def in_hours(run, month, _):
    first, last = (int((edge - run) / HOUR) for edge in (month, month + pd.offsets.MonthBegin()))
    keys = {"productDefinitionTemplateNumber": 8, "stepType": "avg", "stepRange": f"{first}-{last}"}
    return message(MONTHS[month], run, **keys)


@pytest.mark.parametrize("coded", [seasonal, in_months, in_hours])
def test_a_monthly_mean_is_dated_by_its_month(coded):
    starts = MONTHS.index
    content = b"".join(coded(starts[run], starts[run + ahead], ahead) for run in (1, 2) for ahead in range(3))
    archive = read_text(content, at=(50, 8), obs=observations(MONTHS))
    assert archive.baseline.tolist() == archive.observed.tolist() == [1, 4, 9, 4, 9, 16]
    assert archive.lead.tolist() == [0, 1, 2] * 2
    field = forecomb.read(Upload("maps.grib", content), kind="field")
    assert field.values[:, 0, 0].tolist() == MONTHS[field.clock.times(field.valid)].tolist()


def test_a_run_within_a_month_does_not_know_that_months_mean():
    runs = MONTHS.index[:3] + pd.Timedelta(days=8)
    content = b"".join(seasonal(run, month, 0) for run, month in zip(runs, MONTHS.index[1:], strict=False))
    archive = read_text(content, at=(50, 8), obs=observations(MONTHS))
    assert list(archive.clock.times(archive.published)) == list(MONTHS.index[2:5])


def test_every_field_of_a_message_is_read(tmp_path):
    several = eccodes.codes_grib_multi_new()
    for value, name in ((3, "10u"), (4, "10v")):
        eccodes.codes_grib_multi_append(handle(value, shortName=name, step=6), 4, several)
    with (tmp_path / "wind.grib").open("wb") as file:
        eccodes.codes_grib_multi_write(several, file)
    eccodes.codes_grib_multi_support_off()
    for value, name in ((3, "u10"), (4, "v10")):
        assert forecomb.read(tmp_path / "wind.grib", column=name, at=(50, 8)).baseline.tolist() == [value]


@pytest.mark.slow
def test_edition_1_codes_a_large_length_in_units_of_120_bytes():
    keys = {"Ni": 3600, "Nj": 1801, "iDirectionIncrementInDegrees": 0.1, "jDirectionIncrementInDegrees": 0.1}
    keys |= {"latitudeOfFirstGridPointInDegrees": 90, "latitudeOfLastGridPointInDegrees": -90}
    keys |= {"longitudeOfFirstGridPointInDegrees": 0, "longitudeOfLastGridPointInDegrees": 359.9}
    content = message(np.linspace(90, -90, 1801).repeat(3600), edition=1, **keys, step=24)
    assert len(content) > 2**24 and read_text(content, at=(50, 8)).baseline == pytest.approx([50], abs=1e-3)


def test_what_cannot_be_used_is_named():
    good, climate = message(1, edition=1, step=6), message(1, edition=1, paramId=165, timeRangeIndicator=51)
    notes = " ".join(read_text(good + climate + message(2, edition=1, step=6), at=(50, 8)).notes)
    assert "10u (time range indicator 51)" in notes and "but other values" in notes
    with pytest.raises(InputError, match="Cannot tell what time"):
        read_text(climate)
    for content in (good + good[:-9], message(1) + message(1, step=6)[:60], good[:-4] + b"0000" + good):
        with pytest.raises(InputError, match="damaged"):
            read_text(content)
