"""The home page in Chromium. One demo server and one tab serve every test."""

import re

import pytest
from playwright.sync_api import expect

import forecomb
from forecomb.core.wording import latest_at, what_to_issue
from tests.browser import dashboard
from tests.browser.dashboard import MARKUP, answer, settle, upload
from tests.ui import desks

pytestmark = pytest.mark.browser
ROW_HEIGHT = 35  # pixels, in a table


@pytest.fixture(scope="module")
def home(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    marked = desks.with_wild_feed(desks.network()).replace({"s0": MARKUP, "m1": MARKUP, "m2": f"2 {MARKUP}"})
    for name, rows in {"marked": marked, "wind": desks.winds(), "two": desks.two_variables()}.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    with dashboard.server(folder, options=["--demo"]) as (address, _):
        yield address


@pytest.fixture
def visit(visitor, home):
    tab = visitor("about:blank", wait=False)

    def open_page(query="", width=1440):
        tab.set_viewport_size({"width": width, "height": 1800})
        tab.goto(home + query)
        settle(tab)
        return tab

    return open_page


def pick(page, name, option):
    page.get_by_role("combobox", name=name, exact=True).click()
    page.get_by_role("option", name=option).click()


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_from_the_models_to_the_likeliest_site_and_on_to_real_data(visit):
    page, result = visit(), forecomb.best_forecast("example:station_rain")
    expect(answer(page)).to_have_text(what_to_issue(result, latest_at(result, "South Downs").index[0]))
    expect(page.locator(".legendtext")).to_contain_text(["Global", "Local", "Regional", "Best forecast"])
    page.get_by_label("Chance above", exact=True).fill("10")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Chance of a value above 10 mm").first).to_be_visible()
    settle(page)
    first = result.latest.drop_duplicates("site")
    likeliest = first["site"][result.chance_above(10, first).sort_values(ascending=False).index].tolist()

    page.mouse.click(*middle(page.locator(".st-key-site-map .trace").nth(1).locator(".point").last), delay=50)
    expect(answer(page)).to_contain_text(f"at {likeliest[0]} for")
    table = page.locator(".st-key-site-table canvas").first.bounding_box()
    for row, site in ((2, likeliest[1]), (0, None), (1, min(likeliest))):
        settle(page)
        page.mouse.move(table["x"] + 40, table["y"] + ROW_HEIGHT * (row + 0.5))
        page.mouse.click(table["x"] + 40, table["y"] + ROW_HEIGHT * (row + 0.5), delay=50)  # row 0 sorts by name
        if site:
            expect(answer(page)).to_contain_text(f"at {site} for")
    expect(page).to_have_url(re.compile(r"site=Border.*threshold=10"))

    page.get_by_text("Fetch some from Open-Meteo").click()
    expect(page.get_by_role("textbox", name="Latitude, longitude")).to_be_visible()
    page.get_by_role("button", name="Real data").click()
    expect(answer(page)).to_contain_text("CPI inflation for 2025 Q4")


def test_a_past_day_by_date_by_shortcut_and_by_link(visit):
    page = visit("?tab=days&site=Fenland")
    page.get_by_test_id("stDateInput").get_by_role("spinbutton").nth(1).press("ArrowDown")  # the month
    page.keyboard.press("Escape")
    expect(page).to_have_url(re.compile("as_of=2025-10-16"))
    then = forecomb.best_forecast("example:station_rain", as_of="2025-10-16")
    expect(answer(page)).to_have_text(what_to_issue(then, latest_at(then, "Fenland").index[0]))
    expect(page.get_by_text(f"{then.verdict.cases:,} past forecasts")).to_be_visible()

    shortcut = page.get_by_role("button", name="baseline").first
    amount = shortcut.inner_text().rpartition("was ")[2].removesuffix(" mm")
    happened = re.compile(rf"What happened{re.escape(amount)}0* mm")  # the record until then sets the decimals
    shortcut.click()
    expect(page.get_by_test_id("stMetric").last).to_contain_text(happened)
    settle(page)  # until then, the last day's verdict may still stand beside the new one
    expect(page.get_by_text("past forecasts (95% interval")).to_have_count(1)
    said = answer(page).inner_text()
    expect(answer(visit(f"?{page.url.partition('?')[2]}"))).to_have_text(said)
    expect(page.locator(".legendtext", has_text="Outcome")).to_be_visible()
    page.get_by_role("button", name="Back to the newest run").click()
    expect(page).not_to_have_url(re.compile("as_of"))


def test_a_screened_feed_is_shown_and_names_stay_text(visit):
    page = visit("?data=file:marked.csv&tab=models")
    assert f"Model {MARKUP}" in page.get_by_test_id("stAlert").first.inner_text().replace("\u2060", "")
    expect(page.locator(".legendtext", has_text="(screened)")).to_have_text(f"{MARKUP} (screened)")
    for name in ("Models and changes", "Misses and wins", "All sites"):
        page.get_by_role("tab", name=name).click()
        settle(page)
        assert page.locator("img[src*='127.0.0.1:9/'], .js-plotly-plot a, a[href=x]").count() == 0


def test_on_a_phone_a_direction_has_a_compass_and_no_label_is_cut_off(visit):
    page = visit("?data=file:wind.csv&threshold=315&below=45", width=390)
    expect(page.locator(".angularaxistick text").first).to_have_text("N")
    expect(page.get_by_test_id("stMetric").nth(1)).to_contain_text("Chance of 315° to 45°")
    cut_off = page.get_by_test_id("stMain").evaluate(
        """main => [...main.querySelectorAll('p, h4, [role=tab], [role=combobox]')].filter(e => e.checkVisibility()
            && (e.scrollWidth > e.clientWidth + 1 || e.getBoundingClientRect().right > innerWidth))
            .map(e => e.outerHTML)"""
    )
    assert cut_off == []


def test_switching_variables(visit):
    page = visit("?data=file:two.csv")
    pick(page, "Variable", "pressure")
    expect(answer(page)).to_contain_text(re.compile(r"^pressure at s0 .*: 1,0"))
    expect(page).to_have_url(re.compile("select=.*pressure"))


def test_an_oversized_upload_is_refused_and_the_next_visitor_is_served(visit):
    page = visit("?data=file:two.csv")
    upload(page, "value\n" + "1\n" * 500_001)
    expect(page.get_by_text("more than the limit of 500,000 rows")).to_be_visible()
    expect(page.get_by_text("This is a shared demo")).to_be_visible()
    expect(answer(visit("?data=file:two.csv"))).to_contain_text("with a 90% range")


def test_categories_by_a_click_and_a_total_into_its_parts(visit):
    page = visit("?data=example:rain_outlook&site=North")
    expect(page.locator(".legendtext")).to_contain_text(["below normal", "near normal", "above normal"])
    pick(page, "Look into", "below normal")
    expect(page).to_have_url(re.compile("category=below"))
    expect(page.get_by_test_id("stMetric").first).to_contain_text("below normal")
    page = visit("?data=example:solar_fleet&site=Fleet")
    page.get_by_role("button", name="West", exact=True).click()
    expect(answer(page)).to_contain_text("Output at West")
