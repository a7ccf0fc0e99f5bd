"""Long work reports here; the command line and the dashboard listen. The library alone stays silent."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def report(text: str, fraction: float | None = None) -> None:
    """Say what is being done and, if known, what share of it is finished."""
    if listener := _listener.get():
        listener(text, fraction)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports of this thread to `listener`, or nowhere."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
