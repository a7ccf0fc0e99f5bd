"""Folders as Spark, Dask and pyarrow write them, and names that only look the same."""

import shutil

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import forecomb
from forecomb import InputError

DAYS = pd.date_range("2024-01-01", periods=4)
ROWS = pd.DataFrame(
    {"model": model, "site": site, "init_time": day, "valid_time": day + pd.Timedelta(days=1)}
    | {"forecast": day.day + len(model), "observed": day.day + len(site)}
    for day in DAYS
    for model in ("GFS 2", "ICON")
    for site in ("New York", "São Paulo")
)
FORECASTS, OBSERVED = ROWS.drop(columns="observed"), ROWS[["site", "valid_time", "observed"]].drop_duplicates()
LOOKALIKES = ["New\u00a0York", "New\u202fYork", "\uff2e\uff45\uff57\u3000York", "New York\u200b"]


def is_whole(archive):
    return archive.digest == forecomb.read(ROWS).digest


@pytest.fixture
def exported(tmp_path):
    ROWS.to_parquet(folder := tmp_path / "data", partition_cols=["model"], index=False)
    schema = pa.Schema.from_pandas(ROWS.drop(columns="model"))
    for name in ("_metadata", "_common_metadata"):
        parquet.write_metadata(schema, folder / name)
    for name in (
        "_SUCCESS",
        "._SUCCESS.crc",
        "model=ICON/_started_7",
        "model=ICON/_committed_7",
        "model=ICON_$folder$",
    ):
        (folder / name).touch()
    (folder / "_temporary/0").mkdir(parents=True)
    ROWS.assign(forecast=0).to_parquet(folder / "_temporary/0/part-00001.parquet")
    return folder


def test_markers_are_no_data(exported, tmp_path):
    for source in (exported, f"{exported}/*", shutil.make_archive(tmp_path / "packed", "zip", exported)):
        archive = forecomb.read(source)
        assert is_whole(archive) and not archive.notes


def test_other_names_with_an_underscore(exported, tmp_path):
    (exported / "_schema.json").write_text("{}")
    archive = forecomb.read(exported)
    assert is_whole(archive) and "_schema.json" in " ".join(archive.notes)
    (plain := tmp_path / "plain").mkdir()
    ROWS[:8].to_csv(plain / "_old.csv", index=False)
    ROWS[8:].to_csv(plain / "new.csv", index=False)
    assert is_whole(forecomb.read(plain))


@pytest.mark.parametrize("ending", ["parquet", "csv"])
def test_numbered_parts_are_no_models_and_may_be_empty(tmp_path, ending):
    one = ROWS[ROWS["model"] == "ICON"].drop(columns="model")
    for number, part in enumerate((one[:0], one[:4], one[4:])):
        getattr(part, f"to_{ending}")(tmp_path / f"part-0000{number}-9f2c-c000.{ending}", index=False)
    if ending == "csv":
        (tmp_path / "part-00003-9f2c-c000.csv").touch()
    archive = forecomb.read(tmp_path)
    assert archive.digest == forecomb.read(one).digest and not archive.notes


def test_folders_that_cannot_be_read_as_they_are(exported, tmp_path):
    (exported / "_delta_log").mkdir()
    (exported / "_delta_log/00000000000000000000.json").write_text("{}")
    with pytest.raises(InputError, match="Delta table"):
        forecomb.read(exported)
    (tmp_path / "empty").mkdir()
    (tmp_path / "empty/_SUCCESS").touch()
    with pytest.raises(InputError, match="only markers"):
        forecomb.read(tmp_path / "empty")


def respelled(rows, spelling, since=DAYS[2]):
    changed = rows.replace({"New York": spelling, "São Paulo": "Sa\u0303o Paulo", "GFS 2": "\uff27\uff26\uff33\u00a02"})
    return pd.concat([rows[rows["valid_time"] <= since], changed[rows["valid_time"] >= since]], ignore_index=True)


@pytest.mark.parametrize("spelling", LOOKALIKES)
def test_names_that_look_the_same_are_one(spelling):
    assert is_whole(forecomb.read(respelled(ROWS, spelling)))
    assert is_whole(forecomb.read(FORECASTS, obs=respelled(OBSERVED, spelling)))
    assert len(forecomb.read(respelled(ROWS, spelling), select={"site": "New York"})) == 4


def test_the_observations_may_spell_a_site_in_their_own_way(tmp_path):
    own, expected = OBSERVED.replace("New York", LOOKALIKES[0]), forecomb.read(ROWS).observed.tolist()
    for site, rows in own.groupby("site"):
        rows.drop(columns="site").to_csv(tmp_path / f"{site}.csv", index=False)
    wide = own.pivot_table("observed", "valid_time", "site").reset_index()
    for observed in (own, wide, tmp_path, OBSERVED.replace("New York", "NEW YORK")):
        assert forecomb.read(FORECASTS, obs=observed).observed.tolist() == expected


def test_a_site_that_has_its_own_observations_takes_no_others():
    other = OBSERVED.assign(site=OBSERVED["site"].str.upper(), observed=0)
    assert is_whole(forecomb.read(FORECASTS, obs=pd.concat([OBSERVED, other], ignore_index=True)))
