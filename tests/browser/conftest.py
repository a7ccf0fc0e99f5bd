import os

import pytest

from tests.browser import dashboard


@pytest.fixture(scope="module")
def browser():
    if not dashboard.chromium_path():
        reason = "Chromium was not found: install it, or name it in FORECOMB_CHROMIUM"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from playwright.sync_api import expect

    expect.set_options(timeout=dashboard.PATIENCE)
    # An emulated GPU, animations and optimising of scripts would take the cores that the server needs.
    with dashboard.chromium("--disable-gpu", "--js-flags=--no-turbofan --no-maglev") as running:
        yield running


def _new_tab(browser, requests):
    page = browser.new_page(viewport={"width": 1300, "height": 1000}, reduced_motion="reduce")
    page.context.set_default_timeout(dashboard.PATIENCE)
    page.context.on("request", lambda request: requests.append(request.url))
    return page


@pytest.fixture(scope="module")
def used_tab(browser):
    """A tab that has compiled Streamlit's scripts opens a page in a third of the time."""
    requests = []
    return _new_tab(browser, requests), requests


@pytest.fixture
def visitor(browser, used_tab):
    """Opens an address; each further call is another visitor. Afterwards, no request may have left the machine."""
    (first, requests), pages = used_tab, []

    def visit(address, *, wait=True):
        pages.append(page := _new_tab(browser, requests) if pages else first)
        page.goto(address)
        if wait:
            dashboard.settle(page)
        return page

    requests.clear()
    yield visit
    for page in (*pages[1:], *first.context.pages[1:]):
        page.close()
    first.goto("about:blank")
    assert [url for url in requests if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []
    assert [url for url in requests if url.startswith("http://127.0.0.1:9/")] == [], "MARKUP was taken as markup"
