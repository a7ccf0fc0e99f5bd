"""A small hub of our own, whose forecasts are due three days before their reference date."""

import json

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb import InputError
from tests.support import read_text

SATURDAYS = pd.date_range("2025-01-04", periods=6, freq="7D")
OUTPUTS = [("quantile", 0.25, 8), ("quantile", 0.75, 12), ("median", "NA", 10), ("pmf", "rise", 0.5)]
TASKS = {
    "task_ids": {"reference_date": {"required": None, "optional": [f"{day:%F}" for day in SATURDAYS]}},
    "target_metadata": [{"target_id": "cases", "target_keys": {"target": "cases"}, "time_unit": "week"}],
}


def model_output(day, outputs=OUTPUTS):
    names = ["reference_date", "target", "horizon", "target_end_date", "location", "output_type", "output_type_id"]
    rows = [
        (day, target, weeks, day + pd.Timedelta(weeks=weeks), "06", kind, str(label), value)
        for target in ("cases", "deaths")
        for weeks in (-1, 0, 1)
        for kind, label, value in outputs
    ]
    return pd.DataFrame(rows, columns=[*names, "value"])


def write_hub(root, dropped=(), rounds=None):
    for name in ("hub-config", "target-data", "model-output/team-a", "model-output/team-b"):
        (root / name).mkdir(parents=True)
    due = {"relative_to": "reference_date", "start": -6, "end": -3}
    rounds = rounds or [{"round_id": "reference_date", "model_tasks": [TASKS], "submissions_due": due}]
    (root / "hub-config/tasks.json").write_text(json.dumps({"rounds": rounds}))
    for day in SATURDAYS[1:3]:
        model_output(day).drop(columns=list(dropped)).to_csv(
            root / f"model-output/team-a/{day:%F}-team-a.csv", index=False
        )
        samples = model_output(day, [("sample", 1, 20), ("sample", 2, 30), ("mean", "NA", 99)])
        samples.drop(columns=list(dropped)).to_parquet(root / f"model-output/team-b/{day:%F}-team-b.parquet")
    series = [
        (day + pd.Timedelta(days=delay), target, day, "06", size + delay)
        for day in SATURDAYS
        for target, size in (("cases", 0), ("deaths", 500))
        for delay in (4, 11)
    ]
    names = ["as_of", "target", "target_end_date", "location", "observation"]
    pd.DataFrame(series, columns=names).to_csv(root / "target-data/time-series.csv", index=False)
    return root


def test_several_targets_are_asked_about(tmp_path):
    with pytest.raises(InputError, match="several targets") as refusal:
        forecomb.read(write_hub(tmp_path))
    assert (refusal.value.option, refusal.value.choices) == ("column", ("cases", "deaths"))


@pytest.mark.parametrize(
    ("options", "dropped"), [({"column": "cases"}, []), ({"select": {"target": "cases"}}, ["target_end_date"])]
)
def test_a_run_starts_when_it_was_due(tmp_path, options, dropped):
    archive = forecomb.read(write_hub(tmp_path, dropped), **options)
    table = archive.to_frame()
    assert (archive.name, archive.sites, archive.models) == ("cases", ("06",), ("team-a", "team-b"))
    assert set(table["init_time"].dt.day_name()) == {"Wednesday"}
    assert set((table["valid_time"] - table["init_time"]).dt.days) == {3, 10}
    assert (archive.known_until < archive.valid).all()
    np.testing.assert_allclose(archive.forecasts, [[10, 25]] * 4)
    assert set(archive.observed) == {11} and len(archive.revisions.value) == 12
    assert all(words in " ".join(archive.notes) for words in ("pmf", "already past", "3 days before"))


def test_rounds_with_their_own_deadlines(tmp_path):
    rounds = [
        {"round_id": f"{day:%F}", "model_tasks": [TASKS | {"task_ids": {}}], "submissions_due": {"end": end}}
        for day, end in zip(SATURDAYS[1:3], ("2025-01-09", "2025-01-20"), strict=True)
    ]
    table = forecomb.read(write_hub(tmp_path, rounds=rounds), column="cases").to_frame()
    assert sorted(set(table["init_time"].dt.day)) == [9, 18]


def test_a_table_without_its_hub_warns_of_the_deadline():
    rows = pd.concat(model_output(SATURDAYS[1]).assign(model_id="a", age_group=age) for age in ("young", "old"))
    truth = pd.DataFrame({"location": "06", "age_group": ["old", "young"], "date": SATURDAYS[1], "value": [1, 2]})
    archive = forecomb.read(rows, column="cases", obs=truth)
    assert archive.sites == ("06, old", "06, young") and archive.observed[[0, 2]].tolist() == [1, 2]
    assert any("`obs_delay`" in note for note in archive.notes)


def test_the_older_layout():
    text = "forecast_date,target,target_end_date,location,type,quantile,value\n" + "".join(
        f"2021-01-04,{weeks} wk ahead inc death,2021-01-{2 + 7 * weeks:02},US,{output}\n"
        for weeks in (1, 2)
        for output in ("point,NA,5", "quantile,0.1,1", "quantile,0.9,7")
    )
    archive = read_text(text, obs=pd.DataFrame({"date": ["2021-01-09"], "location": "US", "value": 4}))
    assert (archive.name, archive.baseline.tolist(), archive.spread.stated.all()) == ("wk inc death", [5, 5], True)


def test_a_part_of_a_hub_keeps_its_deadline(tmp_path):
    part, truth = write_hub(tmp_path) / "model-output/team-a", tmp_path / "target-data"
    assert set(forecomb.read(part, column="cases", obs=truth).to_frame()["init_time"].dt.day_name()) == {"Wednesday"}


def test_a_team_that_respells_the_header_and_the_target(tmp_path):
    expected = forecomb.read(write_hub(tmp_path), column="cases").digest
    rows = pd.read_csv(path := next((tmp_path / "model-output/team-a").iterdir()), dtype=str)
    rows.replace("cases", "Cases").rename(columns=lambda name: name.replace("_", " ").title()).to_csv(path, index=False)
    assert forecomb.read(tmp_path, column="cases").digest == expected
