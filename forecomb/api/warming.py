"""Compiles the kernels that `best` reaches last, so that a second core can share the first run's wait."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
import pandas as pd

from forecomb.calibration.tracking import tracked
from forecomb.core.archive import Archive
from forecomb.core.compiled import on_first_compiling
from forecomb.learning.learner import Learner
from forecomb.replay.walk import Walk


@contextmanager
def helped_to_compile() -> Iterator[None]:
    """Once anything needs compiling, another process starts on the late kernels. They meet in the cache on disk."""
    with ExitStack() as stack:

        def start() -> None:
            line = [sys.executable, "-P", "-m", __name__]
            helper = stack.enter_context(subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
            stack.callback(helper.kill)

        with on_first_compiling(start):
            yield


def _compile_late_kernels() -> None:
    steps = np.arange(10)
    rows = pd.DataFrame({"init_time": steps, "valid_time": steps + 1, "forecast": 0.0, "observed": np.sin(steps)})
    learner = Learner(Walk(Archive.from_frame(rows)))
    learner.combine(np.ones((len(steps), 2)))
    tracked(learner.walk, learner.miss, "lead", width=1.0, doubt=1.0, rate=0.01)


if __name__ == "__main__":
    _compile_late_kernels()
