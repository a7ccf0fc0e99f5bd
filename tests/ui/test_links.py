"""Link parameters come from the declarations, and a misspelt one is named."""

import json
import re

import pytest

from forecomb.api.register import METHODS
from forecomb.core.options.declared import OPTIONS, READING
from forecomb.kinds import ForecastKind
from forecomb.ui.links import VIEW_PARAMETERS
from tests import support
from tests.ui.support import said, shared, visit

SOURCES = [*(support.ROOT / "forecomb/ui").rglob("*.py"), *(support.ROOT / "pages").glob("*.py")]


def test_every_control_has_a_known_parameter():
    widgets = r"controls\.(?:choice|slider|number|switch|words|several|items)"
    call = rf'(?:{widgets}|settings\(\)\.value|pick_numbers|_pick_name)\(\s*"(\w+)"'
    names = {name for path in SOURCES for name in re.findall(call, path.read_text())}
    assert names - {*OPTIONS, "map"} == set(VIEW_PARAMETERS.split())


def test_every_label_is_that_of_a_control():
    drawn = {option.name for options in (READING, *(each.options for each in METHODS.values())) for option in options}
    text = "".join(path.read_text() for path in SOURCES) + json.dumps(ForecastKind.threshold_labels)
    for name in {name for name, option in OPTIONS.items() if option.label} - drawn - {"screen", "seed"}:
        assert f'"{OPTIONS[name].label}"' in text or f'_FORM["{name}"]' in text, name


def test_a_misspelt_parameter_or_choice_gets_the_nearest_name():
    app = visit("data", obs_dealy="1d", quantity="ammount", utm_source="mail", split_rules="2")
    assert "“obs_dealy”, which is not a setting. Did you mean obs_delay?" in said(app.warning)
    assert "Did you mean amount?" in said(app.warning)
    assert said(app.warning).count("The link sets") == 2


@pytest.mark.parametrize("name", [option.name for option in OPTIONS.values() if option.is_input])
def test_a_link_cannot_name_a_file(name, tmp_path):
    (path := tmp_path / "private.csv").write_text("site,latitude,longitude,time,secret\nA,1,2,2020-01-01,3\n")
    app = visit("regimes", data="example:boe_wages", **{name: str(path)})
    assert f"The link sets {name}" in said(app.warning) or "Write the points as LAT,LON" in said(app.error)


def test_a_briefing_names_files_as_the_data_folder_does(tmp_path, monkeypatch):
    archive = support.archive()
    archive.drop(columns="observed").to_csv(tmp_path / "runs.csv", index=False)
    archive[["site", "valid_time", "observed"]].drop_duplicates().to_csv(tmp_path / "truth.csv", index=False)
    (tmp_path / "index.csv").write_text("time,nao\n" + "".join(f"2020-01-{day:02},{day % 3}\n" for day in range(1, 30)))
    monkeypatch.setenv("FORECOMB_DATA", str(tmp_path))
    link = {"data": "file:runs.csv", "obs": "file:truth.csv", "predictors": "file:index.csv", "obs_delay": "1d"}
    app = shared(visit("briefing", **link))
    briefing = app.get("iframe")[0].proto.srcdoc
    assert all(text in briefing for text in ("obs = truth.csv", "predictor_files = index.csv", "obs_delay = 1d"))
    assert str(tmp_path) not in briefing


def test_a_page_names_controls():
    assert "“Physical limits” cannot be 'low'" in said(visit("best", bounds="low").error)
    assert "Use “Kind of quantity” to say otherwise" in visit("briefing").get("iframe")[0].proto.srcdoc
