"""Time and memory for 500 monthly series in one file, beside statsforecast's AutoETS and AutoTheta on the same cores.

statsforecast holds pandas below 3, so FORECOMB_PEER_PYTHON names the interpreter of an environment of its own.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.measure import FORECOMB, Cost, process
from benchmarks.report import Unavailable, row, under
from tests.memory import megabytes

_SERIES, _MONTHS, _HORIZON = 500, 120, 18  # the length and horizon are typical of the M3 competition
_PEER = f"""
import sys, pandas
from statsforecast import StatsForecast
from statsforecast.models import AutoETS, AutoTheta
rows = pandas.read_csv(sys.argv[1], header=0, names=["unique_id", "ds", "y"], parse_dates=["ds"])
peer = StatsForecast([AutoETS(season_length=12), AutoTheta(season_length=12)], "MS", n_jobs=-1)
peer.forecast(df=rows, h={_HORIZON}).to_parquet(sys.argv[2])
"""


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    if not (python := os.environ.get("FORECOMB_PEER_PYTHON")):
        raise Unavailable("FORECOMB_PEER_PYTHON does not name a Python that has statsforecast")
    with tempfile.TemporaryDirectory() as name:
        data, few, out = (Path(name, file) for file in ("many.csv", "few.csv", "out.parquet"))
        _monthly_series().to_csv(data, index=False)
        _monthly_series().head(20 * _MONTHS).to_csv(few, index=False)
        options = ("--horizon", str(_HORIZON), "--jobs", "-1", "--out", out)
        process(*FORECOMB, "chaos", few, *options)  # fills the cache of compiled code
        own, own_work = _measured(*FORECOMB, "chaos", data, *options)
        peer, peer_work = _measured(python, "-c", _PEER, data, out)
    rows = [
        row("Time", f"{own.seconds:.1f} s against {peer.seconds:.1f} s", "no longer", own.seconds <= peer.seconds),
        row("Processor time", f"{own_work:.1f} s against {peer_work:.1f} s"),
        under("Peak memory, workers included", own.megabytes, 1000, "MB"),
    ]
    yield "beside-statsforecast", pd.DataFrame(rows)


def _measured(*line: str | Path) -> tuple[Cost, float]:
    """Its time and the peak memory of it and its workers together; and their processor time."""
    began, before, peak = time.perf_counter(), sum(os.times()[2:4]), 0.0
    with psutil.Popen(list(map(str, line)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.Error):  # it has just ended
                peak = max(peak, megabytes(run))
            time.sleep(0.2)
    if run.returncode:
        raise RuntimeError(f"{line} exited with {run.returncode}")
    return Cost(time.perf_counter() - began, peak), sum(os.times()[2:4]) - before


def _monthly_series() -> pd.DataFrame:
    """Levels that wander and drift, with seasons and noise of varied strength."""
    rng, shape = np.random.default_rng(0), (_SERIES, _MONTHS)
    size, drift, wander, season, noise = rng.uniform(
        [3, -0.003, 0, 0, 0.01], [9, 0.008, 0.04, 0.2, 0.1], (_SERIES, 5)
    ).T
    logs = size[:, None] + np.cumsum(drift[:, None] + wander[:, None] * rng.normal(size=shape), axis=1)
    logs += season[:, None] * np.tile(rng.normal(size=(_SERIES, 12)), _MONTHS // 12)
    logs += noise[:, None] * rng.normal(size=shape)
    keys = [[f"S{number}" for number in range(_SERIES)], pd.date_range("2010-01-01", periods=_MONTHS, freq="MS")]
    return (
        pd.MultiIndex.from_product(keys, names=["site", "time"])
        .to_frame(index=False)
        .assign(value=np.exp(logs).ravel())
    )
