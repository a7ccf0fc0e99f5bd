"""Forecasts and observations at different steps."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forecomb
from forecomb.cli import app
from tests import support

HOUR, DAY, START = pd.Timedelta("1h"), pd.Timedelta("1D"), pd.Timestamp("2024-03-01")


def weather(days=60, seed=0, freq="h", start=START):
    """Hourly temperature with a daily cycle, and hourly rain."""
    times = pd.date_range(start, periods=24 * days, freq=freq)
    swing, wet = (
        support.red_noise(np.random.default_rng([seed, k]), (len(times),), m) for k, m in enumerate((0.98, 0.7))
    )
    warm = 12 + 4 * swing - 5 * np.cos((times.hour - 3) * np.pi / 12)
    return pd.DataFrame({"temperature": warm, "rain": np.maximum(wet - 0.4, 0)}, times)


def forecasts(truth, model="a", noise=0.1, seed=1):
    """One run a day."""
    error = np.random.default_rng(seed).normal(0, noise, len(truth))
    starts = (truth.index - pd.Timedelta("1s")).floor("D")
    return pd.DataFrame(
        {"model": model, "init_time": starts - DAY, "valid_time": truth.index, "forecast": truth.to_numpy() + error}
    )


def readings(values, name="observed"):
    return pd.DataFrame({"valid_time": values.index, name: values.to_numpy()})


def over(values, span, how, label):
    side = {"start": "left", "end": "right"}[label]
    grouped = values.resample(span, closed=side, label=side)
    return grouped.agg(how)[grouped.count() == grouped.count().max()]


def observed_by_time(archive):
    return archive.to_frame().groupby("valid_time")["observed"].first().dropna()


def assert_observed(archive, truth):
    found = observed_by_time(archive)
    assert len(found) > 0.9 * len(truth)
    np.testing.assert_allclose(found, truth[found.index])


@pytest.mark.parametrize("label", ["start", "end"])
@pytest.mark.parametrize(
    ("column", "span", "how", "statistic"),
    [
        ("rain", "3h", "sum", "total"),
        ("rain", "1D", "sum", "total"),
        ("temperature", "1D", "max", "max"),
        ("temperature", "1D", "min", "min"),
        ("temperature", "1D", "mean", "mean"),
    ],
)
def test_the_period_is_told_from_what_fits(column, span, how, statistic, label):
    hourly = weather()[column]
    truth = over(hourly, span, how, label)
    archive = forecomb.read(forecasts(truth), obs=readings(hourly))
    assert_observed(archive, truth)
    assert f"dated by the {label}" in " ".join(archive.warnings)
    stated = forecomb.read(forecasts(truth), obs=readings(hourly), period=f"{statistic}:{span.lower()}", labels=label)
    support.same_archive(stated, archive)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("step", "bias"), [(3, 0), (6, 0), (24, 0), (24, 8), (24, -4)])
def test_instants_stay_instants_however_biased_or_noisy(step, bias, seed):
    hourly = weather(seed=seed)["temperature"]
    noisy = hourly + np.random.default_rng(seed).normal(0, 1.5, len(hourly))
    archive = forecomb.read(forecasts(hourly[::step] + bias, noise=1.0), obs=readings(noisy))
    assert_observed(archive, noisy[::step])


def test_finer_models_are_summed_member_by_member_and_only_over_whole_periods():
    rain = weather()["rain"]
    fine, coarse = (over(rain, span, "sum", "end") for span in ("3h", "6h"))
    members = [forecasts(fine * size, "fine", noise=0).assign(member=str(size)) for size in (0.5, 1.5)]
    rows = pd.concat([*members, forecasts(coarse, "coarse").assign(member="")])
    gap = (rows["model"] == "fine") & (rows["valid_time"] == START + 5 * DAY + 3 * HOUR)
    archive = forecomb.read(rows[~gap], obs=readings(coarse, "rain_mm"))
    summed = archive.to_frame().query("member == '1.5'").set_index("valid_time")["forecast"]
    np.testing.assert_allclose(summed, 1.5 * coarse[summed.index])
    assert START + 5 * DAY + 6 * HOUR not in summed.index and len(summed) == len(coarse) - 1
    assert "Summed the forecasts of fine over each 6h. Left out" in " ".join(archive.warnings)


def test_a_model_whose_step_lengthens_is_brought_to_its_longest():
    rain = weather()["rain"]
    near, far = (
        forecasts(over(rain, "3h", "sum", "end"), noise=0),
        forecasts(six := over(rain, "6h", "sum", "end"), noise=0),
    )
    archive = forecomb.read(pd.concat([near, far.assign(init_time=far["init_time"] - DAY)]), obs=readings(rain, "rain"))
    assert_observed(archive, six)
    np.testing.assert_allclose(archive.baseline, archive.observed, atol=1e-9)


def test_models_that_each_bring_their_own_totals():
    rain = weather()["rain"]
    truths = {span: over(rain, span, "sum", "end") for span in ("3h", "6h")}
    rows = pd.concat(forecasts(truth, span).assign(observed=truth.to_numpy()) for span, truth in truths.items())
    assert_observed(forecomb.read(rows), truths["6h"])


def test_a_period_with_a_missing_reading_goes_unobserved():
    rain = weather()["rain"]
    lacking = rain.drop(START + 10 * DAY + HOUR)
    archive = forecomb.read(forecasts(over(rain, "3h", "sum", "end")), obs=readings(lacking, "rain"))
    assert START + 10 * DAY + 3 * HOUR not in observed_by_time(archive)
    assert "1 period lacked a reading" in " ".join(archive.warnings)


def test_days_are_the_users_own_across_a_change_of_the_clocks():
    hourly = weather(start=START.tz_localize("Europe/Berlin"))["temperature"]
    highs = hourly.resample("D").max()[:-1]
    rows = forecasts(highs.tz_localize(None))
    archive = forecomb.read(rows, obs=readings(hourly.tz_convert("UTC")), timezone="Europe/Berlin")
    assert_observed(archive, highs.tz_convert(None))
    assert len(observed_by_time(archive)) == len(highs)


def test_months_from_days():
    daily = pd.Series(np.random.default_rng(0).gamma(1, 2, 1461), pd.date_range("2020-01-01", periods=1461))
    totals = daily.resample("MS").sum()
    rows = pd.DataFrame({"init_time": totals.index - 10 * DAY, "valid_time": totals.index, "forecast": totals + 1})
    archive = forecomb.read(rows, obs=readings(daily, "rain"))
    assert_observed(archive, totals)
    assert (archive.clock.times(archive.published) == totals.index + pd.offsets.MonthBegin()).all()


def test_a_period_is_known_only_when_it_has_ended():
    hourly = weather()["temperature"]
    rows = forecasts(over(hourly, "1D", "max", "start") + 2)
    rows["init_time"] = rows["valid_time"] - 18 * HOUR
    day = rows["init_time"].iloc[45]
    whole = forecomb.best_forecast(rows, obs=readings(hourly))
    then = forecomb.best_forecast(rows[rows["init_time"] <= day], obs=readings(hourly[:day]))
    np.testing.assert_allclose(support.issued_on(whole, day), support.issued_on(then, day))
    cut = forecomb.best_forecast(rows, obs=readings(hourly), as_of=day)
    assert cut.table["observed"].equals(then.table["observed"])


def test_a_day_that_began_before_the_run_is_dated_by_its_end():
    hourly = weather()["temperature"]
    highs = over(hourly, "1D", "max", "start")
    rows = forecasts(highs).assign(init_time=highs.index + 5 * HOUR)
    assert_observed(forecomb.read(rows, obs=readings(hourly)), highs.shift(freq=DAY))


def test_revised_parts_revise_their_period():
    days = pd.date_range(START, periods=4)
    seen = pd.DataFrame(
        {"valid_time": [*days, days[0]], "as_of": [*days + DAY, START + 9 * DAY], "observed": [1, 2, 3, 4, 11]}
    )
    rows = pd.DataFrame({"init_time": START - DAY, "valid_time": days[::2], "forecast": 5.0})
    held = forecomb.read(rows, obs=seen, period="total:2d", labels="start").revisions
    assert held.value.tolist() == [3, 13, 7]
    assert list(held.as_of.astype("datetime64[us]")) == [START + each * DAY for each in (2, 9, 4)]


def test_what_the_file_declares_needs_no_fit():
    hourly = weather(days=5)["temperature"]
    variable = (("init_time", "lead"), np.ones((3, 2)), {"cell_methods": "time: maximum"})
    coords = {"init_time": pd.date_range(START, periods=3), "lead": pd.to_timedelta([6, 12], "h")}
    archive = forecomb.read(xr.Dataset({"gust": variable}, coords), obs=readings(hourly))
    found = observed_by_time(archive)
    np.testing.assert_allclose(found, over(hourly, "6h", "max", "end")[found.index])


def test_unclear_evidence_keeps_the_old_reading_and_warns():
    rain = weather(days=3)["rain"]
    rows = forecasts(over(rain, "3h", "sum", "end"))
    archive = forecomb.read(rows, obs=readings(rain, "rain"))
    assert_observed(archive, rain[rows["valid_time"]])
    assert 'set period="total:3h"' in " ".join(archive.warnings)


@pytest.mark.parametrize(("minutes", "matched"), [(-7, True), (4, True), (-25, False)])
def test_reports_off_the_hour(minutes, matched):
    hourly = weather(days=20)["temperature"]
    rows, seen = forecasts(hourly[::6]), readings(hourly.shift(freq=f"{minutes}min"))
    if not matched:
        with pytest.raises(forecomb.InputError, match="`match`"):
            forecomb.read(rows, obs=seen)
    archive = forecomb.read(rows, obs=seen, match=None if matched else "25min")
    assert_observed(archive, hourly[::6])
    late = None if archive.published is None else set((archive.published - archive.valid) // 60_000_000)
    assert late == ({4} if minutes > 0 else None)


@pytest.mark.parametrize(("shift", "labels"), [(-1, ["odd=start"]), (1, ["start", "odd=end"])])
def test_a_model_that_is_a_step_out_is_named_and_can_be_moved(shift, labels):
    truth = weather()["temperature"]
    rows = pd.concat([forecasts(truth), forecasts(truth.shift(shift).dropna(), "odd")])
    rows["observed"] = truth[rows["valid_time"]].to_numpy()
    (warning,) = forecomb.read(rows).warnings
    assert "of odd fit" in warning and 'labels="{}"'.format("; ".join(labels)) in warning
    mended = forecomb.read(rows, labels=labels)
    assert np.nanstd(mended.forecasts[:, mended.models.index("odd")] - mended.observed) < 0.11
    assert not mended.warnings


def test_a_forecast_that_repeats_the_last_observation_is_not_a_step_out():
    truth = weather()["temperature"]
    rows = pd.concat(
        pd.DataFrame({"init_time": truth.index - lead * HOUR, "valid_time": truth.index, "observed": truth}).assign(
            forecast=truth.shift(lead)
        )
        for lead in (1, 2, 3, 4)
    )
    assert not forecomb.read(rows.dropna().reset_index(drop=True)).warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": "median"}, "Use one of: instant, total"),
        ({"period": "total:often"}, "not a span of time"),
        ({"period": "total:3"}, "needs a unit"),
        ({"period": "total:4h"}, "Steps of 3h do not make up whole periods of 4h"),
        ({"period": "total:3d"}, "No run covers a whole period of 3d"),
        ({"labels": "middle"}, "Use one of: start, end"),
        ({"labels": "b=start"}, "b, which is no model"),
        ({"period": "mean", "quantity": "direction"}, "Directions have no"),
    ],
)
def test_bad_options(options, message):
    rain = weather(days=12)["rain"]
    with pytest.raises(forecomb.InputError, match=message):
        forecomb.read(forecasts(over(rain, "3h", "sum", "end")), obs=readings(rain), **options)


def test_inspect_prints_options_that_pin_its_guesses(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rain = weather()["rain"]
    forecasts(over(rain, "3h", "sum", "end")).to_csv("runs.csv", index=False)
    readings(rain.shift(freq="-5min")).to_csv("gauge.csv", index=False)

    def inspected(out, *options):
        app(["inspect", "runs.csv", "--obs", "gauge.csv", "--json", "--out", out, *options], standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    pinned = inspected("guessed.csv")["pinned_options"]
    assert pinned.startswith("--match 10min") and pinned.endswith("--period total:3h --labels end")
    assert not any("Took" in note for note in inspected("pinned.csv", *shlex.split(pinned))["notes"])
    assert (tmp_path / "guessed.csv").read_text() == (tmp_path / "pinned.csv").read_text()


def rising_team(runs, **columns):
    rows = support.archive(runs=40, leads=(1, 2, 3, 4))
    own = rows[(rows["model"] == "m0") & (rows["init_time"] < rows["init_time"].min() + runs * DAY)]
    own = own.assign(model="rising", forecast=10.0 * (own["valid_time"] - own["init_time"]).dt.days)
    return pd.concat([rows, own.merge(pd.DataFrame(columns), how="cross")], ignore_index=True)


def test_a_few_rising_runs_are_no_running_total_however_many_their_members():
    rows = rising_team(3, member=range(30))
    assert forecomb.read(rows).to_frame()["forecast"].max() == 40


def test_one_team_of_summed_quantiles_does_not_stop_the_rest():
    rows = rising_team(40, quantile=[0.25, 0.75])
    guessed, stated = forecomb.read(rows), forecomb.read(rows, accumulated="rising")
    assert "rising" in guessed.models and "look like sums" in " ".join(guessed.warnings)
    assert stated.models == ("m0", "m1") and "were left out" in " ".join(stated.warnings)


@pytest.mark.parametrize("beside", [False, True])
@pytest.mark.parametrize("lag", [12, 24, 48])
def test_a_high_forecast_that_lags_is_not_the_highest_of_the_hours_before(lag, beside):
    level = pd.Series(
        np.random.default_rng(lag).normal(size=2400).cumsum(), pd.date_range(START, periods=2400, freq="h")
    )
    slow = level.rolling(48, center=True).mean().shift(lag + 12).dropna() + 3
    rows = pd.concat([forecasts(slow[::24]), *[forecasts(slow, "hourly")] * beside])
    paired = rows.assign(observed=level[rows["valid_time"]].to_numpy())
    archive = forecomb.read(paired) if beside else forecomb.read(rows, obs=readings(level))
    assert_observed(archive, level[rows["valid_time"].unique()])


def test_a_forecaster_who_always_expects_a_recovery_gives_no_running_total():
    rows = support.archive(runs=40, leads=(1, 2)).assign(observed=lambda each: each["observed"] - 9)
    rows["forecast"] = np.where((rows["valid_time"] - rows["init_time"]).dt.days == 1, 1.0, 3.0)
    assert forecomb.read(rows).to_frame()["forecast"].nunique() == 2 and not forecomb.read(rows).warnings
