"""How hot loops are compiled.

Kernels release the GIL and run in ordinary threads. numba's own `parallel=True` is never used, because its default
threading layer aborts the process when two dashboard visitors call it at once.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from forecomb.core.progress import report

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the numerical code. This happens once; later runs start at once."
_SHARED_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Callable[..., Any] | None = None, *, allocates: bool = False, **options: Any) -> Any:
    """Decorator: numba's `njit`, cached on disk where any cache folder is writable.

    Unless it `allocates`, the caller brings every array. Code that counts no references compiles sooner.
    """
    if function is None:
        return lambda decorated: compiled(decorated, allocates=allocates, **options)
    options = {"nogil": True, "_nrt": allocates, **_SHARED_OPTIONS, **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def compiled_part(function: Function) -> Function:
    """Decorator for a function that only kernels call. It needs no entry from Python, and may not allocate."""
    return register_jitable(_nrt=False, **_SHARED_OPTIONS)(function)


def start_compiler() -> None:
    """Do now the half second of set-up that numba otherwise does when it loads its first kernel."""
    cpu_target.target_context.refresh()


class _Listener(event.Listener):
    def __init__(self, notify: Callable[[], object]) -> None:
        self._notify = notify

    def on_start(self, _: Any) -> None:
        self._notify()

    def on_end(self, _: Any) -> None:
        """Only the start is worth telling."""


def on_first_compiling(notify: Callable[[], None]) -> AbstractContextManager[Any]:
    """Calls `notify` once, if some kernel is not in the cache."""
    return event.install_listener("numba:compile", _Listener(cache(notify)))


event.register("numba:compile", _Listener(lambda: report(COMPILING)))
