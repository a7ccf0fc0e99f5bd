import threading

from forecomb.ui import glance, opening, store
from forecomb.ui.selection import Selection
from tests.ui.test_pages import said, visit


def test_a_new_server_opens_on_the_saved_result_unless_it_is_outdated_or_damaged(tmp_path, monkeypatch):
    def restart():
        monkeypatch.setattr(opening, "_saved", threading.Event())
        monkeypatch.setattr(store, "_entries", type(store._entries)())

    monkeypatch.setattr(glance, "FOLDER", tmp_path)
    monkeypatch.setattr(opening, "_saved", threading.Event())
    computed = said(visit("best").markdown)
    assert b"chance of any" in glance.read("opening.html")
    restart()
    monkeypatch.setattr(Selection, "forecast", None)
    assert said(visit("best").markdown) == computed

    (file,) = tmp_path.glob("*.pickle")
    for content in (b"other code" + file.read_bytes()[10:], file.read_bytes()[:5000]):
        restart()
        file.write_bytes(content)
        opening.restore()
        assert not store._entries
