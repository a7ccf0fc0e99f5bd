"""The browser that the dashboard benchmarks drive."""

from contextlib import AbstractContextManager

from playwright.sync_api import Browser

from benchmarks.report import Unavailable
from tests.browser import dashboard


def chromium() -> AbstractContextManager[Browser]:
    if not dashboard.chromium_path():
        raise Unavailable("Chromium was not found: install it, or name it in FORECOMB_CHROMIUM")
    return dashboard.chromium()
