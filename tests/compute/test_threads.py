"""The limits on our own threads and on those of BLAS."""

import ctypes
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController

from forecomb.compute.threads import ONE_BLAS_THREAD


def blas_threads():
    return {library["num_threads"] for library in ThreadpoolController().select(user_api="blas").info()}


@pytest.fixture
def two_blas_threads():
    blas = ThreadpoolController().select(user_api="blas")
    if {library.get("threading_layer") for library in blas.info()} != {"pthreads"}:
        pytest.skip("this BLAS has no one pool for the whole process")
    with ThreadPoolExecutor(1) as setter:  # a thread that has ended has no hold on the limit
        limit = setter.submit(blas.limit, limits=2).result()
    yield
    with limit:
        pass


def test_the_loader_never_calls_back_into_python(monkeypatch):
    """A callback waits for the GIL under the loader's lock, while an import waits for that lock under the GIL."""
    monkeypatch.setattr(ctypes, "CFUNCTYPE", lambda *_: pytest.fail("this can deadlock with an import"))
    with ONE_BLAS_THREAD:
        assert blas_threads() <= {1}


def test_each_thread_in_turn_gets_the_limit(two_blas_threads):
    def inside():
        with ONE_BLAS_THREAD:
            return blas_threads()

    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        assert [thread.submit(inside).result() for thread in (first, second, first)] == [{1}] * 3
    assert blas_threads() == {2}


def test_the_last_to_leave_lifts_the_limit(two_blas_threads):
    with ThreadPoolExecutor(1) as first:
        first.submit(ONE_BLAS_THREAD.__enter__).result()
        with ONE_BLAS_THREAD:
            first.submit(ONE_BLAS_THREAD.__exit__).result()
            assert blas_threads() == {1}
        assert blas_threads() == {2}
