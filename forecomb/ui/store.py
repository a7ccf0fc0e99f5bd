"""Results that all visitors share. They are kept as they are, not copied, so a large one costs nothing to look up."""

import gc
import pickle
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

_MOST_ENTRIES = 96
_MOST_BYTES = 600_000_000
_LIFE = 6 * 3600  # seconds
_WORTH_COLLECTING = 20_000_000  # bytes; a collection takes a tenth of a second
_ALWAYS_KEPT = 12  # all that one page needs, or data beyond the size limit would be refitted at every click


class _Entry(NamedTuple):
    value: Any
    size: int
    made: float


_entries: OrderedDict[str, _Entry] = OrderedDict()
_making: WeakValueDictionary[str, Any] = WeakValueDictionary()
_uncollected: list[int] = []  # the sizes of what was dropped since the last collection
_lock = threading.Lock()


def find(key: str) -> _Entry | None:
    with _lock:
        for old in [each for each, entry in _entries.items() if time.monotonic() - entry.made > _LIFE]:
            del _entries[old]
        if key in _entries:
            _entries.move_to_end(key)
        return _entries.get(key)


def obtain(key: str, compute: Callable[[], Any]) -> Any:
    """Visitors who ask for the same thing at once share one computation."""
    with _lock:
        making = _making.setdefault(key, threading.RLock())
    with making:
        if entry := find(key):
            return entry.value
        value = compute()
        keep(key, value)
        return value


def keep(key: str, value: Any) -> None:
    entry = _Entry(value, _size(value), time.monotonic())
    with _lock:
        _entries[key] = entry
        while len(_entries) > _MOST_ENTRIES or (
            len(_entries) > _ALWAYS_KEPT and sum(each.size for each in _entries.values()) > _MOST_BYTES
        ):
            _uncollected.append(_entries.popitem(last=False)[1].size)
        if due := sum(_uncollected) > _WORTH_COLLECTING:
            _uncollected.clear()
    if due:
        gc.collect()


def _size(value: Any) -> int:
    """Arrays are measured where they lie."""
    arrays: list[pickle.PickleBuffer] = []
    return len(pickle.dumps(value, 5, buffer_callback=arrays.append)) + sum(memoryview(each).nbytes for each in arrays)
