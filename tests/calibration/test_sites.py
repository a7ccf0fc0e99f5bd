"""The site table: limits, thresholds, borrowing and totals; and running totals."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb import InputError
from forecomb.core.hierarchy import Hierarchy
from tests import support
from tests.verification.simulate import peaked

DAY = pd.Timestamp("2020-03-01")
TREE = pd.DataFrame({"site": ["s0", "s1", "s2", "east"], "parent": ["east", "east", "all", "all"]})


@pytest.fixture(scope="module")
def fleet():
    return forecomb.best_forecast("example:solar_fleet")


def assert_replays(rows, **options):
    whole, then = (forecomb.best_forecast(each, **options) for each in (rows, support.as_of(rows, DAY)))
    np.testing.assert_allclose(support.issued_on(then, DAY), support.issued_on(whole, DAY), rtol=1e-9)
    return whole


def test_limits_hold_for_the_forecast_its_range_its_scenarios_and_the_models(fleet):
    high = fleet.table["site"].map(fleet.site_table["high"]).fillna(np.inf)
    assert fleet.table[["forecast", "q95", "baseline"]].le(high, axis=0).all(axis=None)
    assert (fleet.table["q95"] == high).any() and (fleet.comparisons["Model: Vendor A"] == high).any()
    rows = fleet.table[fleet.table["init_time"] == fleet.table["init_time"][(fleet.table["q75"] == high).idxmax()]]
    assert fleet.scenarios(200, rows=rows).le(high[rows.index] + 1e-9, axis=0).all(axis=None)


def test_parts_add_up_at_every_level_in_the_forecast_and_in_each_scenario(fleet):
    parent = fleet.site_table["parent"]
    for rows, values in ((fleet.table, fleet.table[["forecast"]]), (fleet.latest, fleet.scenarios(50))):
        times = [rows["init_time"], rows["valid_time"]]
        sums = values.groupby([rows["site"].map(parent), *times]).sum()
        assert len(sums) and sums.to_numpy() == pytest.approx(
            values.groupby([rows["site"], *times]).sum().loc[sums.index]
        )


def test_each_level_gains_from_the_others(fleet):
    from forecomb.api.site_facts import levels_of

    assert (levels_of(fleet)["gain"] > 0.05).all() and "add up to their parents" in fleet.findings[-1]
    assert fleet.evidence.contributions(fleet).sum() == pytest.approx(fleet.verdict.gain)


def test_reconciliation_is_the_generalised_least_squares_fit():
    tree, rng = Hierarchy.of(TREE.set_index("site")), np.random.default_rng(0)
    assert list(tree.names) == ["s0", "s1", "s2", "east", "all"]
    sums, values, spread = np.vstack([np.eye(3), [1, 1, 0], [1, 1, 1]]), rng.normal(size=5), rng.uniform(1, 3, 5)
    correlation, free = np.corrcoef(rng.normal(size=(5, 20))), np.full((1, 5), np.nan)
    precision = np.linalg.inv(correlation * np.outer(spread, spread))
    expected = sums @ np.linalg.solve(sums.T @ precision @ sums, sums.T @ precision @ values)
    found = tree.reconciled(values[None, :, None], spread[None], correlation, free, free)
    assert found.ravel() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_totals_add_up_within_any_limits(seed):
    tree, rng = Hierarchy.of(TREE.set_index("site")), np.random.default_rng(seed)
    high = rng.uniform(1, 4, (20, 5))
    found = tree.reconciled(rng.normal(2, 2, (20, 5, 3)), rng.uniform(0, 2, (20, 5)), np.eye(5), 0 * high, high)
    assert found.min() >= -1e-12 and (found <= high[:, :, None] + 1e-12).all()
    assert found[:, 3] == pytest.approx(found[:, :2].sum(axis=1)) and found[:, 4] == pytest.approx(
        found[:, :3].sum(axis=1)
    )


def test_a_parent_without_forecasts_gets_its_parts_and_replays():
    rows = peaked(0, runs=80, sizes=[10, 30, 50], swing=0.3, bias=[0.1, -0.1, 0])
    wide = assert_replays(rows, sites=support.upload(TREE.to_csv(index=False))).table.pivot(
        index="valid_time", columns="site"
    )
    for name in ("forecast", "observed"):
        assert wide[name]["all"].to_numpy() == pytest.approx(wide[name][["s0", "s1", "s2"]].sum(axis=1).to_numpy())


def test_an_unobserved_site_borrows_from_its_like_is_named_and_replays():
    rows, height = support.archive(runs=70, leads=(1,), sites=24), np.random.default_rng(0).uniform(-1, 1, 24)
    sites = pd.DataFrame({"site": [f"s{each}" for each in range(24)], "elevation": 1000 + 800 * height})
    rows["forecast"] += 4 * height[rows["site"].str[1:].astype(int)]
    hidden = rows["site"].isin(sites["site"][20:])
    result = assert_replays(rows.assign(observed=rows["observed"].mask(hidden)), sites=sites)
    truth = rows[hidden].drop_duplicates(["site", "valid_time"])[["site", "valid_time", "observed"]]
    table = result.table.drop(columns="observed").merge(truth).query("init_time > '2020-01-20'")
    assert (table["forecast"] - table["observed"]).std() < 0.6 * (table["baseline"] - table["observed"]).std()
    assert 0.85 < table["observed"].between(table["q05"], table["q95"]).mean() < 0.99
    assert any("No observation has come for 4 sites: s20, s21" in each for each in result.warnings)


@pytest.mark.parametrize("size", [2, 5000])
def test_an_unobserved_site_gets_a_range_of_its_own_size(size):
    rows = peaked(4, sizes=[80, 100, 150, size], swing=0.25, bias=[0.1] * 4)
    new = rows["site"] == "s3"
    table = forecomb.best_forecast(rows.assign(observed=rows["observed"].mask(new))).table.query("site == 's3'")
    truth = rows.loc[new, "observed"].to_numpy()[:100]
    assert 0.75 < ((table["q05"] <= truth) & (truth <= table["q95"]))[20:].mean() <= 0.99


def test_coordinates_and_thresholds_come_from_the_table():
    sites = pd.DataFrame({"Station": ["s0", "s1"], "Lat": [50, 51], "Lon": [8, 9], "threshold": [12, None]})
    result = forecomb.best_forecast(support.archive(runs=30, sites=2), sites=sites)
    first, chances = result.table["site"] == "s0", result.table["chance_above_threshold"]
    assert result.coordinates.loc["s1"].tolist() == [51, 9] and chances[~first].isna().all()
    assert chances[first].to_numpy() == pytest.approx(result.chance_above(12, result.table[first]).to_numpy())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,parent\ns0,s1\ns1,s2\ns2,s1\n", r"s1 is in a loop of parents \(row 3, 4\)"),
        ("site,low,high\ns0,0,5\ns1,7,5\n", r"s1 has a low limit above its high one \(row 3\)"),
        ("site,high\ns0,5\ns0,6\n", r"listed twice \(row 2, 3\)"),
        ("site,low,high,parent\ns0,9,,a\ns1,9,,a\na,,15,\n", "limits of a leave no room"),
        ("site,high\nx,5\ny,6\n", "share no site"),
        ("site,high\ns0,5\ns1,lots\ns2,3\n", r"'lots' where a number is needed \(row 3\)"),
    ],
)
def test_a_mistake_in_the_table_is_named_by_its_row(text, message):
    with pytest.raises(InputError, match=message):
        forecomb.read(support.archive(runs=5, sites=2), sites=support.upload(text))


def totals(restart=None):
    rng, parts, day = np.random.default_rng(0), [], np.arange(80)
    steps = rng.poisson(3, 84) * 1.0
    total = 500 + steps.cumsum()
    if restart:
        total[restart:] -= total[restart - 1]
    for model in "ab":
        for lead in (1, 2, 3):
            init = pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D")
            keys = {"model": model, "init_time": init, "valid_time": init + pd.Timedelta(lead, "D")}
            forecast = total[day + lead] + rng.exponential(4, 80)
            parts.append(pd.DataFrame({**keys, "forecast": forecast, "observed": total[day + lead]}))
    return pd.concat(parts), total


@pytest.mark.parametrize(("options", "first"), [({"quantity": "running-total"}, 1), ({}, 45)])
def test_a_running_total_never_falls(options, first):
    rows, total = totals()
    result = assert_replays(rows, **options)
    values = result.table[support.OUTPUTS].to_numpy().reshape(80, 3, -1)[first:]
    assert result.quantity.kind == "running-total"
    assert (np.diff(values, axis=1) >= 0).all() and (values >= total[first:80, None, None]).all()
    draws = result.scenarios(200).to_numpy()
    assert (np.diff(draws, axis=0) >= 0).all() and draws.min() >= total[79]


def test_a_total_may_begin_again():
    table = forecomb.best_forecast(totals(restart=60)[0], quantity="running-total").table
    assert (table["forecast"] - table["observed"]).abs().max() < 50


def test_a_daily_cycle_that_always_starts_from_zero_is_no_running_total():
    rows = support.archive(runs=60, leads=(1,))
    days = [rows.assign(valid_time=rows["valid_time"] + pd.Timedelta(hour, "h")) for hour in (-18, -12, 0)]
    shaped = (day.assign(**day[["forecast", "observed"]].abs() * sun) for day, sun in zip(days, (1, 3, 0), strict=True))
    assert forecomb.best_forecast(pd.concat(shaped)).quantity.kind == "amount"


@pytest.mark.parametrize(("runs", "value"), [(5, 0.0), (5, 1e-4), (80, 0.0)])
def test_a_site_forecast_as_nothing_does_not_spoil_the_others(runs, value):
    rows = support.archive(sites=4, leads=(1,))
    rows[["forecast", "observed"]] += 10
    spoilt = (rows["site"] == "s0") & (rows["init_time"] < pd.Timestamp("2020-01-01") + pd.Timedelta(runs, "D"))
    clean, found = (
        forecomb.best_forecast(each).table.query("site != 's0'")
        for each in (rows, rows.assign(forecast=rows["forecast"].mask(spoilt, value)))
    )
    errors, widths = (
        [each.eval(what).mean() for each in (clean, found)] for what in ("abs(forecast - observed)", "q95 - q05")
    )
    assert errors[1] < 1.15 * errors[0] and widths[1] < 2 * widths[0]


def test_a_workbook_keeps_the_rows_that_have_only_a_parent(tmp_path):
    sites = TREE.assign(high=[20, 30, 40, None])
    sites.to_excel(tmp_path / "sites.xlsx", index=False)
    table = forecomb.read(support.archive(runs=5, sites=3), sites=tmp_path / "sites.xlsx").site_table
    assert table["parent"]["east"] == "all" and table["high"][["east", "all"]].tolist() == [50, 90]
