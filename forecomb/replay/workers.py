"""Running pools here, on several cores, or on a Dask cluster."""

import importlib
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from forecomb.compute.progress import listening, report
from forecomb.core.errors import InputError, counted
from forecomb.core.version import __version__

Item = TypeVar("Item")
Output = TypeVar("Output")

CONNECT_SECONDS = 6
WORKER_WAIT_SECONDS = 30
_TASKS_A_THREAD = 8  # sent ahead: enough to keep a cluster busy behind one slow task, without holding them all here
_RESTARTS = 2  # of this machine's worker processes; work that kills them a third time will do so again


@dataclass(frozen=True)
class Workers:
    """The work of one that is lost is done again, so doing it twice must be harmless."""

    jobs: int = 1  # -1 is every core
    scheduler: str | None = None
    processes: bool = False  # rather than threads, for work that holds the GIL
    pools_of: str = "sites"  # for the progress report

    def gathered(self, work: Callable[[Item], Output], pools: Sequence[Item]) -> list[Output]:
        """`work` on every pool, in order. A lone pool reports its own progress."""
        if len(pools) == 1 and not self.scheduler:
            return [work(pools[0])]
        return list(self.streamed(work, pools, f"Forecasting {counted(len(pools), 'pool')} of {self.pools_of}"))

    def streamed(self, work: Callable[[Item], Output], items: Sequence[Item], label: str) -> Iterator[Output]:
        """The outputs come one at a time."""
        if not items:
            return
        if self.scheduler:
            outputs = _on_cluster(work, items, self.scheduler)
        elif self.jobs == 1:
            outputs = _one_by_one(work, items)
        else:
            outputs = (_in_processes if self.processes else _in_threads)(work, items, self.jobs)
        with closing(outputs):  # so that an interruption stops the workers now
            report(label, 0.0)
            for done, output in enumerate(outputs, 1):
                report(label, done / len(items))
                yield output


def _one_by_one(work: Callable[[Item], Output], items: Sequence[Item]) -> Generator[Output, None, None]:
    for item in items:
        with listening(None):
            output = work(item)
        yield output


def _in_threads(work: Callable[[Item], Output], items: Sequence[Item], jobs: int) -> Generator[Output, None, None]:
    """Threads suffice for pools in memory: the heavy loops release the GIL, and the pools need not be copied."""
    from joblib import Parallel, delayed

    yield from Parallel(jobs, backend="threading", return_as="generator")(delayed(work)(item) for item in items)


def _in_processes(work: Callable[[Item], Output], items: Sequence[Item], jobs: int) -> Generator[Output, None, None]:
    """The readers hold the GIL, and a process that the system kills for its memory takes no other work with it."""
    from joblib import Parallel, delayed

    done = 0
    for _ in range(1 + _RESTARTS):
        with suppress(BrokenExecutor):
            processes = Parallel(jobs, backend="loky", return_as="generator", batch_size=1, max_nbytes=None)
            for output in processes(delayed(work)(item) for item in items[done:]):
                done += 1
                yield output
            return
    raise InputError("The worker processes keep being killed, most likely for want of memory. Use fewer --jobs.")


def _on_cluster(work: Callable[[Item], Output], items: Sequence[Item], address: str) -> Generator[Output, None, None]:
    with _client(address) as client:
        # Inputs travel inside the tasks rather than by `scatter`, so the scheduler can redo those of a lost worker.
        checked, sent, unsent, futures = _checking_version(), pickle.dumps(work), iter(items), deque[Any]()
        try:
            for _ in items:
                room = max(_TASKS_A_THREAD * max(sum(client.nthreads().values()), 1) - len(futures), 0)
                futures += (
                    client.submit(checked, __version__, sent, pickle.dumps(item), pure=False)
                    for item in islice(unsent, room)
                )
                _wait_for_first(client, futures, address)
                yield futures.popleft().result()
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


def _wait_for_first(client: Any, futures: Sequence[Any], address: str) -> None:
    last_worker_seen = time.monotonic()
    while futures[0].status in ("pending", "lost"):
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
