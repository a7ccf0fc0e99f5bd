"""Reports the peak memory of pytest and of every process under it: workers, servers and the browser."""

import threading
from contextlib import suppress

import psutil

SAMPLE_SECONDS = 3  # a sample takes a twentieth of a second, which the tests need too


def megabytes(root):
    """Shared pages count once on Linux (PSS). Elsewhere they count for each process."""
    total = 0
    for process in (root, *root.children(recursive=True)):
        with suppress(psutil.Error):  # it has just ended
            total += process.memory_full_info().pss if psutil.LINUX else process.memory_info().rss
    return total / 1e6


class PeakMemory:
    def __init__(self):
        self.peak, self.finished = 0, threading.Event()
        self.sampler = threading.Thread(target=self.sample, daemon=True)

    def sample(self):
        while True:
            self.peak = max(self.peak, megabytes(psutil.Process()))
            if self.finished.wait(SAMPLE_SECONDS):
                return

    def pytest_sessionstart(self):
        self.sampler.start()

    def pytest_terminal_summary(self, terminalreporter):
        self.finished.set()
        self.sampler.join()
        terminalreporter.write_line(
            f"Peak memory of all processes, sampled every {SAMPLE_SECONDS} s: {self.peak:,.0f} MB"
        )
