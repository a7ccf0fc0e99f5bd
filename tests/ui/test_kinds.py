"""Events, categories, bands and totals on the pages."""

import pytest

from tests import support
from tests.ui.support import check_charts, said, shared, visit

KINDS = {
    "event": {"data": "example:frost_chance"},
    "categories": {"data": "example:rain_outlook"},
    "totals": {"data": "example:solar_fleet", "site": "East"},
    "bands": {"data": "example:difference_equation", "categories": "terciles"},
}
VIEWS = [("best", tab) for tab in ("sites", "models", "decide", "days", "latest", "record")]
VIEWS += [("scorecard", tab) for tab in ("scores", "lead", "site", "without", "reliability", "decisions")]
VIEWS += [("lagged", "record"), ("regimes", None), ("briefing", None), ("data", None)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_every_view_serves_every_kind(kind):
    for page, tab in VIEWS:
        app = visit(page, tab=tab, **KINDS[kind], cost="1", loss="4")
        assert not app.error, (page, tab)
        check_charts(app)
    assert not visit("best", **KINDS[kind], as_of="2025-04-01", outcome="1").error


def test_an_event_leads_with_its_chance_and_its_reliability():
    app = visit("best", **KINDS["event"], site="Hollow")
    assert "Frost at Hollow for" in said(app.markdown) and "Are the chances honest?" in said(app.markdown)
    assert app.metric[0].label == "Chance" and "Brier" in said(app.success)


def test_a_link_holds_the_site_and_the_category():
    app = visit("best", **KINDS["categories"], site="South", category="near normal")
    assert "Rain at South for" in said(app.markdown) and "near normal" in app.metric[0].label
    assert "category=near" in shared(app).code[0].value


def test_a_parent_opens_onto_its_parts():
    app = visit("best", **KINDS["totals"])
    assert "The parts of East" in said(app.markdown)
    assert "Output at Marsh" in said(app.button(key="part Marsh").click().run().markdown)


def test_a_site_table_comes_only_from_the_folder(folder, tmp_path):
    support.archive(sites=2, runs=30).to_csv(folder / "a.csv", index=False)
    for place in (folder, tmp_path):
        (place / "sites.csv").write_text("site,threshold\ns0,12\ns1,9\n")
    app = visit("best", data="file:a.csv", sites="file:sites.csv", site="s1")
    assert "Chance above 9" in [each.label for each in app.metric] and "--sites sites.csv" in shared(app).code[1].value
    assert "The link sets" in said(visit("best", data="file:a.csv", sites=str(tmp_path / "sites.csv")).warning)
