"""A store gives the numbers of a run in memory."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from tests import support
from tests.calibration.simulate import events
from tests.stores import cases

pytestmark = pytest.mark.usefixtures("small_pools")


def compared(store, out, name="lagged", **options):
    fixed = support.METHODS[name][1]
    stored = forecomb.forecast_store(store, out, method=name.split()[0], **fixed, **options)
    cases.assert_same(stored, result := support.run(name, store, **options))
    return stored, result


@pytest.mark.parametrize("name", ["best", "regimes", "correct"])
def test_each_method_on_a_ragged_network(tmp_path, name):
    store = cases.parquet(cases.ragged(), tmp_path / "store")
    stored, result = compared(store, tmp_path / "out", name, seed=3, quantiles=[0.1])
    assert stored.pools == 3 and result.verdict.runs > 20
    assert stored.screened_today


def test_partitioned_by_model_with_predictors_as_of_an_earlier_day(tmp_path):
    days = pd.date_range("2020-01-04", periods=40)
    index = pd.DataFrame({"time": days, "nao": np.sin(np.arange(40)), "enso": np.cos(np.arange(40) / 5)})
    store = cases.parquet(cases.ragged(), tmp_path / "store", "model")
    stored, _ = compared(store, tmp_path / "out", "regimes", predictors=index, as_of="2020-01-26", obs_delay="1d")
    assert stored.settings["predictors"] == ["nao", "enso"] and "do not cover 3 runs" in " ".join(stored.notes)


def test_sites_and_models_that_join_after_as_of_are_not_there(tmp_path):
    stored, _ = compared(
        cases.parquet(cases.ragged(), tmp_path / "store"), tmp_path / "out", "lagged paper", as_of="2020-01-08"
    )
    assert stored.sites == 9 and "Model: m1" not in stored.scores.index


def test_one_wide_file_with_row_groups_and_a_selection(tmp_path):
    wide = cases.stations(5, runs=8).pivot(index=["site", "init_time", "valid_time", "observed"], columns="model")[
        "forecast"
    ]
    wide = wide.reset_index().rename_axis(columns=None)
    wide.loc[wide["site"] < "s3", "m1"] = np.nan
    both = pd.concat([wide.assign(level=500), wide.assign(level=850, observed=wide["observed"] + 9)])
    both.to_parquet(store := tmp_path / "wide.parquet", row_group_size=50, index=False)
    compared(store, tmp_path / "out", select={"level": 850}, mapping={"ignore": "level", "forecast": "m0,m1"})


def test_revised_observations_in_a_second_folder_that_lacks_some_sites(tmp_path):
    rows = cases.stations(8)
    rows = rows[~rows["site"].isin(["s0", "s1", "s2", "s3"]) | (rows["init_time"].dt.day % 2 == 0)]
    first = rows[rows["site"] < "s6"].drop_duplicates(["site", "valid_time"])[["site", "valid_time", "observed"]]
    revisions = [
        first.assign(as_of=first["valid_time"] + pd.Timedelta(days=days), observed=first["observed"] * share)
        for days, share in ((1, 0.8), (4, 1.0))
    ]
    store = cases.parquet(rows.drop(columns="observed"), tmp_path / "store")
    obs = cases.parquet(pd.concat(revisions), tmp_path / "truth")
    stored, _ = compared(store, tmp_path / "out", obs=obs, as_of="2020-01-25")
    assert "no observations for any site in 1 piece" in " ".join(stored.notes)


def test_directions(tmp_path):
    rows = cases.stations(models=1)
    rows = pd.concat([rows.assign(member=k, forecast=rows["forecast"] + k) for k in (0, 1)], ignore_index=True)
    rows[["forecast", "observed"]] = (10 * rows[["forecast", "observed"]] - 100) % 360
    store = cases.parquet(rows, tmp_path / "store")
    with pytest.raises(forecomb.InputError, match='quantity="direction"'):
        forecomb.forecast_store(store, tmp_path / "out")
    stored, _ = compared(store, tmp_path / "out", quantity="direction")
    assert stored.scores["rmse"].iloc[0] < 30


def test_a_grid_with_sea(tmp_path):
    grid = cases.grid()
    grid["t2m"] = (grid["t2m"] + 273.15).assign_attrs(units="K")
    grid["observed"][:, 2, :2] = np.nan  # a whole piece, whose forecasts must still be converted
    store = cases.zarr(grid, tmp_path / "grid.zarr")
    stored, result = compared(store, tmp_path / "out")
    assert stored.sites == 8 and stored.verdict_distribution.baseline == "the raw ensemble"
    np.testing.assert_array_equal(stored.places[["latitude", "longitude"]], result.coordinates)


def test_numbered_points_with_observations_in_a_second_store(tmp_path):
    points = cases.grid((2, 7)).isel(latitude=1, drop=True).drop_vars("longitude").rename(longitude="cell")
    points["observed"][:, :3] = np.nan
    points["t2m"] = (points["t2m"] + 273.15).assign_attrs(units="K")
    obs = cases.zarr(points[["observed"]], tmp_path / "truth.zarr")
    compared(cases.zarr(points[["t2m"]], tmp_path / "grid.zarr"), tmp_path / "out", obs=obs)


def test_a_regional_model_beside_a_global_one(tmp_path):
    grid = cases.grid((2, 6), runs=6).isel(latitude=[1], member=0, drop=True).rename(t2m="ifs")
    grid["icon"] = (grid["ifs"] + 0.5).where(grid["longitude"] > 11).assign_attrs(units="degC")
    stored, _ = compared(cases.zarr(grid, tmp_path / "grid.zarr"), tmp_path / "out", column="ifs,icon")
    assert stored.scores.loc["Model: ifs", "cases"] == 2 * stored.scores.loc["Model: icon", "cases"]


def test_one_site(tmp_path):
    cases.stations(1).drop(columns="site").to_parquet(store := tmp_path / "one.parquet")
    stored, result = compared(store, tmp_path / "out")
    pd.testing.assert_frame_equal(stored.table(""), result.table)


def test_a_pool_opens_as_an_ordinary_result(tmp_path):
    store = cases.parquet(cases.stations(), tmp_path / "store")
    forecomb.forecast_store(store, tmp_path / "out", method="lagged", thresholds=[11])
    stored, result = forecomb.open_result(tmp_path / "out"), forecomb.lagged_forecast(store)
    pool, rows = stored.pool(stored.pool_of("s5")), result.table[result.table["site"] == "s5"]
    own = pool.table[pool.table["site"] == "s5"]
    np.testing.assert_array_equal(pool.quantiles(0.3, own), result.quantiles(0.3, rows))
    np.testing.assert_array_equal(stored.table("s5")["chance_above_11"], result.chance_above(11, rows))
    assert list(pool.scores_by_site.index) == ["s4", "s5", "s6"] and pool.findings


def chances_at(sites):
    rows = events(30)
    return pd.concat(
        rows.assign(site=f"s{number}", forecast=rows["forecast"] ** (1 + number / 4)) for number in range(sites)
    )


def test_an_event_is_forecast_and_judged_as_one(tmp_path):
    stored, result = compared(cases.parquet(chances_at(7), tmp_path / "store"), tmp_path / "out", "best")
    assert stored.pools > 1 and stored.quantity.kind == "event" and stored.headline.score == "brier"
    assert stored.headline.gain == pytest.approx(result.headline.gain)


@pytest.mark.parametrize(("elsewhere", "is_event"), [(0.0, True), (np.nan, True), (2.0, False)])
def test_pieces_that_alone_would_be_of_another_kind_follow_the_whole(tmp_path, elsewhere, is_event):
    rows = chances_at(7)
    rows["observed"] = rows["observed"].where(rows["site"] < "s3", elsewhere)
    stored, _ = compared(cases.parquet(rows, tmp_path / "store"), tmp_path / "out", "best")
    assert (stored.quantity.kind == "event") == is_event


def percentages(highest):
    """At the first three sites, which are one piece, the event is never given more than `highest` percent."""
    rows = chances_at(6)
    return rows.assign(forecast=rows["forecast"] * np.where(rows["site"] < "s3", highest, 100))


@pytest.mark.parametrize(
    ("highest", "message"),
    [(1, "scale of the chances .* 'fractions' at some.* unit %"), (1.9, "below 2 need the unit %")],
)
def test_small_percentages_are_not_taken_for_fractions(tmp_path, highest, message):
    rows = percentages(highest)
    with pytest.raises(forecomb.InputError, match=message):
        forecomb.forecast_store(cases.parquet(rows, tmp_path / "bare"), tmp_path / "refused", quantity="event")
    compared(cases.parquet(rows.assign(units="%"), tmp_path / "marked"), tmp_path / "out", "best", quantity="event")


def test_chances_of_zero_fit_either_scale(tmp_path):
    compared(cases.parquet(percentages(0), tmp_path / "store"), tmp_path / "out", "best", quantity="event")


def with_members(rows):
    return pd.concat(rows.assign(member=str(number), forecast=rows["forecast"] + number) for number in range(3))


def test_a_site_table_gives_limits_thresholds_and_places(tmp_path):
    sites = pd.DataFrame({"site": ["s0", "s5", "elsewhere"], "high": [9.0, 10.5, 1], "threshold": [8.0, np.nan, 1]})
    store = cases.parquet(with_members(cases.stations()), tmp_path / "store")
    stored, result = compared(store, tmp_path / "out", "best", sites=sites.assign(latitude=50.0, longitude=[1, 2, 3]))
    assert stored.table("s5")["q95"].max() == 10.5 < stored.table("s4")["q95"].max()
    assert stored.table("s0")["chance_above_threshold"].notna().all() and stored.places["longitude"]["s5"] == 2
    assert "The site table lacks s1, s2, s3, s4, s6." in set(stored.warnings) & set(result.warnings)
    again = forecomb.forecast_store(store, tmp_path / "out", sites=sites.assign(high=12.0))
    assert again.table("s5")["q95"].max() == 12


def test_bounds_clip_each_member(tmp_path):
    compared(cases.parquet(with_members(cases.stations()), tmp_path / "store"), tmp_path / "out", bounds=(0, 11))


def test_parents_are_refused(tmp_path):
    store, sites = cases.parquet(cases.stations(), tmp_path / "store"), pd.DataFrame({"site": ["s0"], "parent": "s1"})
    with pytest.raises(forecomb.InputError, match="parts may lie in different pools"):
        forecomb.forecast_store(store, tmp_path / "out", sites=sites)


@pytest.mark.parametrize("options", [{}, {"as_of": "2020-01-20"}, {"bounds": (0, 11)}])
def test_a_large_panel_whose_pieces_know_different_models(tmp_path, options):
    rows, rng = cases.stations(models=1), np.random.default_rng(0)
    panel = pd.concat(
        rows.assign(model=f"m{number}", forecast=rows["forecast"] + rng.normal(size=len(rows)))[
            rows["site"].isin(rng.choice(rows["site"].unique(), 4 + number % 3, replace=False))
        ].sample(frac=0.3, random_state=number)
        for number in range(180)
    )
    panel = pd.concat([panel.assign(member="0"), panel[::3].assign(member="1", forecast=panel["forecast"][::3] + 1)])
    stored, _ = compared(cases.parquet(panel, tmp_path / "store"), tmp_path / "out", "best", **options)
    assert stored.pools > 1
