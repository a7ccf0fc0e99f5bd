"""The dashboard as a visitor meets it, in Chromium."""

import re

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

import forecomb
from forecomb.core.wording import what_to_issue
from tests import support
from tests.browser import dashboard
from tests.browser.dashboard import MARKUP, answer, download, go, settle, upload

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def running(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    support.archive(sites=3, bias=1.0).to_csv(folder / "three sites.csv", index=False)
    with dashboard.server(folder) as started:
        yield started


@pytest.fixture
def home(running):
    return running[0]


def beside(page, address):
    """Another visitor to the server, in a window that shares the scripts that `page` has compiled."""
    with page.expect_popup() as opened:
        page.evaluate("address => { window.open(address) }", address)
    return opened.value


def test_it_listens_on_this_machine_only(running):
    assert {link.laddr.ip for link in psutil.Process(running[1].pid).net_connections() if link.status == "LISTEN"} == {
        "127.0.0.1"
    }


def test_set_leave_return_and_open_the_link_elsewhere(visitor, home):
    page = visitor(f"{home}Lagged_weights?data=file:three sites.csv&lags=3")
    page.get_by_role("combobox", name="Site").click()
    page.get_by_role("option", name="s2").click()
    expect(answer(page)).to_contain_text("at s2")
    page.get_by_text("Settings", exact=True).click()
    page.get_by_text("As published").click()
    expect(page).to_have_url(re.compile("paper=1"))
    page.get_by_role("tab", name="Number of runs").click()
    expect(page).to_have_url(re.compile("tab=runs"))
    settle(page)
    link, seen = page.url, page.get_by_test_id("stMetric").all_inner_texts()

    go(page, "Best forecast")
    expect(answer(page)).to_contain_text("at s2")
    go(page, "Lagged weights")
    assert page.url == link and "lags=3" in link
    for other in (page, visitor(link)):
        expect(other.get_by_text("Skill against the number of runs")).to_be_visible()
        expect(other.get_by_test_id("stMetric")).to_have_text(seen, use_inner_text=True)


def test_upload_then_briefing_with_markup_that_stays_text(visitor, home):
    page = visitor(home)
    upload(page, support.archive(sites=2).replace({"s0": MARKUP, "m0": MARKUP}).to_csv(index=False))
    go(page, "Regime consensus")
    assert MARKUP in answer(page).inner_text().replace("\u2060", "")
    assert page.locator("img[src*='127.0.0.1:9/'], .js-plotly-plot a").count() == 0
    go(page, "Briefing")
    page.get_by_role("textbox", name="Your notes").fill(f"Note {MARKUP}")
    page.keyboard.press("Control+Enter")
    expect(page.frame_locator("iframe").locator(".notes")).to_have_text(f"Note {MARKUP}")
    settle(page)

    offline = visitor("about:blank", wait=False)
    offline.set_content(download(page, "Download the briefing").read_text())
    expect(offline.locator(".notes")).to_have_text(f"Note {MARKUP}")
    assert offline.locator("img, script, a").count() == 0
    assert len(re.findall(rb"/Type\s*/Page\b", offline.pdf(format="A4"))) in (1, 2)


def test_one_visitor_never_sees_anothers_upload(visitor, home):
    first = visitor(home)
    upload(first, support.archive(sites=2).replace({"s0": "Secret"}).to_csv(index=False), "private.csv")
    second = visitor(first.url)
    expect(second.get_by_text("which a link does not include")).to_be_visible()
    assert "Secret" in first.content() and not re.search("Secret|private", second.content())


def test_a_one_cell_edit_of_a_large_upload_changes_the_result(visitor, home):
    rows, page = support.archive(runs=2000, sites=5), visitor(f"{home}Lagged_weights")
    assert len(rows) == 60_000
    edited = rows.copy()
    edited.loc[31_234, "forecast"] += 50
    totals = []
    for name, each in (("before.csv", rows), ("after.csv", edited)):
        upload(page, each.to_csv(index=False), name)
        totals.append(pd.read_csv(download(page, "Download forecasts"))["baseline"].sum())
    assert totals[1] - totals[0] == pytest.approx(25)


def test_five_visitors_computing_at_once_get_the_right_results(visitor, home, running):
    cases = {
        "?data=example:chaotic_forecasts": (forecomb.best_forecast, "chaotic_forecasts", {}),
        "Chaotic_ensembles?data=example:lorenz&horizon=20": (forecomb.chaos_forecast, "lorenz", {"horizon": 20}),
        "Chaotic_ensembles?data=example:henon&paper=1&horizon=20": (
            forecomb.chaos_forecast,
            "henon",
            {"paper": True, "horizon": 20},
        ),
        "Regime_consensus?clusters=5": (forecomb.regime_forecast, "regime_ensemble", {"clusters": 5}),
        "Correction_series?noise=0.5": (forecomb.corrected_forecast, "difference_equation:noise=0.5", {}),
    }
    with dashboard.stacks_on_failure(running[1]):
        first, *others = (home + address for address in cases)
        pages = [page := visitor(first, wait=False), *(beside(page, address) for address in others)]
        for page, (function, example, options) in zip(pages, cases.values(), strict=True):
            expected = function(f"example:{example}", **options)
            expect(answer(page)).to_have_text(what_to_issue(expected))
            expect(page.get_by_text(expected.verdict.sentence)).to_be_visible()


def test_a_chaos_hindcast_opens_as_an_archive(visitor, home):
    page = visitor(f"{home}Chaotic_ensembles")
    page.get_by_role("button", name="Open the past forecasts as an archive").click()
    expect(page.locator("h2").first).to_have_text("Lagged weights")
    expect(page.get_by_text("the plain mean:").first).to_be_visible()


def test_a_real_upload_gives_a_verdict_and_a_download(visitor, home, real_data):
    page = visitor(f"{home}Lagged_weights")
    upload(page, (real_data / "archives/mjo.csv").read_text())
    expect(page.get_by_text("Better than GEOS-V2p1")).to_be_visible()
    assert len(pd.read_csv(download(page, "Download forecasts"))) == 22_950
