"""How hot loops are compiled.

Kernels release the GIL and run in ordinary threads. numba's own `parallel=True` is never used, because its default
threading layer aborts the process when two dashboard visitors call it at once.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit
from numba.core import event
from numba.extending import register_jitable

from forecomb.compute.progress import report

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the numerical code. This happens once; later runs start at once."


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Decorator: numba's `njit`, cached on disk where any cache folder is writable."""
    if function is None:
        return lambda decorated: compiled(decorated, **options)
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        return njit(**options)(function)


def compiled_part(function: Function) -> Function:
    """Decorator for a function that kernels call. From Python it runs as plain Python."""
    return register_jitable(error_model="numpy")(function)


class _SayCompiling(event.Listener):
    """Explains a first run's wait, through the Event API of numba's manual."""

    def on_start(self, _: event.Event) -> None:
        report(COMPILING)

    def on_end(self, _: event.Event) -> None:
        """Only the start is worth telling."""


event.register("numba:compile", _SayCompiling())
