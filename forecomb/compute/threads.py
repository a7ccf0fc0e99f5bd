"""Spreading work over this machine's cores, with results that do not depend on their number."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from forecomb.compute.progress import report

Item = TypeVar("Item")
Output = TypeVar("Output")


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
