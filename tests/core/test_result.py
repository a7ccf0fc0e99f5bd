import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import forecomb
from forecomb.core.export.tables import guard_text, unguard_text, whole_file
from tests import support

NAMES = ["=SUM(A1)", "+1", "-2", "@cmd", "'=quoted", "007", "NA", 'a,"b"', "Zürich"]


@pytest.fixture(scope="module")
def result():
    rows = support.archive(sites=len(NAMES), runs=40)
    return forecomb.lagged_forecast(rows.assign(site=rows["site"].map(lambda site: NAMES[int(site[1:])])))


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".nc"])
def test_a_saved_result_reads_back_as_an_archive(result, tmp_path, suffix):
    result.save(tmp_path / f"out{suffix}")
    again = forecomb.read(tmp_path / f"out{suffix}")
    assert sorted(again.sites) == sorted(NAMES)
    support.same_archive(again, forecomb.read(result.table))


def test_no_exported_cell_can_run_as_a_formula(result, tmp_path):
    result.save(tmp_path / "out.csv")
    sites = pd.read_csv(tmp_path / "out.csv", dtype=str, keep_default_na=False)["site"]
    assert not sites.str.match(r"[=+\-@]").any()


@given(st.text(alphabet="'=+-@\t a1", max_size=5))
def test_guarding_is_undone_exactly(text):
    assert unguard_text(guard_text(text)) == text
    assert not guard_text(text).lstrip(" ").startswith(("=", "+", "-", "@", "\t"))


def test_monthly_leads_are_one_netcdf_lead_each(tmp_path):
    result = forecomb.lagged_forecast("example:boe_unemployment")
    result.save(tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        assert saved.sizes["lead"] == 13
    support.same_archive(forecomb.read(tmp_path / "out.nc"), forecomb.read(result.table))


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (target := tmp_path / "out.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_chances_agree_with_the_quantiles_and_fall_as_the_threshold_rises(result):
    row = result.latest.iloc[[0]]
    at_quantiles = [result.chance_above(row[name].iloc[0], row).iloc[0] for name in ("q05", "q25", "q75", "q95")]
    assert at_quantiles == pytest.approx([0.95, 0.75, 0.25, 0.05])
    assert (np.diff([result.chance_above(level, row).iloc[0] for level in np.linspace(-50, 50, 200)]) <= 0).all()


def test_the_summary_is_strict_json(result):
    summary = json.loads(json.dumps(result.summary(10.0), allow_nan=False))
    assert summary["verdict"]["label"] == result.verdict.label
    assert len(summary["latest"]) == 3 * len(NAMES)
