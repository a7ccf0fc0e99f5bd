"""A reforecast of 50 million values on two Dask workers: the memory of each process, and the cost of a million."""

import resource
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import forecomb
from benchmarks.measure import FORECOMB, process
from benchmarks.report import row, under
from forecomb.readers.options import ReadOptions
from forecomb.stores.pieces import Outline
from forecomb.stores.plan import planned
from tests import support

RUNS, LEADS, MEMBERS, LONGITUDES = 52, 10, 51, 48
LATITUDES = 40  # 1,920 points, and 50.9 million values


class Cost(NamedTuple):
    values: float  # millions
    seconds: float
    core_seconds: float  # of the workers
    commander: float  # this and the rest in MB
    worker: float
    result: float
    scratch: float


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    from distributed import Client, LocalCluster

    with (
        tempfile.TemporaryDirectory() as name,
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        client.run(_warm_up)
        tenth = _cost(client, Path(name, "tenth"), LATITUDES // 10, MEMBERS)
        single = _cost(client, Path(name, "single"), LATITUDES // 2, 1)
        whole = _cost(client, Path(name, "whole"), LATITUDES, MEMBERS)
    rows = [
        row(f"`forecomb best`, Zarr to folder, {whole.values:.1f} million values", f"{whole.seconds:.0f} s"),
        under("Peak memory of a worker", whole.worker, 1500, "MB"),
        under("Peak memory of the commanding process", whole.commander, 1500, "MB"),
        row("The same with a tenth of the sites", f"{tenth.commander:.0f} MB"),
        under("Its growth", whole.commander / tenth.commander, 1.1, "times"),
    ]
    for what, cost in ((f"{MEMBERS} members", whole), ("one number a case", single)):
        each = (amount / cost.values for amount in (cost.core_seconds, cost.result, cost.scratch))
        measured = "{:.1f} core-seconds, {:.1f} MB of result, {:.1f} MB of working files".format(*each)
        rows.append(row(f"A million values, {what}", measured))
    globe = process(sys.executable, "-c", "from benchmarks.large import plan_globe; plan_globe()")
    rows.append(under("Peak memory of planning the pools of a 0.25° globe", globe.megabytes, 1500, "MB"))
    yield "large", pd.DataFrame(rows)


def plan_globe() -> None:
    """The one step of the commanding process that keeps something for each site, on made-up outlines."""
    init, traits = np.arange(RUNS), {"dated": False, "name": "", "units": ""}

    def outline(row: int) -> Outline:
        sites, points = tuple(f"{90 - row / 4}, {east / 4}" for east in range(1440)), 1440 * row + np.arange(1440)
        clues = np.zeros((RUNS, 4))
        return Outline(sites, 0 * points, points, {"m": 0}, init, init + 1, clues, traits, True, (), "", None)

    assert len(planned(map(outline, range(721)), ReadOptions(), None, None)[1]) == 6922


def _warm_up() -> None:
    """Loads the compiled code, which a long run does once."""
    rows = support.archive(runs=30, sites=2)
    forecomb.best_forecast(pd.concat([rows.assign(member=k, forecast=rows["forecast"] + k) for k in (0, 1)]))


def _cost(client: Any, folder: Path, latitudes: int, members: int) -> Cost:
    folder.mkdir()
    _write_reforecast(folder / "store.zarr", latitudes, members)
    before, scratch = sum(client.run(time.process_time).values()), [0.0]
    with _watching(lambda: scratch.append(_megabytes(folder, ".out.unfinished/pieces-*/*"))):
        line = ("best", folder / "store.zarr", "--out", folder / "out", "--scheduler", client.scheduler.address)
        commander = process(*FORECOMB, *line)
    spent, stored = sum(client.run(time.process_time).values()) - before, forecomb.open_result(folder / "out")
    assert stored.cases == RUNS * LEADS * latitudes * LONGITUDES and stored.verdict.label == "better"
    peak = max(client.run(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss).values())
    worker, written = peak * (1 if sys.platform == "darwin" else 1024) / 1e6, _megabytes(folder, "out/**/*")
    values = stored.cases * members / 1e6
    return Cost(values, commander.seconds, spent, commander.megabytes, worker, written, max(scratch))


@contextmanager
def _watching(look: Callable[[], None]) -> Iterator[None]:
    def watch() -> None:
        while not finished.wait(1):
            with suppress(FileNotFoundError):
                look()

    finished = threading.Event()
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def _megabytes(folder: Path, pattern: str) -> float:
    return sum(path.stat().st_size for path in folder.glob(pattern)) / 1e6


def _write_reforecast(path: Path, latitudes: int, members: int) -> None:
    """Weekly runs with a bias at each point and too little spread. Each latitude is one chunk, written on its own."""
    rng, days = np.random.default_rng(0), pd.date_range("2020-01-06", periods=7 * RUNS + LEADS)
    starts, leads = 7 * np.arange(RUNS), np.arange(1, LEADS + 1)
    coords = {"init_time": days[starts], "lead": pd.to_timedelta(leads, "D"), "member": range(members), "time": days}
    for place in range(latitudes):
        truth = 10 + 4 * support.red_noise(rng, (LONGITUDES, len(days)), 0.9).T
        size = 0.5 * np.sqrt(leads)[:, None]
        centre = truth[starts[:, None] + leads] + rng.normal(0.5, 0.7, LONGITUDES)
        centre += size * rng.standard_normal(centre.shape)
        values = centre[:, :, None] + 0.6 * size[..., None] * rng.standard_normal((RUNS, LEADS, members, LONGITUDES))
        variables = {
            "t2m": (("init_time", "lead", "member", "longitude"), values.astype(np.float32)),
            "observed": (("time", "longitude"), truth.astype(np.float32)),
        }
        line = xr.Dataset(variables, coords | {"longitude": np.arange(LONGITUDES) / 2})
        line = line.expand_dims(latitude=[60 - place / 2]).transpose(..., "latitude", "longitude")
        line.to_zarr(path, consolidated=False, **({"append_dim": "latitude"} if place else {}))
