"""The wait for each page's first chart, as the first visit to a new server."""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser

from benchmarks.browser import chromium
from benchmarks.report import row, under
from tests.browser import dashboard

_REPEATS = 3
_BARE_APP = "import streamlit as st; st.header('Bare'); st.plotly_chart({'data': [{'y': [1, 2, 3]}]})"
_BARE_LINE = [sys.executable, "-m", "streamlit", "run", "bare.py"]
_BARE_LINE += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    with chromium() as browser, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bare.py").write_text(_BARE_APP)
        rows = []
        for address in dashboard.ADDRESSES:
            _wait(browser, folder, address)  # fills the cache of compiled code
            start, waited = np.median([_wait(browser, folder, address) for _ in range(_REPEATS)], axis=0)
            rows.append(under(f"First chart of `/{address}`", waited, 3, "s"))
        bare_start, bare = np.median([_wait(browser, folder, "", _BARE_LINE) for _ in range(_REPEATS)], axis=0)
    rows.append(row("For scale: a Streamlit page with nothing but a three-point chart", f"{bare:.1f} s"))
    rows.append(
        row("Before that, from the command to an open port", f"{start:.1f} s (bare Streamlit: {bare_start:.1f} s)")
    )
    yield "first-chart", pd.DataFrame(rows)


def _wait(browser: Browser, folder: Path, address: str, line: list[str] | None = None) -> tuple[float, float]:
    """Seconds until the port is open, and from then until the chart is drawn in a browser with an empty cache."""
    page, began = browser.new_page(), time.perf_counter()
    with dashboard.server(folder, line=line) as (home, _):
        opened = time.perf_counter()
        page.goto(home + address, wait_until="commit")
        dashboard.wait_for_first_chart(page, address)
        drawn = time.perf_counter()
    page.close()
    return opened - began, drawn - opened
