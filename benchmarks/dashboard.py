"""Controls and memory of the dashboard, in Chromium on the same machine."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import pandas as pd
import psutil
from playwright.sync_api import Browser, Locator, Page

from benchmarks.browser import chromium
from benchmarks.report import Row, row, under
from tests.browser import dashboard

# From a key press to the first change in the page's answer, timed inside the browser.
_STOPWATCH = """() => {
    const answer = () => [...document.querySelectorAll('h4, [data-testid=stMetric]')].map(e => e.textContent).join();
    const before = answer();
    window.answered = new Promise(done => {
        let pressed;
        document.addEventListener('keydown', () => pressed = performance.now(), {capture: true, once: true});
        const watch = new MutationObserver(() => {
            if (pressed && answer() !== before) { watch.disconnect(); done((performance.now() - pressed) / 1000); }
        });
        watch.observe(document.body, {subtree: true, childList: true, characterData: true});
    });
}"""


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        with dashboard.server(folder) as (home, _):
            controls = list(_controls(browser, home))
        yield "dashboard-controls", pd.DataFrame([*controls, *_memory(browser, Path(folder))])


def _visit(browser: Browser, address: str) -> Page:
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    page.goto(address)
    dashboard.settle(page)
    return page


def _controls(browser: Browser, home: str) -> Iterator[Row]:
    def answer_time(page: Page, control: Locator, key: str) -> float:
        page.evaluate(_STOPWATCH)
        control.press(key)
        waited = page.evaluate("window.answered")
        dashboard.settle(page)
        return waited

    def with_text(page: Page, control: Locator, text: str) -> float:
        control.fill(text)
        return answer_time(page, control, "Enter")

    page = _visit(browser, home)
    threshold = page.get_by_label("Chance above", exact=True)
    yield under("A new threshold", median(with_text(page, threshold, str(value)) for value in range(7)), 0.3, "s")
    earlier = page.locator(".st-key-Earlier-run button:visible")
    yield under("An earlier day's forecast", median(answer_time(page, earlier, "Enter") for _ in range(7)), 0.3, "s")
    page.context.close()
    page = _visit(browser, f"{home}Regime_consensus")
    site = page.get_by_role("combobox", name="Site")
    yield under(
        "Another site", median(with_text(page, site, name) for name in ["Valley", "Sound", "Plateau"] * 2), 0.3, "s"
    )
    page.context.close()
    page = _visit(browser, f"{home}Chaotic_ensembles")
    start = page.get_by_role("slider", name="Start of the forecast")
    yield under(
        "Another start of a chaos forecast", median(answer_time(page, start, "ArrowLeft") for _ in range(7)), 0.3, "s"
    )
    page.context.close()


def _memory(browser: Browser, folder: Path) -> Iterator[Row]:
    """Every change is a new combination of settings, and so a new fit."""
    with dashboard.server(folder) as (home, server):
        page, used = _visit(browser, f"{home}Lagged_weights?data=example:chaotic_forecasts&lags=5"), []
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
