"""Running pools here, on several cores, or on a Dask cluster."""

import importlib
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from forecomb.core.errors import InputError, require_range
from forecomb.core.progress import listening, report
from forecomb.core.version import __version__

Item = TypeVar("Item")
Output = TypeVar("Output")

CONNECT_SECONDS = 6
WORKER_WAIT_SECONDS = 30


def spread(work: Callable[[Item], Output], items: Sequence[Item], jobs: int, scheduler: str | None) -> list[Output]:
    """`work` on every item, in order, with progress. `jobs=-1` uses every core."""
    if jobs != -1:
        require_range("jobs", jobs, 1, 1024, whole=True)
    if scheduler:
        return _on_cluster(work, items, scheduler)
    if len(items) == 1:
        return [work(items[0])]
    outputs: list[Output] = []
    _report(0, len(items))
    for output in _on_this_machine(work, items, jobs):
        outputs.append(output)
        _report(len(outputs), len(items))
    return outputs


def _report(done: int, total: int) -> None:
    report(f"Forecasting {total:,} pools of sites" if total > 1 else "Forecasting", done / total)


def _on_this_machine(work: Callable[[Item], Output], items: Sequence[Item], jobs: int) -> Iterator[Output]:
    if jobs != 1:
        from joblib import Parallel, delayed

        # Threads suffice: the heavy loops release the GIL, and the pools need not be copied.
        yield from Parallel(jobs, backend="threading", return_as="generator")(delayed(work)(item) for item in items)
        return
    for item in items:
        with listening(None):
            output = work(item)
        yield output


def _on_cluster(work: Callable[[Item], Output], items: Sequence[Item], address: str) -> list[Output]:
    with _client(address) as client:
        # Inputs travel inside the tasks rather than by `scatter`, so the scheduler can redo those of a lost worker.
        checked, sent = _checking_version(), pickle.dumps(work)
        futures = [client.submit(checked, __version__, sent, pickle.dumps(item), pure=False) for item in items]
        try:
            _wait(client, futures, address)
            return list(client.gather(futures))
        except ImportError as error:
            raise InputError(
                f"A Dask worker of {address} cannot run this work: {error}. Install forecomb {__version__} on every "
                "worker and restart it, or leave out --scheduler."
            ) from error
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"The Dask cluster at {address} did not finish ({type(error).__name__}: {error}). Check that it is "
                "still running and that every worker has this version of forecomb, or leave out --scheduler."
            ) from error


def _checking_version() -> Callable[[str, bytes, bytes], Any]:
    """Each task checks its own worker, since workers can join at any time.

    A nested function travels whole, and the work stays packed until after the check, so this also runs where forecomb
    is older or absent.
    """

    def checked(wanted: str, work: bytes, item: bytes) -> Any:
        from distributed import get_worker

        if (found := importlib.import_module("forecomb").__version__) != wanted:
            raise ImportError(f"{get_worker().address} has forecomb {found}, and this machine has {wanted}")
        return pickle.loads(work)(pickle.loads(item))

    return checked


def _wait(client: Any, futures: list[Any], address: str) -> None:
    last_worker_seen = time.monotonic()
    while (done := sum(future.done() for future in futures)) < len(futures):
        _report(done, len(futures))
        for future in futures:
            if future.status == "error":
                future.result()  # raises now, rather than after every other pool
        if client.nthreads():
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > WORKER_WAIT_SECONDS:
            raise InputError(f"The Dask scheduler at {address} has no workers. Start one with: dask worker {address}")
        time.sleep(0.1)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask. In the project folder, run: pip install ".[cluster]"') from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}. Check the address (as in tcp://HOST:8786) and that "
            "`dask scheduler` is running, or leave out --scheduler."
        ) from error
    try:
        yield client
    finally:
        client.close()
