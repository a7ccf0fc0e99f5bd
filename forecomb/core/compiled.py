"""How hot loops are compiled.

Kernels release the GIL and run in ordinary threads. numba's own `parallel=True` is never used, because its default
threading layer aborts the process when two dashboard visitors call it at once. numba itself is loaded with the first
kernel that runs, so a page that shows a saved result does not wait for it.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from typing import Any

from forecomb.core.progress import report

COMPILING = "Compiling the numerical code. This happens once; later runs start at once."
_SHARED_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_listeners: list[Callable[[], object]] = [lambda: report(COMPILING)]


class Deferred:
    """Stands for what `make` gives, in Python and inside other kernels."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make, self._made = make, None

    @property
    def made(self) -> Any:
        if self._made is None:
            with _compiler_lock():
                if self._made is None:
                    _listen()
                    self._made = self._make()
        return self._made

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.made(*arguments, **named)

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        made, context = self.made, cpu_target.typing_context
        context.refresh()  # it may have been registered only just now
        return context.resolve_value_type(made)


def compiled(function: Callable[..., Any] | None = None, *, allocates: bool = False, **options: Any) -> Any:
    """Decorator: numba's `njit`, cached on disk where any cache folder is writable.

    Unless it `allocates`, the caller brings every array. Code that counts no references compiles sooner.
    """
    if function is None:
        return lambda decorated: compiled(decorated, allocates=allocates, **options)
    return Deferred(partial(_kernel, function, nogil=True, _nrt=allocates, **_SHARED_OPTIONS, **options))


def _kernel(function: Callable[..., Any], **options: Any) -> Any:
    from numba import njit

    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        return njit(**options)(function)


def compiled_part(function: Callable[..., Any]) -> Any:
    """Decorator for a function that only kernels call. It needs no entry from Python, and may not allocate."""
    return Deferred(partial(_part, function))


def _part(function: Callable[..., Any]) -> Any:
    from numba.extending import register_jitable

    return register_jitable(_nrt=False, **_SHARED_OPTIONS)(function)


def start_compiler() -> None:
    """Do now the second of set-up that numba otherwise does when it loads its first kernel."""
    with _compiler_lock():
        from numba.core.registry import cpu_target

        _listen()
        cpu_target.target_context.refresh()


def _compiler_lock() -> AbstractContextManager[Any]:
    import numba  # the whole package first: threads that begin at different parts of it can deadlock

    return numba.core.compiler_lock.global_compiler_lock


@contextmanager
def on_first_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` once, if some kernel is not in the cache."""
    _listeners.append(once := cache(notify))
    try:
        yield
    finally:
        _listeners.remove(once)


@cache
def _listen() -> None:
    from numba.core import event

    class Starts(event.Listener):
        def on_start(self, _: Any) -> None:
            for notify in tuple(_listeners):
                notify()

        def on_end(self, _: Any) -> None:
            """Only the start is worth telling."""

    event.register("numba:compile", Starts())
