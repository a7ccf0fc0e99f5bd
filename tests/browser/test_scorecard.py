"""The scorecard, a decision and the briefing in Chromium, on one server and in one tab."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import forecomb
from forecomb.briefing import briefing_html
from tests import support
from tests.browser import dashboard
from tests.browser.dashboard import MARKUP, download, go, settle

pytestmark = pytest.mark.browser


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def enter(page, label, value):
    page.get_by_label(label, exact=True).fill(value)
    page.keyboard.press("Enter")
    settle(page)


def test_from_the_scorecard_to_a_decision_and_a_message(visitor, tmp_path):
    rows = support.archive(sites=2, runs=60, bias=1.0).replace({"s0": MARKUP, "m0": MARKUP})
    rows.to_csv(tmp_path / "a.csv", index=False)
    card = forecomb.scorecard(tmp_path / "a.csv", baseline="m1")
    with dashboard.server(tmp_path) as (home, _):
        page = visitor(f"{home}Scorecard?data=file:a.csv&tab=site")
        main = page.get_by_test_id("stMain")
        choose(page, "Baseline", "m1")
        expect(page.locator("h4").first).to_contain_text(card.sentences[0].split(".")[0])
        expect(page.locator(".js-plotly-plot").nth(1)).to_contain_text("<img")
        assert "baseline=m1" in page.url and page.locator("img[src*='127.0.0.1:9/'], .js-plotly-plot a").count() == 0
        assert pd.read_csv(download(page, "Download the scorecard"))["rmse"][0] == pytest.approx(
            card.table["rmse"].iloc[0]
        )

        open_tab(page, "Drop a model")
        expect(main).to_contain_text("Best forecast without each model")
        open_tab(page, "Decisions")
        enter(page, "Threshold", "-50")
        expect(main).to_contain_text("Act at")
        enter(page, "Cost of acting", "9")
        expect(main).to_contain_text("Do not act at")
        expect(page).to_have_url(re.compile("baseline=m1.*tab=decisions.*cost=9"))  # though only the tab was redrawn
        enter(page, "Threshold", "")
        expect(page).not_to_have_url(re.compile("threshold="))
        enter(page, "Threshold", "-50")
        open_tab(page, "Reliability")
        expect(main).to_contain_text("Every past outcome was above -50")

        go(page, "Briefing")
        expect(page.frame_locator("iframe").locator(".answer")).to_contain_text("above -50 peaks at over 99%")
        assert "Most urgent first" in download(page, "Download as text").read_text()


def test_the_first_printed_page_holds_all_of_a_crowded_briefing(browser):
    rows = support.archive(sites=15, models=3, runs=40)
    wild = (rows["init_time"] == rows["init_time"].max()) & (rows["site"].str[-1] == rows["model"].str[-1])
    rows = rows.assign(forecast=rows["forecast"] + 5000 * wild, site=rows["site"] + " on the upper river")
    result = forecomb.best_forecast(rows)
    assert len(result.screened_today) > 1
    crowded = {"title": "A long title " * 9, "notes": "Many words. " * 160, "also": [result], "below": 2}
    page = browser.new_page()
    for options in ({}, crowded):
        page.set_content(briefing_html(result, threshold=[10, 15], cost=1, loss=5, **options))
        page.evaluate("document.querySelectorAll('section:not(.first)').forEach(each => each.remove())")
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 1
    page.close()
