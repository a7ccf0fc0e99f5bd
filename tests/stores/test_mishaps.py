"""Interruptions, full disks, and stores or folders that cannot be used."""

import errno
import io
import json
import os

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.api import folders
from forecomb.compute.progress import listening
from forecomb.core import limits
from forecomb.stores import fingerprints, packing, workspace
from tests.stores import cases

pytestmark = pytest.mark.usefixtures("small_pools")


@pytest.fixture
def store(tmp_path):
    cases.stations(5, runs=8).to_parquet(path := tmp_path / "store.parquet", index=False)
    return path


@pytest.fixture
def done(monkeypatch):
    """The pieces read and the pools forecast."""
    calls = []

    def counting(name):
        original = getattr(folders, name)
        monkeypatch.setattr(folders, name, lambda *given: (calls.append(name), original(*given))[1])

    counting("stage")
    counting("drive")
    return calls


def run(store, **options):
    return forecomb.forecast_store(store, store.parent / "out", **{"method": "lagged"} | options)


def interrupt_after_one_pool(store):
    def stop(text, fraction):
        if text.startswith("Forecasting") and fraction:
            raise KeyboardInterrupt

    with listening(stop), pytest.raises(KeyboardInterrupt):
        run(store)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_interrupted_run_carries_on(store, done):
    interrupt_after_one_pool(store)
    assert done == ["stage", "stage", "drive"] and not (store.parent / "out").exists()
    done.clear()
    cases.assert_same(run(store), forecomb.lagged_forecast(store))
    run(store, jobs=2)
    assert done == ["drive"]
    assert sorted(path.name for path in store.parent.iterdir()) == ["out", "store.parquet"]


@pytest.mark.parametrize("change", ["data", "reading", "setting", "version"])
def test_nothing_is_taken_from_another_run(store, done, monkeypatch, change):
    interrupt_after_one_pool(store)
    done.clear()
    if change == "data":  # with its name, size and time of writing as they were
        state = store.stat()
        store.write_bytes(store.read_bytes())
        os.utime(store, ns=(state.st_atime_ns, state.st_mtime_ns))
    if change == "version":
        monkeypatch.setattr(fingerprints, "__version__", "99")
    run(store, **{"reading": {"obs_delay": "1d"}, "setting": {"lags": 2}}.get(change, {}))
    assert done == ["stage"] * 2 * (change != "setting") + ["drive"] * 2


def test_a_disk_that_is_full_at_each_write_in_turn(store, done, monkeypatch):
    before, failures = contents(run(store, lags=2).folder), 0
    done.clear()
    room = iter([1, 3, 4, 4, 2, 99])  # files that fit: it fails in a piece, in two pools, and twice in the merging

    def sync(_):
        if not (left := state["left"]):
            raise OSError(errno.ENOSPC, "No space left on device")
        state["left"] = left - 1

    monkeypatch.setattr(workspace.os, "fsync", sync)
    while True:
        state = {"left": next(room)}
        try:
            stored = run(store)
            break
        except forecomb.InputError as error:
            assert "No space left" in str(error) and "carries on" in str(error)
        failures += 1
        assert contents(store.parent / "out") == before
        assert not list((store.parent / ".out.unfinished" / "scratch").iterdir())
    assert failures == 5 and done.count("stage") == 3 and done.count("drive") == 4
    cases.assert_same(stored, forecomb.lagged_forecast(store))


def test_a_store_that_changes_while_it_is_read(store):
    def touch(text, fraction):
        if text.startswith("Reading") and fraction:
            os.utime(store, (0, 0))

    with listening(touch), pytest.raises(forecomb.InputError, match="changed while"):
        run(store)


def test_two_runs_into_one_folder(store):
    with (
        workspace.workspace_for(store.parent / "out", "a", "b"),
        pytest.raises(forecomb.InputError, match="Another run"),
    ):
        run(store)


def test_a_worker_without_the_shared_disk(tmp_path):
    with pytest.raises(forecomb.InputError, match="same path"):
        workspace.Workspace(tmp_path / "elsewhere", tmp_path, tmp_path).require_shared()


