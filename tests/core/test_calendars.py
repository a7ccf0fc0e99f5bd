"""Each calendar is made by pandas, cut, and must be continued as pandas continues it."""

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

import forecomb
from forecomb.core.series import Series
from forecomb.core.times.clock import Clock, is_monthly, to_ticks

DAYS = pd.date_range("2010-01-01", "2021-12-31")
WORKING = DAYS[DAYS.day_of_week < 5]
HOURS = pd.date_range("2021-01-04", periods=2400, freq="h")
MONTHS = pd.date_range("1980-06-01", periods=480, freq="MS")
FEDERAL = WORKING.difference(USFederalHolidayCalendar().holidays("2010", "2022"))


def series(times):
    ticks = to_ticks(times)[0]
    return Series(ticks, np.arange(len(ticks), dtype=float), Clock(True, is_monthly(ticks)))


def steps(times, ahead=0):
    axis, values = series(times).regular(ahead)
    return pd.Series(values, axis.astype("datetime64[us]"))


def said(times):
    return " ".join(note.text for note in series(times).calendar_notes())


def every(frequency, **more):
    return pd.date_range("2000-01-01", periods=150, freq=frequency, **more)


CALENDARS = {
    "Monday to Friday": WORKING,
    "Sunday to Thursday": DAYS[~DAYS.day_of_week.isin([4, 5])],
    "Monday to Saturday": DAYS[DAYS.day_of_week < 6],
    "Mondays, Wednesdays, Fridays": DAYS[DAYS.day_of_week.isin([0, 2, 4])],
    "Mondays, Thursdays": DAYS[DAYS.day_of_week.isin([0, 3])],
    "working days, Monday to Friday.": HOURS[HOURS.day_of_week < 5],
    "Friday, between 09:30 and 15:30": HOURS[(HOURS.day_of_week < 5) & HOURS.hour.isin(range(9, 16))].shift(30, "min"),
    "every day, between 06:00 and 18:00": HOURS[HOURS.hour.isin(range(6, 19))],
    "every day, between 09:00 and 15:00": HOURS[HOURS.hour.isin([9, 15])],
    "the same hours of each week": HOURS[HOURS.day_of_week < 5]
    .shift(-5, "h")
    .union(HOURS[HOURS.day_of_week == 4] + pd.Timedelta("2h")),
    "last working day of the month (Monday to Friday)": every("BME"),
    "last working day of the month (Sunday": every(pd.offsets.CustomBusinessMonthEnd(weekmask="Sun Mon Tue Wed Thu")),
    "first working day": every("BMS"),
    "every 3 months": every("BQE"),
    "third Friday": every("WOM-3FRI"),
    "last Thursday": every("LWOM-THU"),
    "day 15 of the month, or the working day after": MONTHS.shift(14, "D").map(pd.offsets.BDay().rollforward),
    "dekads, on days 1, 11, 21": DAYS[DAYS.day.isin([1, 11, 21])],
    "dekads, on days 10, 20, the last": DAYS[DAYS.day.isin([10, 20]) | DAYS.is_month_end],
    "dekads, on days 10, 20, 30": DAYS[DAYS.day.isin([10, 20, 30]) | (DAYS.is_month_end & (DAYS.month == 2))],
    "dekads, on days 5, 15, 25": DAYS[DAYS.day.isin([5, 15, 25])].shift(12, "h"),
    "half-months, on days 1, 16": DAYS[DAYS.day.isin([1, 16])],
    "half-months, on days 15, the last": every("SME"),
    "the last of the month, or the working day before": every("SME").map(pd.offsets.BDay().rollback),
    "pentads": DAYS[DAYS.day.isin([1, 6, 11, 16, 21, 26])],
    "one season, 1 June to 1 August": MONTHS[MONTHS.month.isin([6, 7, 8])],
    "one season, 1 April to 21 October": DAYS[DAYS.day.isin([1, 11, 21]) & DAYS.month.isin(range(4, 11))],
}


