"""Programs, links and files from every release keep working."""

import json

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.cli import app
from forecomb.core.times.clock import Clock
from forecomb.stores.packing import unpack
from tests import support
from tests.released import surface
from tests.ui.support import said, visit

RELEASES = sorted(path.parent for path in surface.HERE.glob("*/offered.txt"))
ADDRESSES = {
    "best": "",
    "lagged": "Lagged_weights",
    "chaos": "Chaotic_ensembles",
    "regimes": "Regime_consensus",
    "correct": "Correction_series",
    "briefing": "Briefing",
    "data": "Data",
    "scorecard": "Scorecard",
}
READING = (
    "column=forecast&lead=1d&obs_delay=1d&date_order=dmy&time_format=%Y-%m-%d&timezone=UTC&decimal=point&"
    'encoding=utf-8&missing=-99&sheet=a&resample=1mo&bounds=0:50&map=["observed=observed"]&select=["model=MPR"]'
)
LINKS = [
    ("best", 'data=example:regime_ensemble&predictors=["example:regime_fields"]&site=Valley&threshold=9&tab=steps'),
    ("best", "data=example:boe_wages&at_lead=2&seed=3&tab=latest"),
    ("best", "data=example:difference_equation&noise=0.1&tab=record"),
    ("lagged", "lags=4&non_negative=1&paper=1&tab=runs"),
    (
        "lagged",
        "tab=lab&lab_correlation=linear&lab_rho=0.9&lab_growth=linear&lab_rise=4&lab_runs=5&lab_worse=1.5&"
        "lab_pair=0.5&lab_near=0.6&lab_far=0.4",
    ),
    (
        "chaos",
        "horizon=3&train_until=2010-01-01&every=12&from=2011-01-01&smooth=1&dimensions=1-2&delays=1&alphas=0.5&"
        "degrees=1&threshold=1&tab=spread",
    ),
    ("regimes", "clusters=3&field=mslp&tab=maps"),
    ("regimes", "paper=1&scheme=window&bias=recent&window=9&tab=splits&split_clusters=3&split_rules=1"),
    ("regimes", "data=example:boe_inflation&paper=1&scheme=genetic&rules=1&tab=today"),
    ("correct", "order=3&weight=0.1&start=last&gate=always&paper=1&tab=equation"),
    ("correct", "data=example:barotropic&wave=2,1&tab=maps"),
    ("briefing", "data=example:boe_wages&method=lagged&lags=3&title=Pay&notes=Steady&threshold=4"),
    ("data", READING),
]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_name_is_still_offered(release):
    assert set((release / "offered.txt").read_text().splitlines()) - surface.offered() == set()


def test_inspect_keeps_its_json_keys(capsys):
    app(["inspect", "example:boe_wages", "--json"], standalone_mode=False)
    assert set(json.loads(capsys.readouterr().out)) >= {
        "kind",
        "summary",
        "steps",
        "roles",
        "notes",
        "coverage",
        "methods",
    }


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("ending", ["csv", "parquet", "nc"])
@pytest.mark.parametrize("stem", ["result", "tidy"])
def test_stored_files_open_whole(release, stem, ending):
    written = pd.read_parquet(release / f"{stem}.parquet")
    opened = forecomb.read(release / f"{stem}.{ending}").to_frame()
    opened = opened[opened["quantile"].isna()] if "quantile" in opened else opened
    keys = [name for name in ("site", "model", "member", "init_time", "valid_time") if name in written]
    written, opened = (table.astype(dict.fromkeys(keys, str)).sort_values(keys) for table in (written, opened))
    assert opened[keys].to_numpy().tolist() == written[keys].to_numpy().tolist()
    np.testing.assert_allclose(opened[["forecast", "observed"]], written[["forecast", "observed"]], rtol=1e-12)


@pytest.mark.parametrize(
    ("release", "as_it_read_them"),
    [
        ("f10ba8c", [24, 129.52572994442443, 0.37199053529063875, 44.02116706457182]),
        ("ae546fb", [24, 131.11253507865757, 0.4623623012829121, 44.08445005159261]),
    ],
)
def test_a_stored_result_folder_opens_whole(release, as_it_read_them):
    stored = forecomb.open_result(surface.HERE / release / "result.folder")
    table = stored.table(list(stored.scores_by_site.index))
    quantiles = stored.pool(0).quantiles([0.1, 0.9]).select_dtypes("number")
    found = [len(table), table["forecast"].sum(), stored.verdict.gain, quantiles.sum(axis=None)]
    np.testing.assert_allclose(found, as_it_read_them)


def test_a_stored_type_is_found_after_its_module_has_moved(tmp_path):
    described = json.dumps(["forecomb.core.clock:Clock", {"dated": True, "monthly": False}])
    np.savez(tmp_path / "old.npz", clock=np.frombuffer(described.encode(), np.uint8))
    assert unpack(tmp_path / "old.npz", "clock") == Clock(True, False)


def test_pages_keep_their_addresses():
    from forecomb.ui.shell import PAGES

    for name, address in ADDRESSES.items():
        script = support.ROOT / PAGES[name].script
        assert script.exists() and (script.stem.partition("_")[2] if script.parent.name == "pages" else "") == address


@pytest.mark.parametrize(("page", "link"), LINKS)
@pytest.mark.slow
def test_links_keep_their_meaning(page, link):
    query = dict(part.split("=", 1) for part in link.split("&"))
    visitor = visit(page, **query)
    assert "The link sets" not in said(visitor.warning)
    # Only a control that took a value, and kept it, writes it here.
    shown = visitor.session_state["settings"].shown
    assert {name: shown.get(name) for name in query} == query
