"""Result folders on the command line and in the dashboard."""

import json

import pytest

import forecomb
from forecomb.cli import app
from forecomb.core.home import DATA_FOLDER_VARIABLE
from forecomb.stores.result import StoredResult
from tests.stores import cases
from tests.ui.support import said, visit

pytestmark = pytest.mark.usefixtures("small_pools")


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = cases.stations(5)
    rows.loc[rows.index[-1], "forecast"] += 500
    return cases.parquet(rows, tmp_path / "store")


def test_the_command(store, capsys):
    def command(options):
        return app(f"lagged store --out result --lags 2 --threshold 11 {options}".split(), standalone_mode=False)

    expected = forecomb.lagged_forecast(store, lags=2).with_columns(thresholds=[11])
    assert command("") is None
    assert expected.verdict.sentence in capsys.readouterr().out
    cases.assert_same(forecomb.open_result("result"), expected)
    assert command("--json --strict") == 3
    assert json.loads(capsys.readouterr().out)["verdict"]["sentence"] == expected.verdict.sentence
    with pytest.raises(forecomb.InputError, match="`briefing` needs the whole result"):
        command("--briefing b.html")


def test_the_dashboard_loads_one_pool(store, tmp_path, monkeypatch):
    stored, loaded, load = forecomb.forecast_store(store, "result", method="lagged"), [], StoredResult.pool
    monkeypatch.setenv(DATA_FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.setattr(StoredResult, "pool", lambda self, number: (loaded.append(number), load(self, number))[1])
    (stored.folder / "table" / "pool-000000.parquet").write_bytes(b"")  # any reading of all of it would now fail
    for page, tab in (("best", "latest"), ("best", "record"), ("best", "sites"), ("data", "notes")):
        shown = visit(page, data="file:result/", site="s4", tab=tab)
        assert not shown.exception and not shown.error
        assert f"{stored.verdict.gain:.1%}" in said([*shown.success, *shown.info]).replace("\\", "")
        assert "at s4" in said(shown.markdown)
    assert loaded == [1] and "Screening left" in said(shown.warning)
