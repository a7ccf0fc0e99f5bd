import json

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.cli import app

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
SATURDAYS = pd.date_range("2024-06-01", periods=40, freq="7D")
LAST = SATURDAYS[29]  # 21 December


def make_hub(folder, *, due=-3, value=None, round_id="reference_date", targets=("cases",), **task_ids):
    ids = {
        round_id: {"optional": list(SATURDAYS.strftime("%F"))},
        "target": {"optional": list(targets)},
        "horizon": {"optional": [0, 1, 2]},
        "location": {"optional": ["01", "US"]},
        "target_end_date": {"optional": list(SATURDAYS.strftime("%F"))},
    }
    task = {
        "task_ids": ids | task_ids,
        "output_type": {"quantile": {"output_type_id": {"required": LEVELS}, "value": value or {"type": "double"}}},
        "target_metadata": [
            {"target_id": each, "target_keys": {"target": each}, "time_unit": "week"} for each in targets
        ],
    }
    window = {"relative_to": round_id, "start": -6, "end": due}
    rounds = [{"round_id_from_variable": True, "round_id": round_id, "model_tasks": [task], "submissions_due": window}]
    (folder / "hub-config").mkdir()
    (folder / "hub-config/tasks.json").write_text(json.dumps({"rounds": rounds}))
    return folder


def archive(due=-3, horizons=(0, 1, 2)):
    rng = np.random.default_rng(0)
    truth = {(site, day): 3 + rng.normal() for site in ("01", "US") for day in SATURDAYS}
    rows = [
        (site, day + pd.Timedelta(days=due), valid, truth[site, valid] + rng.normal(), truth[site, valid])
        for day in SATURDAYS[:30]
        for site in ("01", "US")
        for valid in day + pd.to_timedelta(horizons, "W")
    ]
    return pd.DataFrame(rows, columns=["site", "init_time", "valid_time", "forecast", "observed"])


@pytest.fixture(scope="module")
def result():
    return forecomb.lagged_forecast(archive())


def written(result, hub, **task_ids):
    path = forecomb.write_submission(result, hub / "out/team-model", hub=hub, **task_ids)
    return path.name, pd.read_csv(path, dtype={"location": str})


def test_the_file_that_a_hub_expects(result, tmp_path):
    name, table = written(result, make_hub(tmp_path))
    assert name == "2024-12-21-team-model.csv" and len(table) == 2 * 3 * 5
    assert list(table)[:5] == ["reference_date", "target", "horizon", "location", "target_end_date"]
    assert table.iloc[5, :-1].tolist() == ["2024-12-21", "cases", 1, "01", "2024-12-28", "quantile", 0.025]
    np.testing.assert_allclose(table.loc[table["output_type_id"] == 0.75, "value"], result.latest["q75"])


@pytest.mark.parametrize(("due", "issued"), [(-3, 0), (2, 2), (2, 0)])
def test_a_run_is_dated_by_its_round_or_its_due_date(tmp_path, due, issued):
    result = forecomb.lagged_forecast(archive(issued, (1, 2)))
    _, table = written(result, make_hub(tmp_path, due=due, round_id="origin_date"))
    assert set(table["origin_date"]) == {"2024-12-21"} and set(table["horizon"]) == {1, 2}


def test_the_hubs_own_rules(result, tmp_path):
    rules = {
        "horizon": {"optional": [0, 1]},
        "age_group": {"optional": ["0-17", "18+"]},
        "targets": ("cases", "deaths"),
    }
    hub = make_hub(tmp_path, value={"type": "integer", "minimum": 3}, **rules)
    (hub / "hub-config/admin.json").write_text('{"file_format": ["parquet"]}')
    with pytest.warns(UserWarning, match="leaves out 2 forecasts: the hub takes no horizon 2"):
        path = forecomb.write_submission(result, tmp_path / "a-b", hub=hub, target="deaths", age_group="18+")
    table = pd.read_parquet(path)
    assert table.iloc[0, [0, 1, 5]].tolist() == [LAST.date(), "deaths", "18+"]
    assert (len(table), table["value"].dtype, table["value"].min()) == (20, np.int32, 3)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"targets": ("cases", "deaths")}, "`target`"),
        ({"horizon": {"required": [0, 1, 2, 3]}}, "requires the horizon 3"),
        ({"location": {"optional": ["FR"]}}, "takes no location"),
        ({"age_group": {"optional": ["0-17", "18+"]}}, "asks for age_group"),
        ({"reference_date": {"optional": ["2024-06-01", "2025-06-07"]}}, "no round for a run of 2024-12-18"),
        ({"horizon": None}, "Cannot read the hub's rules"),
    ],
)
def test_what_the_hub_would_refuse_is_not_written(result, tmp_path, rules, message):
    with pytest.raises(forecomb.InputError, match=message):
        written(result, make_hub(tmp_path, **rules))
    assert not (tmp_path / "out").exists()


def test_a_task_id_can_be_chosen_as_the_message_says(result, tmp_path):
    hub = make_hub(tmp_path, age_group={"optional": ["0-17", "18+"]})
    with pytest.raises(forecomb.InputError, match='select="age_group=VALUE"'):
        forecomb.write_submission(result, tmp_path / "a-b", hub=hub)
    path = forecomb.write_submission(result, tmp_path / "a-b", hub=hub, select="age_group=18+")
    assert set(pd.read_csv(path)["age_group"]) == {"18+"}


def test_the_command(tmp_path):
    archive().to_csv(source := tmp_path / "archive.csv", index=False)
    command = ["lagged", str(source), "--submit", str(tmp_path / "team-model")]
    with pytest.raises(forecomb.InputError, match="`hub`"):
        app(command, standalone_mode=False)
    app([*command, "--hub", str(make_hub(tmp_path))], standalone_mode=False)
    assert len(pd.read_csv(tmp_path / "team-model/2024-12-21-team-model.csv")) == 30


def test_a_real_hub(real_data, tmp_path):
    hub = real_data / "native/flu_hub"
    app(["lagged", str(hub), "--column", "wk inc flu hosp", "--submit", str(tmp_path / "a-b")], standalone_mode=False)
    ours = pd.read_csv(tmp_path / "a-b/2025-01-18-a-b.csv", dtype=str)
    theirs = pd.read_csv(hub / "model-output/UMass-flusion/2025-01-18-UMass-flusion.csv", dtype=str)
    theirs = theirs[theirs["output_type"] == "quantile"]
    keys = list(theirs.columns.drop("value"))
    assert set(ours) == set(theirs) and ours["output_type"].value_counts().to_dict() == {
        "sample": 53 * 4 * 100,
        "quantile": 53 * 4 * 23,
    }
    ours = ours[ours["output_type"] == "quantile"]
    assert len(theirs.merge(ours, on=keys)) == len(theirs)
    values = ours["value"].astype(float).to_numpy().reshape(-1, 23)
    assert values.min() >= 0 and (np.diff(values) >= 0).all()
