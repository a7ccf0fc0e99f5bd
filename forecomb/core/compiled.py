"""How hot loops are compiled and spread over cores.

Kernels release the GIL and run in ordinary threads. numba's own `parallel=True` is never used, because its default
threading layer aborts the process when two dashboard visitors call it at once.
"""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.registry import cpu_target
from threadpoolctl import ThreadpoolController

from forecomb.core.progress import report

Item = TypeVar("Item")
Output = TypeVar("Output")

COMPILING = "Compiling the numerical code. This happens once; later runs start at once."


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Decorator: numba's `njit`, cached on disk where any cache folder is writable."""
    if function is None:
        return lambda decorated: compiled(decorated, **options)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def start_compiler() -> None:
    """Do now the half second of set-up that numba otherwise does when it loads its first kernel."""
    cpu_target.target_context.refresh()


class _OneBlasThread:
    """Holds BLAS to one thread while any caller is inside. Its rounding depends on how many threads it uses.

    Needs threadpoolctl 3.7: earlier ones find the libraries in a way that deadlocks with an import in another thread.
    """

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._blas = ThreadpoolController().select(user_api="blas")
                self._limit = self._blas.limit(limits=1)
                self._hand_over()
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._limit.restore_original_limits()
                self._hand_over()

    def _hand_over(self) -> None:
        """threadpoolctl ignores all other threads until the one that set a limit leaves a `with` block."""
        with self._blas.limit():
            pass


ONE_BLAS_THREAD = _OneBlasThread()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[Item], Output], items: Iterable[Item], label: str | None = None) -> list[Output]:
    """`work` on every item, on all cores, in order. With a `label`, progress is reported."""
    executor = ThreadPoolExecutor(core_count())
    try:
        futures = [executor.submit(copy_context().run, work, item) for item in items]
        outputs: list[Output] = []
        for future in futures:
            if label:
                report(label, len(outputs) / len(futures))
            outputs.append(future.result())
        return outputs
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


_all_cores: ContextVar[bool] = ContextVar("all_cores", default=False)


def on_several_cores(work: Callable[[], Output]) -> Output:
    """Run `work`, letting `at_once` within it use threads."""
    context = copy_context()
    context.run(_all_cores.set, True)
    return context.run(work)


def at_once(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The outputs of tasks that do not depend on each other."""
    return in_threads(lambda task: task(), tasks) if _all_cores.get() else [task() for task in tasks]


class _CompileNotice(event.Listener):
    def on_start(self, _: Any) -> None:
        report(COMPILING)

    def on_end(self, _: Any) -> None:
        """Only the start is worth telling."""


event.register("numba:compile", _CompileNotice())
