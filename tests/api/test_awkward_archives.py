"""Every method gives finite, ordered, sensible output on degenerate data."""

import numpy as np
import pytest

import forecomb
from forecomb.briefing import briefing_html
from tests import support
from tests.api.awkward import awkward

KINDS = [
    "perfect member",
    "all perfect",
    "twins",
    "constant member",
    "all-zero spell",
    "all zero",
    "a third missing",
    "a third blank",
]
KINDS += [
    "joins and retires",
    "repeating member ids",
    "three days",
    "near 1e5",
    "one row to forecast",
    "one row",
    "nothing observed",
    "one wild value",
]


@pytest.fixture(scope="module", params=KINDS)
def rows_and_archive(request):
    rows = awkward(request.param)
    return rows, forecomb.read(rows, kind="archive")


@pytest.mark.parametrize("method", support.METHODS)
def test_output_is_finite_ordered_and_near_the_baseline(method, rows_and_archive):
    rows, archive = rows_and_archive
    result = support.run(method, archive)
    table = result.table
    assert len(table) == len(rows.dropna(subset="forecast").drop_duplicates(["site", "init_time", "valid_time"]))
    assert np.isfinite(table[support.OUTPUTS]).all(axis=None)
    assert (np.diff(result.quantiles([1e-6, *np.arange(1, 100) / 100, 1 - 1e-6], table), axis=1) >= 0).all()
    if not result.settings.get("paper"):  # a published method's number stands, even where it is sure to be dry
        extremes = result.quantiles([1e-6, 1 - 1e-6], table).to_numpy()
        assert table["forecast"].between(extremes[:, 0] - 1e-9, extremes[:, 1] + 1e-9).all()
    if method in ("best", "lagged", "regimes", "correct"):
        errors = table[["forecast", "baseline"]].sub(table["observed"], axis=0).abs().sum()
        assert errors["forecast"] <= 1.1 * errors["baseline"] + 1e-9
    assert "nan" not in briefing_html(result, threshold=1.0).lower().replace("resonan", "")


@pytest.mark.parametrize("method", ["best", "regimes"])
def test_a_perfect_member_takes_over(method):
    assert support.relative_rmse(support.run(method, awkward("perfect member"))) < 0.05


@pytest.mark.parametrize("method", ["best", "lagged", "regimes", "correct"])
def test_units_and_offsets_do_not_matter(method):
    rows = support.archive(bias=1.0, drift=0.2)
    moved = rows.assign(forecast=1e5 + 0.01 * rows["forecast"], observed=1e5 + 0.01 * rows["observed"])
    plain, scaled = (support.run(method, each, bounds="-inf:inf").table["forecast"] for each in (rows, moved))
    np.testing.assert_allclose((scaled - 1e5) * 100, plain, atol=1e-3)


@pytest.mark.parametrize("method", ["best", "lagged", "regimes", "correct"])
def test_too_little_history_gives_the_baseline_and_says_so(method):
    result = support.run(method, awkward("three days"))
    assert result.table["forecast"].equals(result.table["baseline"])
    assert result.verdict.label == "too little data"
    assert any("Too little history" in note for note in result.notes)


@pytest.mark.parametrize("options", [{"seed": -1}, {"jobs": 0}, {"colour": "red"}, {"obs_delay": "2"}])
def test_bad_settings_are_input_errors(options):
    with pytest.raises(forecomb.InputError):
        forecomb.best_forecast(support.archive(), **options)
