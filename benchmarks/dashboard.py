"""Controls and memory of the dashboard, in Chromium on the same machine."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import psutil
from playwright.sync_api import Browser

from benchmarks import controls
from benchmarks.browser import BARE_LINE, chromium
from benchmarks.report import Row, row
from tests.browser import dashboard


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        controls.write_variables(Path(folder))
        with dashboard.server(folder) as (home, server):
            times = list(controls.timed(browser, home, psutil.Process(server.pid)))
        (Path(folder) / "bare.py").write_text(controls.BARE_APP)
        with dashboard.server(folder, line=BARE_LINE) as (home, server):
            (bare,) = controls.timed(browser, home, psutil.Process(server.pid), [controls.BARE])
            times.append(bare | {"Target": "", "Met": ""})
        yield "dashboard-controls", pd.DataFrame([*times, *_memory(browser, Path(folder))])


def _memory(browser: Browser, folder: Path) -> Iterator[Row]:
    """Every change is a new combination of settings, and so a new fit."""
    with dashboard.server(folder) as (home, server):
        page, used = browser.new_page(viewport={"width": 1300, "height": 1000}), []
        page.goto(f"{home}Lagged_weights?data=example:chaotic_forecasts&lags=5")
        dashboard.settle(page)
        page.get_by_text("Settings", exact=True).click()
        for change in range(1, 201):
            name, key = (
                ("Most runs to combine", "ArrowRight")
                if change % 100 == 0
                else ("Random seed", "ArrowRight" if change < 100 else "ArrowLeft")
            )
            before = page.url
            page.get_by_role("slider", name=name).press(key)
            page.wait_for_function("before => location.href !== before", arg=before)
            used.append(psutil.Process(server.pid).memory_info().rss / 1e6)
    first, second = max(used[:100]), max(used[100:])
    yield row("Server memory: its peak over 100 changes of settings", f"{first:,.0f} MB")
    yield row("Over the next 100", f"{second:,.0f} MB", "under 10% more", second < 1.1 * first)
