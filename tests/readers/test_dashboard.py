"""Folders and reading options on the Data page."""

import pytest

from forecomb.core.home import DATA_FOLDER_VARIABLE
from tests import support
from tests.ui.support import said, visit


@pytest.fixture
def runs(tmp_path, monkeypatch):
    (folder := tmp_path / "served" / "runs").mkdir(parents=True)
    monkeypatch.setenv(DATA_FOLDER_VARIABLE, str(folder.parent))
    for model, rows in support.archive(runs=5).groupby("model"):
        rows.drop(columns="model").to_csv(folder / f"{model}.csv", index=False)
    return folder


def test_a_folder_opens_as_one_archive_and_a_bad_file_can_be_skipped(runs):
    (runs / "torn.csv").write_text("")
    app = visit("data", data="file:runs/")
    assert "torn" in said([*app.error, *app.warning, *app.info])
    next(button for button in app.button if button.label.startswith("Go on")).click().run()
    assert "2 models" in said(app.success) and app.query_params["skip_bad"] in ("1", ["1"])


def test_nothing_outside_the_served_folder_is_opened(runs, tmp_path):
    (outside := tmp_path / "outside.csv").write_text("site,lat,lon\nA,1,2\n")
    app = visit("data", data="file:runs/", at=str(outside))
    assert "Write the points" in said([*app.error, *app.warning, *app.info]) and not app.success
    (runs / "link.csv").symlink_to(outside)
    app = visit("data", data="file:runs/")
    assert "2 models" in said(app.success) and "without its links" in said([*app.caption, *app.markdown])
