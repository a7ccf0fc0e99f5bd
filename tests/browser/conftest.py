import os

import pytest

from tests.browser import dashboard


@pytest.fixture(scope="module")
def browser():
    if not dashboard.chromium_path():
        reason = "Chromium was not found: install it, or name it in FORECOMB_CHROMIUM"
        (pytest.fail if os.environ.get("FORECOMB_FULL_TESTS") else pytest.skip)(reason)
    from playwright.sync_api import expect

    expect.set_options(timeout=dashboard.PATIENCE)
    # An emulated GPU and animations would take the cores that the server needs.
    with dashboard.chromium("--disable-gpu") as running:
        yield running


@pytest.fixture
def visitor(browser):
    """Opens an address in a new browser context. Afterwards, no request may have left the machine."""
    contexts, requests = [], []

    def visit(address, *, wait=True):
        context = browser.new_context(viewport={"width": 1300, "height": 1000}, reduced_motion="reduce")
        contexts.append(context)
        context.set_default_timeout(dashboard.PATIENCE)
        context.on("request", lambda request: requests.append(request.url))
        (page := context.new_page()).goto(address)
        if wait:
            dashboard.settle(page)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert [url for url in requests if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []
    assert [url for url in requests if url.startswith("http://127.0.0.1:9/")] == [], "MARKUP was taken as markup"
