"""Rounds, horizons, targets and places come from the hub's own files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb import InputError
from forecomb.cli import app
from forecomb.readers.errors import SeveralTargets
from tests.hubs.hub import (
    LAST,
    QUANTILES,
    ROUNDS,
    days,
    optional,
    required,
    result_of,
    submitted,
    task,
    team_rows,
    truth,
    write_data,
    write_rules,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def round_and_horizons(table):
    return *table["reference_date"].unique(), sorted(set(table["horizon"]))


@pytest.mark.parametrize(
    ("start", "end", "issued"),
    [(-6, 7, 0), (-6, 333, 0), (-6, 333, -3), (-333, 333, -3), (-6, 2, 2), (-6, 2, -3), (-13, -7, -7)],
)
def test_a_run_goes_to_its_own_round(hub, start, end, issued):
    table = submitted(result_of(issued, horizons=(1, 2)), write_rules(hub, start=start, end=end))
    assert round_and_horizons(table) == ("2024-12-07", [1, 2])


def test_a_round_with_a_name_and_dates_of_its_own(hub):
    named = {"round_id_from_variable": False, "round_id": "winter", "file_format": ["parquet"]}
    named["submissions_due"] = {"start": "2024-11-25", "end": "2024-12-06"}
    write_rules(hub, task(reference_date=required("2024-12-07")), round_=named)
    path = forecomb.write_submission(result_of(), hub.parent / "me-fc", hub=hub)
    assert path.name == "winter-me-fc.parquet"
    assert round_and_horizons(pd.read_parquet(path)) == (LAST.date(), [0, 1, 2])


@pytest.mark.parametrize("offset", [-10, -7, -1])
def test_the_teams_files_show_when_a_horizon_ends(hub, offset):
    write_rules(hub, task(offset=offset, horizon=optional(1, 2, 3, 4)), end=0)
    write_data(hub, rows := team_rows(horizons=(2, 3), offset=offset))
    keys = ["reference_date", "horizon", "target_end_date"]
    theirs = rows.loc[rows["reference_date"] == LAST, keys].drop_duplicates().astype(str)
    ours = submitted(forecomb.lagged_forecast(hub), hub)[keys].drop_duplicates().astype(str)
    assert ours.to_numpy().tolist() == theirs.to_numpy().tolist()


def test_without_such_files_the_lists_of_dates_may_show_it(hub):
    result, horizons = result_of(0, -10, (2, 3)), optional(2, 3)
    with pytest.raises(InputError, match="any team's file"):
        submitted(result, write_rules(hub, task(offset=-10, horizon=horizons), end=0))
    write_rules(hub, task(horizon=horizons, target_end_date=optional(*days("2024-10-09", 13))), end=0)
    assert round_and_horizons(submitted(result, hub)) == ("2024-12-07", [2, 3])


def test_months_are_named_as_the_hub_names_them(hub):
    starts = pd.date_range("2023-01-01", periods=14, freq="MS")
    monthly = task(reference_date=optional(*starts.strftime("%F")), location=optional("US"))
    monthly["task_ids"]["target_end_date"] = optional(*pd.date_range(starts[0], periods=18, freq="ME").strftime("%F"))
    monthly["target_metadata"][0]["time_unit"] = "month"
    rows = [(starts[run], starts[run + lead], run + lead + run % 3, run + lead) for run in range(12) for lead in (1, 2)]
    result = forecomb.lagged_forecast(pd.DataFrame(rows, columns=["init_time", "valid_time", "forecast", "observed"]))
    table = submitted(result, write_rules(hub, monthly, end=10))
    assert round_and_horizons(table) == ("2023-12-01", [1, 2])
    assert set(table["target_end_date"]) == {"2024-01-31", "2024-02-29"}


@pytest.mark.parametrize(("offset", "end", "horizons"), [(-10, 0, (1, 2, 3)), (0, -3, (-1, 0, 1))])
def test_a_week_that_the_teams_still_forecast_is_not_known(hub, offset, end, horizons):
    write_rules(hub, task(offset=offset, horizon=optional(*horizons)), end=end)
    write_data(hub, team_rows(horizons=horizons, offset=offset))
    observed, past = pd.read_csv(hub / "target-data/time-series.csv", dtype={"location": str}), horizons[0] * 7 + offset

    def latest_with_a_change(days_later):
        changed = observed["target_end_date"] == f"{LAST + pd.Timedelta(days=days_later):%F}"
        return forecomb.lagged_forecast(hub, obs=observed.assign(observation=observed["observation"] + changed)).latest

    unchanged = latest_with_a_change(1000)
    pd.testing.assert_frame_equal(latest_with_a_change(past), unchanged)
    assert not latest_with_a_change(past - 7).equals(unchanged)


@pytest.mark.parametrize(("offset", "end", "horizons"), [(-10, 0, (1, 2, 3)), (0, -3, (-1, 0, 1))])
def test_a_required_horizon_that_is_past_is_forecast_without_its_observation(hub, offset, end, horizons):
    write_rules(hub, task(offset=offset, horizon=required(*horizons)), end=end)
    archive = forecomb.read(write_data(hub, team_rows(horizons=horizons, offset=offset)))
    assert (archive.known_until < archive.valid).all()
    assert round_and_horizons(submitted(forecomb.lagged_forecast(archive), hub)) == ("2024-12-07", list(horizons))


@pytest.mark.slow
def test_a_hub_that_names_its_columns_and_folders_in_its_own_way(hub):
    names = {"reference_date": "nowcast_day", "target_end_date": "week_ending", "target": "disease"}
    own = task(age_group=optional("0-17", "18+"), location=optional("Austin, TX", "US"))
    own["task_ids"] = {names.get(name, name): values for name, values in own["task_ids"].items()}
    own["target_metadata"][0] |= {"target_id": "weekly cases", "target_keys": {"disease": "cases"}}
    due = {"relative_to": "nowcast_day", "start": -6, "end": -3}
    admin = {"file_format": ["csv"], "model_output_dir": "forecasts"}
    write_rules(hub, own, round_={"round_id": "nowcast_day", "submissions_due": due}, admin=admin)
    rows = team_rows(locations=("Austin, TX", "US")).rename(columns=names)
    rows = pd.concat([rows.assign(age_group=age) for age in ("0-17", "18+")], ignore_index=True)
    write_data(hub, rows, folder="forecasts", tasks=("disease", "location", "age_group"), end="week_ending")
    table = submitted(forecomb.lagged_forecast(hub, column="weekly cases"), hub)
    theirs = rows[rows["nowcast_day"] == LAST].drop(columns="value").astype(str)
    assert len(table) == len(theirs) == len(theirs.merge(table.astype(str)))


@pytest.mark.slow
def test_target_data_in_files_named_after_their_targets(hub):
    write_rules(hub, task(), task(name="deaths"))
    write_data(hub, team_rows(targets=("cases", "deaths")))
    observed = pd.read_csv(path := hub / "target-data/time-series.csv", dtype=str)
    path.unlink()
    (hub / "target-data/snapshots").mkdir()
    for name, own in observed.rename(columns={"target_end_date": "truth_date", "observation": "value"}).groupby(
        "target"
    ):
        own = own.assign(year_week=pd.to_datetime(own["truth_date"]).dt.strftime("%G-W%V"))
        own.to_csv(hub / f"target-data/latest-{name}.csv", index=False)
        own[:3].to_csv(hub / f"target-data/snapshots/2024-10-11-{name}.csv", index=False)
    assert forecomb.read(hub, column="deaths").observed[0] == truth(ROUNDS[0], "deaths")


def test_every_task_of_a_target_is_written(hub):
    national = task(location=optional("US"))
    states = task(
        {"mean": {"output_type_id": {"required": None}, "value": {"type": "double"}}}, location=optional("01")
    )
    table = submitted(result_of(), write_rules(hub, national, states))
    assert table.groupby(["location", "output_type"]).size().to_dict() == {("01", "mean"): 3, ("US", "quantile"): 9}


@pytest.mark.parametrize("other_team", [False, True])
def test_several_targets_are_known_by_the_errors_type(hub, other_team):
    write_rules(hub, task(), task(name="deaths"))
    write_data(hub, team_rows(targets=("cases", "deaths")))
    if other_team:  # with other columns, so that the error concerns only some of the files and is reworded
        (folder := hub / "model-output/b-two").mkdir()
        team_rows().assign(note="x").to_csv(folder / "2024-12-07-b-two.csv", index=False)
    with pytest.raises(SeveralTargets, match="Cannot read a-one" if other_team else "^The hub has several") as raised:
        forecomb.read(hub)
    assert raised.value.choices == ("cases", "deaths")


@pytest.mark.slow
def test_the_command_writes_every_target_that_it_can(hub, capsys):
    write_rules(hub, task(target=required("cases")), task(name="deaths", target=required("deaths")), task(name="peak"))
    rows = team_rows(targets=("cases", "deaths"))
    peaks = rows[:3].assign(target="peak", horizon=np.nan, target_end_date=pd.NaT)
    write_data(hub, pd.concat([rows, peaks], ignore_index=True))
    command = ["lagged", str(hub), "--submit", str(folder := hub.parent / "me-fc")]
    with pytest.raises(InputError, match="requires quantile output of the target deaths"):
        app([*command, "--column", "cases"], standalone_mode=False)
    app(command, standalone_mode=False)
    medians = pd.read_csv(folder / "2024-12-07-me-fc.csv").groupby("target")["value"].median()
    assert medians["deaths"] - medians["cases"] == pytest.approx(10, abs=5)
    assert "Could not forecast peak" in capsys.readouterr().err
    observed = pd.read_csv(path := hub / "target-data/time-series.csv", dtype=str)
    observed[observed["target"] == "cases"].drop(columns="target").to_csv(path, index=False)
    with pytest.raises(InputError, match="does not say whether it is of cases or of deaths"):
        app(command, standalone_mode=False)


def test_a_file_keeps_its_other_targets(hub):
    write_rules(hub, task(), task(name="deaths"))
    both = submitted([replace(result_of(), name=name) for name in ("cases", "deaths")], hub)
    with pytest.warns(UserWarning, match="Kept the rows of cases"):
        pd.testing.assert_frame_equal(submitted(result_of(), hub, target="deaths"), both)


def test_an_optional_place_without_a_required_horizon_is_left_out(hub):
    result = result_of()
    short = replace(result, table=result.table.drop(result.latest.query("site == '01'").index[-1]))
    with pytest.warns(UserWarning, match="2 forecasts of location 01: the hub takes them only with the horizon 2"):
        assert set(submitted(short, write_rules(hub, task(horizon=required(0, 1, 2))))["location"]) == {"US"}


TREND = {"pmf": {"output_type_id": {"required": ["down", "up"]}, "is_required": True, "value": {"type": "double"}}}


@pytest.mark.parametrize(
    ("tasks", "message"),
    [
        ([task(location=required("01", "02", "US"))], "requires the location 02"),
        ([task(), task(location=required("72"))], "of cases for the location 72"),
        ([task(QUANTILES | TREND)], "requires pmf output of cases"),
        ([task(TREND)], "no pmf output of cases, which this data cannot give"),
    ],
)
def test_what_is_missing_is_named(hub, tasks, message):
    with pytest.raises(InputError, match=message):
        submitted(result_of(), write_rules(hub, *tasks))
    assert not (hub.parent / "me-fc").exists()
