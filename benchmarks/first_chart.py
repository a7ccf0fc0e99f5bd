"""The wait for each page's first chart, as the first visit to a new server."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser

from benchmarks.browser import BARE_LINE, chromium
from benchmarks.report import Row, row
from tests.browser import dashboard

_REPEATS = 3
_LIMIT = 2.0
_BARE_APP = "import streamlit as st; st.header('Bare'); st.plotly_chart({'data': [{'y': [1, 2, 3]}]})"


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    with chromium() as browser, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bare.py").write_text(_BARE_APP)
        for address in dashboard.ADDRESSES:
            _wait(browser, folder, address)  # fills the caches of compiled code and of the opening examples
        rows = list(_against_bare(browser, folder))
    yield "first-chart", pd.DataFrame(rows)


def _against_bare(browser: Browser, folder: Path) -> Iterator[Row]:
    """In turns, so that a change in the machine's load meets all."""
    visits = {f"The chart of `/{address}`": (address,) for address in dashboard.ADDRESSES}
    turns = [[_wait(browser, folder, *visit) for visit in [("", BARE_LINE), *visits.values()]] for _ in range(_REPEATS)]
    bare, *own = np.median(turns, axis=0)
    yield row("A Streamlit page with one three-point chart", f"{bare:.1f} s")
    for what, waited in zip(visits, own, strict=True):
        yield row(what, f"{waited:.1f} s, {waited / bare:.2f} times", f"under {_LIMIT} times", waited < _LIMIT * bare)


def _wait(browser: Browser, folder: Path, address: str, line: list[str] | None = None) -> float:
    """Seconds from the command until the chart is drawn in a browser with an empty cache."""
    page, began = browser.new_page(), time.perf_counter()
    with dashboard.server(folder, line=line) as (home, _):
        page.goto(home + address, wait_until="commit")
        dashboard.wait_for_first_chart(page, address)
        drawn = time.perf_counter()
        dashboard.settle(page)
    page.close()
    return drawn - began
