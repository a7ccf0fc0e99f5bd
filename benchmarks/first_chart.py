"""The wait for each page's first chart, as the first visit to a new server."""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, BrowserContext

from benchmarks.report import Row, Unavailable
from tests.browser import dashboard

TARGET = 3  # seconds
_REPEATS = 3
_BARE_APP = "import streamlit as st; st.header('Bare'); st.plotly_chart({'data': [{'y': [1, 2, 3]}]})"
_BARE_LINE = [sys.executable, "-m", "streamlit", "run", "bare.py"]
_BARE_LINE += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    if not dashboard.chromium_path():
        raise Unavailable("Chromium was not found: install it, or name it in FORECOMB_CHROMIUM")
    with dashboard.chromium() as browser, tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), dashboard.free_port()
        (folder / "bare.py").write_text(_BARE_APP)
        profile = browser.browser_type.launch_persistent_context(folder / ".profile", **dashboard.launch_options())
        with dashboard.server(folder, port=port) as (home, _):
            for address in dashboard.ADDRESSES:  # fills the server's cache of compiled code, and the browser's
                (page := profile.new_page()).goto(home + address)
                dashboard.settle(page)
                page.close()
        rows = [_row(f"`/{each}`", browser, profile, each, folder=folder, port=port) for each in dashboard.ADDRESSES]
        bare = _row(
            "For scale: Streamlit with one chart", browser, profile, "", folder=folder, port=port, line=_BARE_LINE
        )
        profile.close()
    yield "first-chart", pd.DataFrame([*rows, bare | {"Met": ""}])


def _row(name: str, browser: Browser, profile: BrowserContext, address: str, **server: object) -> Row:
    start, returning = np.median([_wait(profile, address, server) for _ in range(_REPEATS)], axis=0)
    new = np.median([_wait(browser, address, server)[1] for _ in range(_REPEATS)])
    return {
        "Page": name,
        "Server start": f"{start:.1f} s",
        "Returning browser": f"{returning:.1f} s",
        "Browser with an empty cache": f"{new:.1f} s",
        "Met": "no" if returning >= TARGET else "yes" if new < TARGET else "only when returning",
    }


def _wait(browser: Browser | BrowserContext, address: str, server: dict) -> tuple[float, float]:
    """Seconds until the port is open, and from then until the chart is drawn."""
    page, began = browser.new_page(), time.perf_counter()
    with dashboard.server(**server) as (home, _):
        opened = time.perf_counter()
        page.goto(home + address, wait_until="commit")
        dashboard.wait_for_first_chart(page, address)
        drawn = time.perf_counter()
    page.close()
    return opened - began, drawn - opened
