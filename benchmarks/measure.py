"""Time and peak memory."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.report import DOCS

FORECOMB = (sys.executable, "-m", "forecomb")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median of several runs in this process. The first may load compiled code, which the median ignores."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return median(times)


def process(*line: str | Path, code: int = 0, **environment: str) -> Cost:
    """A new process, start-up included. It must exit with `code`."""
    # A child's peak memory starts from its parent's, so a small launcher stands between.
    launcher = (
        "import resource, subprocess, sys, time; began = time.perf_counter(); "
        "code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL); "
        "print(code, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", launcher, *map(str, line)],
        capture_output=True,
        text=True,
        check=True,
        cwd=DOCS.parent,
        env=os.environ | environment,
    )
    exit_code, elapsed, peak = done.stdout.split()
    if int(exit_code) != code:
        raise RuntimeError(f"{line} exited with {exit_code}: {done.stderr[-500:]}")
    return Cost(float(elapsed), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6)
