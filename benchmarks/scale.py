"""Growth at ten times the size, and several cores or workers."""

import socket
from collections.abc import Iterator
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd
from scipy.special import ndtri

import forecomb
from benchmarks.measure import FORECOMB, process, seconds
from benchmarks.report import Row, row, under
from forecomb.compute.progress import listening
from tests import support

MILLION_ROWS = {
    "1 model, 100 sites, 10 leads, 1,000 runs": (1000, 100),
    "1 model, 2,000 sites, 5 leads, 100 runs": (100, 2000, 5),
    "8 models, 50 sites, 5 leads, 500 runs": (500, 50, 5, 8),
}


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    forecomb.best_forecast(network(50, 2))  # fills the cache of compiled code
    yield "scale", pd.DataFrame([*_growth(), *_workers()])


def network(runs: int, sites: int, leads: int = 10, models: int = 1) -> pd.DataFrame:
    rows = support.archive(runs=runs, sites=sites, leads=range(1, leads + 1), models=models, bias=0.5, drift=0.05)
    return rows.round({"forecast": 3, "observed": 3})


def _growth() -> Iterator[Row]:
    def time(runs: int, sites: int) -> float:
        rows = network(runs, sites)
        return seconds(lambda: forecomb.best_forecast(rows))

    small = time(200, 40)
    yield row("`best_forecast` on 40 sites, 10 leads and 200 runs", f"{small:.2f} s")
    yield under("Ten times the sites", time(200, 400) / small, 12, "times")
    yield under("Ten times the runs", time(2000, 40) / small, 12, "times")
    for what, column in (("members, 100 against 10", "member"), ("quantile levels, 100 against 10", "quantile")):
        few, many = (seconds(partial(forecomb.best_forecast, _with_spread(column, count))) for count in (10, 100))
        yield under(f"Ten times the {what}, on 5 sites", many / few, 12, "times")


def _with_spread(column: str, count: int) -> pd.DataFrame:
    """Each forecast as so many members or quantiles."""
    levels = (np.arange(count) + 0.5) / count
    rows = network(200, 5).merge(pd.Series(levels, name="quantile"), how="cross")
    if column == "quantile":
        return rows.assign(forecast=rows["forecast"] + ndtri(rows["quantile"]))
    noise = np.random.default_rng(0).normal(size=len(rows))
    return rows.assign(forecast=rows["forecast"] + noise, member=rows.groupby("quantile").ngroup()).drop(
        columns="quantile"
    )


def _workers() -> Iterator[Row]:
    from distributed import LocalCluster

    archive = forecomb.read(network(100, 600, 5))

    def run(**where: object) -> tuple[pd.DataFrame, float]:
        began = perf_counter()
        return forecomb.best_forecast(archive, **where).table, perf_counter() - began

    expected, alone = run()

    def timed(name: str, **where: object) -> Row:
        table, taken = run(**where)
        same = table.equals(expected)
        return row(name, f"{taken:.1f} s, {'same' if same else 'different'} numbers", "same numbers", same)

    yield row("600 sites in one process", f"{alone:.1f} s")
    yield timed("With `--jobs 2`", jobs=2)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield timed("On two new Dask workers", scheduler=cluster.scheduler_address)
        alive = [next(iter(cluster.workers.values())).process.process]

        def stop_one(_: str, fraction: float | None) -> None:
            if alive and 0 < (fraction or 0) < 1:
                alive.pop().kill()

        with listening(stop_one):
            yield timed("With one worker killed midway", scheduler=cluster.scheduler_address)
        assert not alive, "the work ended before a worker could be killed"
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        refused = process(*FORECOMB, "best", "example:boe_wages", "--scheduler", address, code=2)
    yield under("The error for an unreachable scheduler", refused.seconds, 15, "s")
