import pytest

import forecomb
from forecomb.ui import glance, opening, store
from forecomb.ui.selection import Selection
from tests.ui.test_pages import said, visit


@pytest.fixture
def restart(tmp_path, monkeypatch):
    def forget():
        monkeypatch.setattr(opening, "_tried", set())
        monkeypatch.setattr(opening, "_saved", set())
        monkeypatch.setattr(store, "_entries", type(store._entries)())

    monkeypatch.setattr(glance, "FOLDER", tmp_path)
    monkeypatch.setattr(opening, "_saved", set())
    return forget


@pytest.mark.parametrize("page", ["best", "lagged", "scorecard"])
def test_a_new_server_opens_on_the_saved_result_unless_it_is_outdated_or_damaged(page, restart, tmp_path, monkeypatch):
    computed = said(visit(page).markdown)
    assert page != "best" or b"at South Downs" in glance.read("opening.html")
    restart()
    monkeypatch.setattr(Selection, "forecast", None)
    monkeypatch.setattr(forecomb, "scorecard", None)
    assert said(visit(page).markdown) == computed

    (file,) = tmp_path.glob("*.pickle")
    for content in (b"other code" + file.read_bytes()[10:], file.read_bytes()[:5000]):
        restart()
        file.write_bytes(content)
        opening.restore(page)
        assert not store._entries


def test_only_a_pages_own_example_reaches_the_disk(restart, tmp_path):
    visit("data", data="example:soi").run()
    assert not list(tmp_path.iterdir())