def test_no_file_of_the_user_is_replaced(store):
    (run(store).folder / "mine.txt").write_text("keep")
    for out, message in (
        ("out", r"holds mine\.txt"),
        ("out/mine.txt", "is a file"),
        (".", "inside"),
        ("a/b", "Create"),
    ):
        with pytest.raises(forecomb.InputError, match=message):
            forecomb.forecast_store(store, store.parent / out)
    assert (store.parent / "out" / "mine.txt").read_text() == "keep"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "chaos"}, "Use one of: best"),
        ({"lags": 99}, "lags cannot be"),
        ({"colour": 1}, "not a reading option"),
        ({"skip_bad": True}, "Move the bad files"),
        ({"obs": pd.DataFrame()}, "one file, folder or pattern"),
        ({"obs": "absent.csv"}, "Cannot open"),
        ({"select": {"model": "m9"}}, "No row has model=m9"),
        ({"thresholds": [np.nan]}, "threshold cannot be"),
    ],
)
def test_bad_settings_fail_before_any_work(store, done, options, message):
    with pytest.raises(forecomb.InputError, match=message):
        run(store, **options)
    assert not done and list(store.parent.iterdir()) == [store]


def summed_at_some_sites(rows):
    totals = rows.groupby(["site", "model", "init_time"])["forecast"].cumsum()
    return rows.assign(forecast=totals.where(rows["site"] > "s2", rows["forecast"]))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows.assign(model=rows["model"].mask(rows["site"] > "s2", rows["model"].str.upper())), "Spell"),
        (lambda rows: rows.assign(units=np.where(rows["site"] > "s2", "K", "degC")), "one unit"),
        (summed_at_some_sites, 'accumulated="yes"'),
        (lambda rows: rows.drop(columns="observed"), "no observed column"),
        (lambda rows: rows.assign(forecast=rows["forecast"].mask(rows.index == 250, np.inf)), r"row 251 of bad"),
    ],
)
def test_a_store_that_cannot_be_read_alike(tmp_path, spoil, message):
    spoil(cases.stations(5, runs=12, leads=(1, 2, 3))).to_parquet(store := tmp_path / "bad.parquet", row_group_size=90)
    with pytest.raises(forecomb.InputError, match=message):
        run(store)


def test_one_file_without_observations_does_not_blank_the_others(tmp_path):
    (store := tmp_path / "store").mkdir()
    for site, rows in cases.stations(5, runs=3).groupby("site"):
        rows.drop(columns=["observed"] * (site == "s1")).to_parquet(store / f"{site}.parquet")
    with pytest.raises(forecomb.InputError, match=r"s1\.parquet: There is no observed column"):
        run(store)


def test_a_file_that_is_not_parquet_is_named(tmp_path):
    store = cases.parquet(cases.stations(2, runs=3), tmp_path / "store")
    (store / "_SUCCESS").touch()
    (store / "torn.parquet").write_bytes(b"PAR1")
    with pytest.raises(forecomb.InputError, match=r"torn\.parquet is damaged"):
        run(store)


def test_a_result_that_is_unfinished_or_damaged(store):
    with pytest.raises(forecomb.InputError, match="no finished result"):
        forecomb.open_result(store.parent)
    stored = run(store)
    (stored.folder / "pools" / "pool-000001.npz").write_bytes(b"PK")
    with pytest.raises(forecomb.InputError, match="damaged"):
        stored.pool(1)


def test_a_packed_file_can_name_only_our_own_types():
    np.savez(file := io.BytesIO(), whole=np.frombuffer(json.dumps(["pathlib:Path", "a"]).encode(), np.uint8))
    file.seek(0)
    with pytest.raises(forecomb.InputError, match="not a type of forecomb's"):
        packing.unpack(file, "whole")


def test_the_limit_in_memory_points_here_and_does_not_apply(store, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "rows", 100)
    monkeypatch.setattr("forecomb.stores.parquet_pieces._SAMPLE", 50)
    with pytest.raises(forecomb.InputError, match="--out FOLDER"):
        forecomb.lagged_forecast(store)
    assert run(store).cases == 80
