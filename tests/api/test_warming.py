"""The second process that shares a first run's compiling."""

import numba
import psutil

import forecomb
from forecomb.api import warming
from forecomb.calibration.tracking import _track
from forecomb.core.compiled import start_compiler
from forecomb.learning.stack import _stack
from tests import support


def helpers():
    alive = (child for child in psutil.Process().children() if child.status() != psutil.STATUS_ZOMBIE)
    return [child for child in alive if warming.__name__ in child.cmdline()]


def test_it_compiles_the_very_kernels_that_best_asks_for():
    forecomb.best_forecast(support.archive())
    asked = [list(kernel.made.signatures) for kernel in (_stack, _track)]
    warming._compile_late_kernels()
    assert all(asked) and [kernel.made.signatures for kernel in (_stack, _track)] == asked


def test_it_starts_once_and_only_for_compiling_and_ends_with_the_run():
    with warming.helped_to_compile():
        start_compiler()
        assert not helpers()
        assert numba.njit(lambda: 1)() + numba.njit(lambda: 2)() == 3
        assert len(helpers()) == 1
    assert not helpers()
