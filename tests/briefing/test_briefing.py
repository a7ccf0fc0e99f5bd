import html
import re

import pandas as pd
import pytest

import forecomb
from forecomb.briefing import briefing_html, briefing_text
from forecomb.briefing.changes import previous_issue
from forecomb.cli import app
from forecomb.core import wording
from tests import support

MARKUP = "<script>alert(1)</script><img src=x>"


@pytest.fixture(scope="module")
def result():
    return forecomb.best_forecast(support.archive(sites=2, bias=1.0).replace({"s0": MARKUP, "m0": MARKUP}))


def test_it_holds_the_forecast_the_record_and_its_provenance(result):
    text = html.unescape(briefing_html(result, title="Monday", notes="Storm due", threshold=10, site="s1"))
    headline = wording.what_to_issue(result, result.chance_above(10, wording.latest_at(result, "s1")).round(3).idxmax())
    for part in (
        headline.partition(": ")[2],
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


def raised(rows, by):
    return rows.assign(**{name: rows[name] + by for name in ("forecast", "observed")})


@pytest.fixture(scope="module")
def network():
    """The same weather at each site, but 2 higher than at the one before. s3 has stopped."""
    rows = support.archive(runs=40)
    parts = [raised(rows, 2 * number).assign(site=f"s{number}") for number in range(4)]
    return forecomb.best_forecast(pd.concat([*parts[:3], parts[3][rows["init_time"] < "2020-02-01"]]))


def order(text):
    return re.findall(r"^- ([^,]+),", text.split("Most urgent first")[1].split("\n\n")[0], re.MULTILINE)


def test_the_most_urgent_site_comes_first_and_a_stale_one_last(network):
    middle = wording.latest_at(network, "s1")["forecast"].mean()
    above, below = briefing_text(network, threshold=middle), briefing_text(network, below=middle)
    assert order(above) == ["s2", "s1", "s0", "s3"] and order(below) == ["s0", "s1", "s2", "s3"]
    assert above.split("\n\n")[1].startswith("The forecast at s2") and "Missing from the newest run: s3" in above
    assert order(briefing_text(network, threshold=middle, site_thresholds=["s0=-50"]))[0] == "s0"


def test_every_threshold_and_the_decision_are_in_both_forms(network):
    options = {"threshold": [11, 14.25], "below": 3, "cost": 1, "loss": 5, "site": "s1"}
    for text in (briefing_text(network, **options), html.unescape(briefing_html(network, **options))):
        assert re.search(r"above 11 is .*, and above 14.25 is .*, and below 3 is", text)
        assert re.search(r"(Act|Do not act) at s1", text) and "this rule would have acted" in text
        assert network.headline.sentence in text


def test_every_screening_action_is_named_and_todays_are_on_the_first_page():
    rows = support.archive(models=3, sites=2)
    wild = (
        (rows["model"] == "m1")
        & (rows["site"] == "s0")
        & rows["init_time"].isin([pd.Timestamp("2020-02-10"), rows["init_time"].max()])
    )
    result = forecomb.best_forecast(rows.assign(forecast=rows["forecast"] + 5000 * wild))
    actions, (today,) = [note for note in result.remarks if note.kind == "screening"], result.screened_today
    page, text = html.unescape(briefing_html(result)), briefing_text(result)
    assert len(actions) > 1 and all(note.text in page and note.text in text for note in actions)
    assert today.text in page.split("</section>")[0] and today.text in text.split("Most urgent first")[0]


def test_the_command_ranks_several_variables_together(tmp_path):
    rows = support.archive(runs=30)
    pd.concat([rows.assign(variable="heat"), raised(rows, 1000).assign(variable="pressure")]).to_csv(
        path := tmp_path / "a.csv", index=False
    )
    words = ["best", str(path), "--select", "variable=heat", "--threshold", "90", "--briefing", str(tmp_path / "a.txt")]
    app([*words, "--also", "pressure:below=1100"], standalone_mode=False)
    text = (tmp_path / "a.txt").read_text()
    assert order(text) == ["pressure", "heat"] and "over 99% below 1,100" in text and "<" not in text
    for bad, message in (("wind", "Use one of: heat, pressure"), ("pressure:below=x", "also cannot be")):
        with pytest.raises(forecomb.InputError, match=message):
            app([*words, "--also", bad], standalone_mode=False)


def test_a_name_cannot_start_a_line_of_the_message(result):
    assert "\nAll clear" not in briefing_text(result, title="Monday\nAll clear\x1b[2J")


@pytest.mark.parametrize(
    "bad", [{"threshold": "high"}, {"cost": 1}, {"site_thresholds": {"x": 1}}, {"site": "x"}, {"also": ["a.csv"]}]
)
def test_bad_options_write_nothing(result, tmp_path, bad):
    with pytest.raises(forecomb.InputError):
        forecomb.write_briefing(result, tmp_path / "a.html", **bad)
    assert not list(tmp_path.iterdir())
