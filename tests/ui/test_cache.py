"""The cache: what it is keyed on, its bound, and what reaches the disk."""

import pytest
import streamlit as st

import forecomb
from forecomb.ui import cache
from forecomb.ui.selection import Selection
from tests.ui.support import said, visit


@pytest.fixture
def disk(monkeypatch):
    """Stands in for the disk, which Streamlit's test runner lacks. The browser tests use the real one."""

    class Disk(dict):
        def __call__(self, key, installation, compute):
            if (key, installation) not in self:
                self[key, installation] = compute()
            if isinstance(found := self[key, installation], EOFError):
                raise found
            return found

    monkeypatch.setattr(cache, "_on_disk", kept := Disk())
    st.cache_data.clear()
    return kept


@pytest.mark.parametrize("page", ["lagged", *(pytest.param(x, marks=pytest.mark.slow) for x in ("best", "scorecard"))])
def test_a_new_server_opens_on_the_saved_result(page, disk, monkeypatch):
    computed = said(visit(page).markdown)
    st.cache_data.clear()
    monkeypatch.setattr(Selection, "forecast", None)
    monkeypatch.setattr(forecomb, "scorecard", None)
    assert said(visit(page).markdown) == computed


def test_a_saved_result_that_is_outdated_or_damaged_is_computed_again(disk, monkeypatch):
    assert cache._kept_on_disk("key", lambda: 1) == cache._kept_on_disk("key", lambda: 2) == 1
    monkeypatch.setattr(cache, "_installation", lambda: "newer code")
    assert cache._kept_on_disk("key", lambda: 3) == 3
    assert set(disk) == {("installation", ""), ("key", "newer code")}
    disk["key", "newer code"] = EOFError()
    assert cache._kept_on_disk("key", lambda: 4) == 4


def test_only_a_pages_own_example_reaches_the_disk(disk):
    visit("data", data="example:soi").run()
    assert not disk
    visitor = visit("data")
    opening = set(disk)
    visitor.selectbox[0].set_value("example:soi").run()
    assert opening and set(disk) == opening


def test_the_oldest_bulky_value_is_dropped():
    st.cache_data.clear()
    for number in range(cache._MOST_BULKY + 1):
        cache._bulky(str(number), lambda: "first")
    assert [cache._bulky(key, lambda: "again") for key in ("1", "0")] == ["first", "again"]
