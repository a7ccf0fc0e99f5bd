"""Every method gives finite, ordered, sensible output on degenerate data."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.briefing import briefing_html
from tests import support


def awkward(kind):
    rows = support.archive(models=3, sites=2, runs=90)
    first, day = rows["model"] == "m0", (rows["init_time"] - rows["init_time"].min()).dt.days
    values = ["forecast", "observed"]
    match kind:
        case "perfect member":
            rows.loc[first, "forecast"] = rows["observed"]
        case "all perfect":
            rows["forecast"] = rows["observed"]
        case "twins":
            rows.loc[rows["model"] == "m1", "forecast"] = rows.loc[first, "forecast"].to_numpy()
        case "constant member":
            rows.loc[first, "forecast"] = 10.0
        case "all-zero spell":
            rows.loc[
                rows["valid_time"].between("2020-01-01", "2020-01-25")
                | rows["valid_time"].between("2020-02-15", "2020-03-10"),
                values,
            ] = 0.0
        case "all zero":
            rows[values] = 0.0
        case "a third missing":
            return rows.sample(frac=2 / 3, random_state=0)
        case "a third blank":
            rows.loc[rows.sample(frac=1 / 3, random_state=0).index, values] = np.nan
        case "joins and retires":
            return rows[~(first & (day < 45)) & ~((rows["model"] == "m2") & (day > 45))]
        case "repeating member ids":
            return rows.rename(columns={"model": "member"})
        case "three days":
            return rows[day < 3]
        case "near 1e5":
            rows[values] = 1e5 + 1e-3 * rows[values]
        case "one row to forecast":
            rows = rows[first & (rows["site"] == "s0") & (rows["valid_time"] - rows["init_time"] == pd.Timedelta("1D"))]
            return rows.assign(observed=rows["observed"].where(day < 89))
        case "one row":
            return rows.head(1).assign(observed=np.nan)
        case "nothing observed":
            rows["observed"] = np.nan
        case "one wild value":
            rows.loc[rows["valid_time"] == "2020-02-01", "observed"] = 1e7
    return rows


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
