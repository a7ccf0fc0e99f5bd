"""How long each of the dashboard's controls takes to answer, timed inside the browser."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import pandas as pd
import psutil
from playwright.sync_api import Browser, Page

from benchmarks.report import Row, row, under
from tests import support
from tests.browser import dashboard

_LIMIT = 1.0  # seconds, for a control that needs no new fit
_IDLE = 5.0  # percent of a core
_VERDICT = "[data-testid=stAlertContentSuccess]"
_TOP = "h4, [data-testid=stMetric]"
_PANEL_CHART = "[role=tabpanel] .main-svg .xtick"

# From a key press until the watched text is another, and until the last change to the page.
_STOPWATCH = """watched => {
    const places = () => [document, document.querySelector('iframe')?.contentDocument];
    const read = () => places().flatMap(p => [...p?.querySelectorAll(watched) ?? []]).map(e => e.textContent).join();
    const before = read();
    window.watch?.disconnect();
    window.answered = new Promise(done => {
        let pressed;
        const look = () => {
            window.lastChange = (performance.now() - pressed) / 1000;
            if (pressed && read() && read() !== before) done(window.lastChange);
        };
        const press = () => pressed ??= performance.now();
        for (const name of ['keydown', 'pointerdown']) document.addEventListener(name, press, true);
        document.addEventListener('load', look, true);
        window.watch = new MutationObserver(look);
        window.watch.observe(document.querySelector('.stMain'), {subtree: true, childList: true, characterData: true});
    });
}"""

Use = Callable[[Page, str], Callable[[], None]]  # makes ready, and gives the one action that is timed


def _typing(label: str) -> Use:
    def use(page: Page, text: str) -> Callable[[], None]:
        control = page.get_by_label(label, exact=True).and_(page.locator("input:visible"))
        control.fill(text)
        return lambda: control.press("Enter")

    return use


def _choosing(label: str) -> Use:
    def use(page: Page, option: str) -> Callable[[], None]:
        control = page.get_by_role("combobox", name=label)
        control.scroll_into_view_if_needed()
        dashboard.settle(page)  # scrolling shuts an open list
        control.click()
        return page.get_by_role("option", name=option).first.click

    return use


def _pressing(selector: str) -> Use:
    return lambda page, key: lambda: page.locator(selector).press(key)


def _opening(tab: str) -> Use:
    """Under a new baseline each time, so that the tab's table has to be worked out."""

    def use(page: Page, baseline: str) -> Callable[[], None]:
        page.get_by_role("tab", name="All scores").click()
        dashboard.settle(page)
        _choosing("Baseline")(page, baseline)()
        dashboard.settle(page)
        return page.get_by_role("tab", name=tab).click

    return use


@dataclass(frozen=True)
class Control:
    """No value is used twice in one place, so no answer is a repeat from the cache."""

    name: str
    address: str
    use: Use
    values: Sequence[str]
    watched: str = _TOP
    fits: bool = False  # it needs a new fit, and so has no target


_NUMBERS, _SITES = ("2", "3", "4", "6", "7"), ("Fenland", "Lakeside", "Midvale", "High Glen", "Dale Head")
_EARLIER, _BASELINES = _pressing(".st-key-Earlier-run button:visible"), ("Global", "Local", "Regional")
_DECIDING, _ADVICE = "?tab=decide&threshold=5&loss=20", "[role=tabpanel] .stAlert"
BARE_APP = """import streamlit as st
st.header("Bare")
st.markdown(f"#### {(value := st.number_input('Value'))}")
st.plotly_chart({"data": [{"y": [1, 2, value]}]})
"""
BARE = Control("For comparison: a Streamlit page of one number and one chart", "", _typing("Value"), _NUMBERS)
CONTROLS = (
    Control("Home: a threshold", "", _typing("Chance above"), _NUMBERS),
    Control("Home: a site", "", _choosing("Site"), _SITES),
    Control("Home: a lead", "", _choosing("Forecast for"), ("2 days", "3 days", "1 day")),
    Control(
        "Home: a variable, with its first fit", "?data=file:variables.csv", _choosing("Variable"), "xyz", fits=True
    ),
    Control("Home: a past day's forecast", "", _EARLIER, ["Enter"] * 5),
    Control("Home: a past day's verdict", "?as_of=2025-10-16", _EARLIER, ["Enter"] * 5, _VERDICT),
    Control("Home: the cost of acting", _DECIDING, _typing("Cost of acting"), _NUMBERS, _ADVICE),
    Control("Home: the loss", _DECIDING, _typing("Loss if caught out"), _NUMBERS, _ADVICE),
    Control("Scorecard: a baseline", "Scorecard", _choosing("Baseline"), _BASELINES, "h4, .stMarkdown"),
    Control("Scorecard: by lead", "Scorecard", _opening("By lead"), _BASELINES, _PANEL_CHART),
    Control("Scorecard: by site", "Scorecard", _opening("By site"), _BASELINES, _PANEL_CHART),
    Control("Scorecard: by season", "Scorecard", _opening("By season"), _BASELINES, _PANEL_CHART),
    Control(
        "Scorecard: drop a model, first time",
        "Scorecard",
        _opening("Drop a model"),
        ["Global"],
        _PANEL_CHART,
        fits=True,
    ),
    Control("Briefing: a threshold", "Briefing", _typing("Chance above"), _NUMBERS, ".answer"),
    Control("Briefing: a site", "Briefing", _choosing("Lead with"), _SITES, ".answer"),
    Control("Briefing: the cost", "Briefing?threshold=5&loss=20", _typing("Cost of acting"), _NUMBERS, ".answer"),
    Control("Briefing: the title", "Briefing", _typing("Title"), _NUMBERS, "h1"),
    Control("Regime consensus: a site", "Regime_consensus", _choosing("Site"), ("Valley", "Sound", "Plateau")),
    Control("Chaotic ensembles: the start", "Chaotic_ensembles", _pressing(".stMain [type=range]"), ["ArrowLeft"] * 5),
)


def timed(browser: Browser, home: str, server: psutil.Process, controls: Sequence[Control] = CONTROLS) -> Iterator[Row]:
    """Medians. `server` serves `home`, and has the file that `write_variables` makes."""
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    for control in controls:
        page.goto(home + control.address)
        dashboard.settle(page)
        while server.cpu_percent(0.1) > _IDLE:
            pass
        uses = [_once(page, server, control, value) for value in control.values]
        answered, finished, worked = map(median, zip(*uses, strict=True))
        judged = row(control.name, f"{answered:.2f} s") if control.fits else under(control.name, answered, _LIMIT, "s")
        yield judged | {
            "Whole page": f"{finished:.2f} s",
            "Server's CPU": f"{worked:.2f} s",
        }
    page.close()


def _once(page: Page, server: psutil.Process, control: Control, value: str) -> tuple[float, float, float]:
    act = control.use(page, value)
    page.evaluate(_STOPWATCH, control.watched)
    before = sum(server.cpu_times()[:2])
    act()
    answered = page.evaluate("Promise.race([window.answered, new Promise((_, fail) => setTimeout(fail, 60000))])")
    dashboard.settle(page)
    return answered, page.evaluate("window.lastChange"), sum(server.cpu_times()[:2]) - before


def write_variables(folder: Path) -> None:
    """Four variables at six sites, with 100 runs of three models."""
    parts = (support.archive(sites=6, runs=100, seed=seed).assign(variable=name) for seed, name in enumerate("wxyz"))
    pd.concat(parts).to_csv(folder / "variables.csv", index=False)
