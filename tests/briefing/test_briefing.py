import html
import re

import pytest

import forecomb
from forecomb.briefing import briefing_html
from forecomb.briefing.document import previous_issue
from forecomb.core import wording
from tests import support

MARKUP = "<script>alert(1)</script><img src=x>"


@pytest.fixture(scope="module")
def result():
    return forecomb.best_forecast(support.archive(sites=2, bias=1.0).replace({"s0": MARKUP, "m0": MARKUP}))


def test_it_holds_the_forecast_the_record_and_its_provenance(result):
    text = html.unescape(briefing_html(result, title="Monday", notes="Storm due", threshold=10, site="s1"))
    headline = wording.headline(result, wording.latest_at(result, "s1").index[0])
    for part in (
        headline,
        result.verdict.sentence,
        "Monday",
        "Storm due",
        "chance of a value above 10",
        "largest change",
        "Bias-corrected mean",
        result.digest,
        forecomb.__version__,
        "seed = 0",
    ):
        assert part in text


def test_users_text_stays_text_and_nothing_is_fetched(result):
    document = briefing_html(result, title=MARKUP, notes=MARKUP)
    assert document.count("&lt;script&gt;") > 3
    assert not re.search(r"<script|<img|<link|https?:|url\(", document)


def test_changes_are_against_the_run_before(result):
    table = result.table.set_index(["site", "init_time", "valid_time"])["forecast"]
    before = previous_issue(result)
    first, last = result.latest.iloc[0], result.latest.index[2]
    assert (
        before.iloc[0]
        == table[first["site"], first["init_time"] - (first["valid_time"] - first["init_time"]), first["valid_time"]]
    )
    assert before.isna()[last]


@pytest.mark.parametrize(("runs", "words"), [(1, "first issue"), (30, "did not cover the same times")])
def test_archives_without_an_earlier_forecast_of_the_same_time(runs, words):
    assert words in briefing_html(forecomb.best_forecast(support.archive(runs=runs, leads=(1,))))


def test_simulated_data_is_labelled_and_a_series_is_judged_against_ar():
    document = briefing_html(forecomb.chaos_forecast("example:henon", horizon=30))
    assert "Simulated data." in document and "Better than the AR model" in document
