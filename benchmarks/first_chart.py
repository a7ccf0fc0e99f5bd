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
from benchmarks.report import Row, row
from tests.browser import dashboard

_REPEATS = 3
_ANY_CHART = "document.querySelector('img.glance')?.naturalWidth || document.querySelector('.main-svg .xtick')"
_BARE_APP = "import streamlit as st; st.header('Bare'); st.plotly_chart({'data': [{'y': [1, 2, 3]}]})"
_BARE_LINE = [sys.executable, "-m", "streamlit", "run", "bare.py"]
_BARE_LINE += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    with chromium() as browser, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bare.py").write_text(_BARE_APP)
        for address in dashboard.ADDRESSES:
            _wait(browser, folder, address)  # fills the caches of compiled code and of the opening example
        rows = list(_against_bare(browser, folder))
        for address in dashboard.ADDRESSES[1:]:
            waited = np.median([_wait(browser, folder, address) for _ in range(_REPEATS)])
            rows.append(row(f"From `forecomb app` to the first chart of `/{address}`", f"{waited:.1f} s"))
    yield "first-chart", pd.DataFrame(rows)


def _against_bare(browser: Browser, folder: Path) -> Iterator[Row]:
    """In turns, so that a change in the machine's load meets both."""
    kinds = ((None, True), (None, False), (_BARE_LINE, False))
    *own, bare = np.median([[_wait(browser, folder, "", *kind) for kind in kinds] for _ in range(_REPEATS)], axis=0)
    for what, waited in zip(("first chart, a saved picture", "interactive chart"), own, strict=True):
        yield row(
            f"From `forecomb app` to the home page's {what}, against a Streamlit page with one three-point chart",
            f"{waited / bare:.2f} times ({waited:.1f} s against {bare:.1f} s)",
            "under 1.3 times",
            waited < 1.3 * bare,
        )


def _wait(browser: Browser, folder: Path, address: str, line: list[str] | None = None, picture: bool = False) -> float:
    """Seconds from the command until the chart is drawn in a browser with an empty cache."""
    page, began = browser.new_page(), time.perf_counter()
    with dashboard.server(folder, line=line) as (home, _):
        page.goto(home + address, wait_until="commit")
        if picture:
            page.wait_for_function(_ANY_CHART, timeout=dashboard.PATIENCE)
        else:
            dashboard.wait_for_first_chart(page, address)
        drawn = time.perf_counter()
        dashboard.settle(page)
    page.close()
    return drawn - began
