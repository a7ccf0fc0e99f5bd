"""The browser that the dashboard benchmarks drive."""

import sys
from contextlib import AbstractContextManager

from playwright.sync_api import Browser

from benchmarks.report import Unavailable
from tests.browser import dashboard

# Starts a plain Streamlit page, the working folder's bare.py, to measure against.
BARE_LINE = [sys.executable, "-m", "streamlit", "run", "bare.py"]
BARE_LINE += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]


def chromium() -> AbstractContextManager[Browser]:
    if not dashboard.chromium_path():
        raise Unavailable("Chromium was not found: install it, or name it in FORECOMB_CHROMIUM")
    return dashboard.chromium()