@pytest.mark.parametrize("words", CALENDARS)
def test_a_calendar_is_continued_without_gaps(words):
    times = CALENDARS[words]
    for cut in (len(times) // 2, len(times) - 30):
        found = steps(times[:cut], 30)
        assert list(found.index) == list(times[: cut + 30])
        np.testing.assert_array_equal(found.iloc[:cut], np.arange(cut))
    assert words in said(times)


@pytest.mark.parametrize("words", CALENDARS)
def test_a_missing_value_is_still_a_gap(words):
    times = CALENDARS[words]
    found = steps(times.delete([20, 70, 71]))
    assert list(found.index[found.isna()]) == list(times[[20, 70, 71]])


@pytest.mark.parametrize("frequency", ["D", "2D", "7D", "10D", "15D", "28D", "30D", "h", "5h", "MS", "ME", "QS", "YE"])
def test_an_even_step_with_gaps_has_no_calendar(frequency):
    times = every(frequency)
    kept = times[np.r_[True, np.random.default_rng(0).random(138) > 0.1, True, [False] * 10]]
    assert list(steps(kept, 10).index) == list(times)
    assert said(kept) == ""


def test_holidays_are_learned_from_earlier_years():
    found = steps(FEDERAL[FEDERAL < "2019-11-01"], 60)
    assert list(found.index[-60:]) == list(FEDERAL[FEDERAL >= "2019-11-01"][:60])
    assert np.isnan(found["2010-11-25"]) and "2014-11-27" not in found.index  # Thanksgiving
    assert found.count() == (FEDERAL < "2019-11-01").sum()
    good_fridays = [pd.Timestamp(year, 1, 1) + pd.offsets.Easter() - pd.Timedelta("2D") for year in range(2010, 2022)]
    assert steps(WORKING.difference(good_fridays)).isna().sum() == 2


def test_a_holiday_moves_the_first_working_day():
    times = every(pd.offsets.CustomBusinessMonthBegin(calendar=USFederalHolidayCalendar()))
    found = steps(times[:107], 3)
    assert found.count() == 107
    assert list(found.index[-3:].strftime("%F")) == ["2008-12-01", "2009-01-02", "2009-02-02"]


@pytest.mark.parametrize("days", [DAYS, WORKING, DAYS[DAYS.day_of_week == 2]], ids=["daily", "working", "weekly"])
@pytest.mark.parametrize("months", [(6, 7), (5, 6, 7, 8, 9), (12, 1, 2)])
def test_a_season_is_followed_by_the_next(days, months):
    times = days[days.month.isin(months)]
    cut = np.flatnonzero(np.diff(times) > pd.Timedelta("60D"))[-1] + 1
    found = steps(times[:cut], 4)
    assert list(found.index[-4:]) == list(times[cut : cut + 4])
    assert found.count() == cut and not found["2013":].iloc[:-4].isna().any()


def test_a_season_that_ran_longer_may_do_so_again():
    summers = DAYS[DAYS.month.isin([6, 7]) | ((DAYS.year >= 2015) & (DAYS.month == 8) & (DAYS.day <= 5))]
    found = steps(summers[summers < "2017-08-01"], 6)
    assert list(found.index[-2:].strftime("%F")) == ["2017-08-05", "2018-06-01"]
    assert found.count() == (summers < "2017-08-01").sum()


def test_one_long_outage_is_no_season():
    times = DAYS[(DAYS < "2011-03-01") | (DAYS > "2011-09-01")]
    assert list(steps(times).index) == list(DAYS)


STRAY = WORKING.union([pd.Timestamp("2014-03-08")])


@pytest.mark.parametrize(
    ("times", "ahead"),
    [(FEDERAL[:1500], 30), (FEDERAL[:1500], 400), (STRAY[:1500], 30), (DAYS[DAYS.month.isin([6, 7])], 30)],
    ids=["holidays", "far ahead", "a working Saturday", "season"],
)
def test_later_values_do_not_move_the_dates_of_a_forecast(times, ahead):
    whole = steps(times, ahead).index
    for cut in range(50, len(times), 37):
        part = steps(times[:cut], ahead).index
        assert part.equals(whole[: len(part)]), times[cut]


def test_a_lone_value_off_the_calendar_is_named():
    assert list(steps(STRAY).index) == list(WORKING)
    assert "Left out 1 value off that calendar, on 2014-03-08" in said(STRAY)


@pytest.mark.parametrize("before", [WORKING, DAYS[DAYS.month.isin([6, 7, 8])]], ids=["working days", "season"])
def test_a_series_that_turns_daily_loses_nothing(before):
    times = before[before < "2015-07-01"].union(DAYS[DAYS >= "2015-07-01"])
    found = steps(times[:-200], 200)
    assert found.count() == len(times) - 200
    assert list(found.index[-200:]) == list(times[-200:])


def test_irregular_times_are_refused():
    rng = np.random.default_rng(0)
    for times in (DAYS[rng.random(len(DAYS)) < 0.1], DAYS[:99].union([pd.Timestamp("2010-01-20 07:00")])):
        with pytest.raises(forecomb.InputError, match="not evenly spaced"):
            steps(times)


def test_a_forecast_on_working_days():
    values = pd.Series(np.sin(np.arange(120) / 3), WORKING[:120])
    latest = forecomb.chaos_forecast(values, horizon=7, train_until=WORKING[110]).latest
    assert list(latest["valid_time"]) == list(WORKING[120:127])
    np.testing.assert_allclose(latest["forecast"], np.sin(np.arange(120, 127) / 3), atol=0.05)
