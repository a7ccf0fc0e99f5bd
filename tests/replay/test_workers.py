"""The numbers must not depend on how the work is split."""

import os
import socket
from contextlib import contextmanager

import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import forecomb
from forecomb.compute.progress import listening
from forecomb.core.notes import Kind
from forecomb.replay import workers
from forecomb.replay.pools import POOL_SITES
from tests import support
from tests.stores import cases


@pytest.fixture(scope="module")
def network():
    return forecomb.read(support.archive(runs=30, sites=4 * POOL_SITES, leads=(1,), bias=1.0))


@pytest.fixture(scope="module")
def alone(network):
    return forecomb.best_forecast(network).table


def test_several_cores(network, alone):
    fractions = []
    with listening(lambda _, fraction: fractions.append(fraction)):
        pd.testing.assert_frame_equal(forecomb.best_forecast(network, jobs=2).table, alone, check_exact=True)
    assert fractions == [0, 0.25, 0.5, 0.75, 1, None]


def test_screening_in_blocks_changes_nothing(monkeypatch):
    rows = support.archive(runs=60, sites=12, models=3, bias=1.0)
    rows.loc[rows.index[100::397], "forecast"] += 500
    rows.loc[(rows["site"] == "s7") & (rows["model"] == "m1") & (rows["init_time"] > "2020-02-10"), "forecast"] += (
        273.15
    )
    whole = forecomb.best_forecast(rows)
    assert sum(note.kind is Kind.SCREENING for note in whole.remarks) > 3
    monkeypatch.setattr("forecomb.screening.references._CASES_A_BLOCK", 500)
    shared = forecomb.best_forecast(rows, jobs=3)
    pd.testing.assert_frame_equal(shared.table, whole.table, check_exact=True)
    assert shared.remarks == whole.remarks


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        yield local


@contextmanager
def killing_a_worker(cluster):
    """Once the first pool is done. Its nanny then starts another."""
    stopped = []

    def stop_one(text, fraction):
        if not stopped and text.startswith("Forecasting") and 0 < fraction < 1:
            stopped.append(next(iter(cluster.workers.values())))
            stopped[0].process.process.kill()

    cluster.wait_for_workers(2)
    with listening(stop_one):
        yield
    assert stopped


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_midway(network, alone, cluster, tmp_path, monkeypatch):
    """In memory, and then on a store that only the workers read. One test, so that one process starts the cluster."""
    with killing_a_worker(cluster):
        table = forecomb.best_forecast(network, scheduler=cluster.scheduler_address).table
    pd.testing.assert_frame_equal(table, alone, check_exact=True)

    monkeypatch.setattr("forecomb.replay.pools.POOL_SITES", 2)
    store = cases.parquet(cases.stations(12), tmp_path / "store")
    expected = forecomb.best_forecast(store)
    for name in ("stores.pieces.examine", "api.folders.gathered", "api.folders.write_pool"):
        monkeypatch.setattr(f"forecomb.{name}", None)  # here, but not on the workers
    with killing_a_worker(cluster):
        stored = forecomb.forecast_store(store, tmp_path / "out", scheduler=cluster.scheduler_address)
    cases.assert_same(stored, expected)


def test_the_work_of_a_killed_process_is_done_again(tmp_path):
    def dying_once(number):
        if number == 2 and not (mark := tmp_path / "died").exists():
            mark.touch()
            os._exit(1)
        return number, os.getpid()

    numbers, processes = zip(
        *workers.Workers(2, processes=True).streamed(dying_once, range(5), "Counting"), strict=True
    )
    assert numbers == (0, 1, 2, 3, 4) and os.getpid() not in processes and (tmp_path / "died").exists()


@pytest.mark.slow
def test_the_number_of_blas_threads_changes_no_digit():
    # Large enough for BLAS to split its products.
    archive = forecomb.read(support.archive(runs=30, sites=2 * POOL_SITES, leads=range(1, 6), models=1, drift=0.05))
    with threadpool_limits(1, "blas"):
        expected = forecomb.best_forecast(archive).table
    with threadpool_limits(2, "blas"):
        for jobs in (1, 2):
            pd.testing.assert_frame_equal(forecomb.best_forecast(archive, jobs=jobs).table, expected, check_exact=True)


def test_an_unreachable_scheduler(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(forecomb.InputError, match="Cannot reach a Dask scheduler"):
            forecomb.lagged_forecast(support.archive(), scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_a_scheduler_without_workers(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "WORKER_WAIT_SECONDS", 0.3)
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        pytest.raises(forecomb.InputError, match="has no workers"),
    ):
        forecomb.lagged_forecast(support.archive(), scheduler=cluster.scheduler_address)


def test_a_worker_with_another_version(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(forecomb, "__version__", "0.0.1")  # what the worker, a thread of this process, will find
    with (
        distributed.LocalCluster(
            n_workers=1, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None
        ) as cluster,
        pytest.raises(forecomb.InputError, match=r"has forecomb 0\.0\.1, and this machine has .* Install forecomb"),
    ):
        forecomb.lagged_forecast(support.archive(), scheduler=cluster.scheduler_address)
