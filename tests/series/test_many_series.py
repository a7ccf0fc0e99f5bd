import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb import InputError, chaos_forecast
from forecomb.briefing import briefing_text
from forecomb.desk.sites import Thresholds, ranked
from tests import support


def table(lengths=(40, 30, 55)):
    """Quarterly series of very different sizes, which end together."""
    rng, parts = np.random.default_rng(0), []
    for number, length in enumerate(lengths):
        values = 10**number * (20 + np.resize([3, -1, -4, 2], length) + rng.normal(size=length))
        time = pd.date_range(end="2020-10-01", periods=length, freq="QS")
        parts.append(pd.DataFrame({"site": f"S{number}", "time": time, "value": values}))
    return pd.concat(parts, ignore_index=True)


@pytest.fixture(scope="module")
def result():
    return chaos_forecast(table().sample(frac=1, random_state=0), horizon=4)


def test_each_series_gets_the_forecast_that_it_would_alone(result):
    for site, rows in table().groupby("site"):
        alone = chaos_forecast(rows, horizon=4).table
        pd.testing.assert_frame_equal(result.table.query("site == @site")[alone.columns].reset_index(drop=True), alone)
        assert result.history.loc[site].tolist() == rows["value"].tolist()


def test_the_result_is_an_ordinary_one(result):
    assert result.headline.score == "scaled_rmse"
    assert result.findings[0] == "The 3 series by kind: 3 seasonal."
    assert ranked(result, Thresholds(1000))["site"].iloc[0] == "S2"
    assert all(site in briefing_text(result, threshold=15) for site in ("S0", "S1", "S2"))
    assert set(forecomb.read(result.table).sites) == {"S0", "S1", "S2"}


def test_a_past_day_is_replayed(result):
    then = chaos_forecast(table(), horizon=4, as_of="2019-04-01").latest
    now = result.table[result.table["init_time"] == "2019-04-01"]
    assert len(then) == 12
    np.testing.assert_allclose(then[support.OUTPUTS], now[support.OUTPUTS], rtol=1e-12)


@pytest.mark.slow
def test_jobs_change_no_number(monkeypatch, result):
    monkeypatch.setattr("forecomb.api.series_pools._POOL", 1)
    monkeypatch.setattr("forecomb.api.series_pools._FEWEST_POOLS", 1)
    pd.testing.assert_frame_equal(chaos_forecast(table(), horizon=4, jobs=2).table, result.table, check_exact=True)


@pytest.mark.slow
def test_a_cluster_changes_no_number(result):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        there = chaos_forecast(table(), horizon=4, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(there.table, result.table, check_exact=True)


def test_bad_series_are_named_and_the_rest_go_on():
    good = table([20])
    bad = {
        "Short": (good.head(5), "only 5 values"),
        "Flat": (good.assign(value=3.0), "constant at 3"),
        "Empty": (good.assign(value=np.nan), "Every value is missing"),
        "Twice": (pd.concat([good, good.head(1).assign(value=0.0)]), "different values"),
        "Uneven": (good.assign(time=good["time"] + pd.to_timedelta(np.arange(20) ** 2 % 23, "D")), "`resample`"),
    }
    rows = pd.concat([good, *(part.assign(site=name) for name, (part, _) in bad.items())], ignore_index=True)
    result = chaos_forecast(rows, horizon=2)
    assert set(result.table["site"]) == {"S0"}
    for name, (_, reason) in bad.items():
        assert any(name in text and reason in text for text in result.warnings), name
    with pytest.raises(InputError, match=r"None of the 2 series can be forecast\. Flat: .*constant"):
        chaos_forecast(rows[rows["site"].isin(["Short", "Flat"])])


def test_screening_names_the_series_and_its_rows():
    rows = table()
    rows.loc[len(rows) - 1, "value"] = -9999.0 * 1e3
    result = chaos_forecast(rows, horizon=2)
    (note,) = result.screened_today
    assert note.text.startswith("S2: ") and set(result.table["site"].iloc[list(note.rows)]) == {"S2"}


@pytest.mark.parametrize(
    ("rows", "options", "sites"),
    [
        (table().rename(columns={"site": "product"}), {}, ["S0", "S1", "S2"]),
        (table().drop(columns="time"), {}, ["S0", "S1", "S2"]),
        (table().pivot(index="time", columns="site", values="value"), {"column": "S0,S2"}, ["S0", "S2"]),
        (table().pivot(index="time", columns="site", values="value"), {"column": "*"}, ["S0", "S1", "S2"]),
        (table([9, 9]).assign(up=1.0, down=2.0), {"column": "up,down"}, ["S0: down", "S0: up", "S1: down", "S1: up"]),
        (table([20]).assign(site=["old"] * 8 + ["new"] * 12), {}, [""]),
        (table([20]).assign(site=["old"] * 8 + ["new"] * 12), {"mapping": {"site": "site"}}, ["new", "old"]),
    ],
    ids=["unknown heading", "no times", "two columns", "all columns", "both", "renamed", "told apart"],
)
def test_layouts(rows, options, sites):
    series = forecomb.read(rows, kind="series", **options)
    assert list(series.by_site()) == sites
    assert (
        forecomb.read(series.to_frame(), mapping={"site": "site"} if sites[0] else None)
        .to_frame()
        .equals(series.to_frame())
    )


def test_what_needs_one_series_says_so():
    with pytest.raises(InputError, match="one series, not S0, S1, S2"):
        forecomb.chaos.diagnose(table())
