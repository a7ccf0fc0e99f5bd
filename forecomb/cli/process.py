"""Settings of the whole process. Only the command makes them: a library has no right to."""

import ctypes
import gc
import os
import platform

_OBJECTS_A_COLLECTION = 100_000  # importing and compiling make millions that stay; the usual 700 costs a tenth more
# By their numbers in glibc. Left alone, it keeps what each thread frees, which adds half to a large archive's peak.
_MALLOC = {
    -1: 64 << 20,  # M_TRIM_THRESHOLD: free bytes to keep at hand
    -3: 32 << 20,  # M_MMAP_THRESHOLD: the most allowed, as fresh pages for every array of a million cost a seventh more
    -8: 1,  # M_ARENA_MAX: threads share what is free
}
_IS_GLIBC = platform.libc_ver()[0] == "glibc"


def tune() -> None:
    """Call this before pyarrow is imported."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    if _IS_GLIBC:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        for setting, value in _MALLOC.items():
            ctypes.CDLL(None).mallopt(setting, value)


def give_back_memory() -> None:
    """What one stage has freed is often of no use to the next, whose arrays have other sizes."""
    if _IS_GLIBC:
        ctypes.CDLL(None).malloc_trim(0)
