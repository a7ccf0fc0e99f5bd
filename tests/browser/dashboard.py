"""Starting the dashboard and driving it in Chromium, for the browser tests and the benchmarks."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import expect

ADDRESSES = [
    "",
    "Lagged_weights",
    "Chaotic_ensembles",
    "Regime_consensus",
    "Correction_series",
    "Scorecard",
    "Briefing",
    "Data",
]
FORECOMB = (sys.executable, "-m", "forecomb")
PATIENCE = 180_000  # milliseconds; the first visit may compile
MARKUP = "<img src=//127.0.0.1:9/x onerror=alert(1)> ![i](//127.0.0.1:9/y) <a href=x>:red[b]</a>"
_FLAGS = ["--disable-background-networking", "--disable-component-update"]


def chromium_path():
    return os.environ.get("FORECOMB_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium(*flags):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=[*_FLAGS, *flags])


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def server(folder, *, command=FORECOMB, line=None, options=(), port=None):
    """A new server with `folder` as its working, home and data folder. Yields its address and its process.

    `line` starts Streamlit in another way than by `forecomb app`.
    """
    port = str(port or free_port())
    process = subprocess.Popen(
        [*line, "--server.port", port] if line else [*command, "app", "--data", str(folder), "--port", port, *options],
        cwd=folder,
        env={**os.environ, "HOME": str(folder), "STREAMLIT_SERVER_HEADLESS": "true", "PYTHONFAULTHANDLER": "1"},
        stdout=subprocess.DEVNULL,
    )
    try:
        _wait_until_up(f"http://127.0.0.1:{port}/_stcore/health", process)
        yield f"http://127.0.0.1:{port}/", process
    finally:
        process.kill()
        process.wait()


@contextmanager
def stacks_on_failure(process):
    """A failure ends the server, which prints where each of its threads stood. That tells a deadlock from slow work."""
    try:
        yield
    except Exception:
        process.send_signal(signal.SIGABRT)
        process.wait()
        raise


def _wait_until_up(address, process):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(1200):
        assert process.poll() is None, "the server stopped"
        try:
            direct.open(address, timeout=1).close()
            return
        except OSError:
            time.sleep(0.1)
    raise TimeoutError(address)


def settle(page):
    """Wait until the page has run to its end and has stayed idle for a moment."""
    page.wait_for_function(
        """() => {
            const idle = document.querySelector('[data-test-script-state="notRunning"] h2');
            window.idleSince = idle ? window.idleSince || Date.now() : 0;
            return idle && Date.now() - window.idleSince > 500 && !(window.idleSince = 0);
        }""",
        polling=100,  # milliseconds; by default the browser would draw every frame in order to ask
        timeout=PATIENCE,
    )


def answer(page):
    return page.locator("h4").first


def upload(page, content, name="mine.csv"):
    # By its label: the page has other uploaders, and they appear in no fixed order.
    page.get_by_test_id("stFileUploader").filter(has_text="Or upload your own").locator("input").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
    )
    from playwright.sync_api import expect

    expect(page.get_by_test_id("stMain")).to_contain_text(f"Upload: {name}")
    settle(page)


def first_chart(page, address):
    return (
        page.frame_locator("iframe").locator("svg").first
        if address == "Briefing"
        else page.locator(".js-plotly-plot .main-svg").first
    )


def wait_for_first_chart(page, address):
    """Polls at every frame; a locator's own wait backs off to half a second, too coarse for timing."""
    drawn = "document.querySelector('.js-plotly-plot .main-svg .xtick')"
    if address == "Briefing":
        drawn = "document.querySelector('iframe')?.contentDocument?.querySelector('svg')"
    page.wait_for_function(drawn, timeout=PATIENCE)


def go(page, name):
    page.get_by_test_id("stSidebar").get_by_role("link", name=name).click()
    expect(page.locator("h2").first).to_have_text(name)
    settle(page)


def download(page, label):
    with page.expect_download() as event:
        page.get_by_role("button", name=label).click()
    return event.value.path()
