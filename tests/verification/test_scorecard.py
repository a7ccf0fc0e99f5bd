import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from statsmodels.stats.multitest import multipletests

import forecomb
from forecomb.cli import app
from forecomb.desk.dropping import without_model
from forecomb.verification import ranking
from tests import support
from tests.api.awkward import awkward

KEYS = ["site", "init_time", "valid_time"]


@pytest.fixture(scope="module")
def rows():
    """m0 runs 3 too high, m1 skips every fifth run, and `late` joins for the last tenth."""
    rows = support.archive(sites=2, models=3, runs=100, leads=(1, 2))
    day = (rows["init_time"] - rows["init_time"].min()).dt.days
    rows.loc[rows["model"] == "m0", "forecast"] += 3
    late = rows[(rows["model"] == "m2") & (day >= 90)].assign(model="late")
    return pd.concat([rows[(rows["model"] != "m1") | (day % 5 > 0)], late], ignore_index=True)


def as_they_stood(rows):
    """On a day that m1 skips, its run of the day before stands in for the first lead."""
    own = rows[rows["model"] == "m1"]
    older = own.assign(init_time=own["init_time"] + pd.Timedelta("1D")).query("valid_time > init_time")
    return pd.concat(
        [rows, older[~older["init_time"].isin(own["init_time"]) & older["init_time"].isin(rows["init_time"])]]
    )


@pytest.fixture(scope="module")
def card(rows):
    return forecomb.scorecard(rows, baseline="m2")


def test_scores_are_on_common_cases_and_agree_with_the_scores_library(rows, card):
    from scores.continuous import additive_bias, mae, rmse

    rows = as_they_stood(rows)
    wide = rows.pivot(index=[*KEYS, "observed"], columns="model", values="forecast").drop(columns="late").dropna()
    observed = xr.DataArray(wide.index.get_level_values("observed").to_numpy())
    for model in wide:
        expected = [
            len(wide),
            *(score(xr.DataArray(wide[model].to_numpy()), observed) for score in (additive_bias, mae, rmse, mae)),
        ]
        np.testing.assert_allclose(
            card.table.loc[model, ["cases", "bias", "mae", "rmse", "crps"]].astype(float), expected
        )
    ranked = card.table.dropna(subset="rank")
    assert ranked["rmse"].is_monotonic_increasing and set(ranked["cases"]) == {358}
    assert {"Best forecast", "Lagged weights", "Regime consensus", "Correction series", "Plain mean"} < set(
        ranked.index
    )
    assert "358 cases" in card.sentences[-1] and "to rank: late" in card.sentences[-1]


def test_a_short_record_is_judged_only_beside_the_baseline(card):
    late = card.table.loc["late"]
    assert pd.isna(late["rank"]) and (late["cases"], late["gain"], late["verdict"]) == (40, 0, "too little data")
    pairwise = card.against(cases="pairwise").table
    assert pairwise["rank"].notna().all() and pairwise.loc[["m0", "m1"], "cases"].tolist() == [400, 358]


def test_the_baseline_is_the_users_choice(card):
    assert card.table.loc["m0", "verdict"] == "worse" and card.table.loc["m0", "behind_leader"]
    other = card.against("M0", score="mae").table
    assert other.loc[["m0", "m2"], "verdict"].tolist() == ["baseline", "better"]
    assert other.loc["m2", "gain"] == pytest.approx(1 - other.loc["m2", "mae"] / other.loc["m0", "mae"])
    with pytest.raises(forecomb.InputError, match=r"Use one of: .*m0"):
        card.against("m9")


@pytest.mark.parametrize(
    ("key", "groups"), [("lead", [1, 2]), ("site", ["s0", "s1"]), ("season", ["Dec–Feb", "Mar–May"])]
)
def test_groups_add_up_to_the_whole(card, key, groups):
    table = getattr(card, f"by_{key}").xs("m0", level="forecast")
    assert list(table.index) == groups
    assert np.average(table["mae"], weights=table["cases"]) == pytest.approx(card.table.loc["m0", "mae"])


def test_seasons_go_by_the_valid_month(rows, card):
    own = as_they_stood(rows).query("model == 'm1'")
    assert card.by_season.loc[("Dec–Feb", "m1"), "cases"] == (own["valid_time"] < "2020-03-01").sum()


def test_crps_and_brier_of_members_and_quantiles_agree_with_the_scores_library():
    from scipy.stats import norm
    from scores.probability import brier_score, crps_cdf, crps_for_ensemble

    members = (
        support.archive(models=5, runs=30, leads=(1,)).rename(columns={"model": "member"}).assign(model="ensemble")
    )
    first = members[members["member"] == "m0"].drop(columns="member").assign(model="team")
    quantiles = [
        first.assign(quantile=level, forecast=first["forecast"] + norm.ppf(level)) for level in (0.1, 0.5, 0.9)
    ]
    card = forecomb.scorecard(pd.concat([members, *quantiles], ignore_index=True), cases="pairwise")
    observed = xr.DataArray(first["observed"].to_numpy(), dims="case")
    ensemble = xr.DataArray(
        members.pivot(index="init_time", columns="member", values="forecast").to_numpy(), dims=["case", "member"]
    )
    grid = np.linspace(-10, 30, 2001)
    cdf = xr.DataArray(norm.cdf(grid, first[["forecast"]].to_numpy()), {"threshold": grid}, ["case", "threshold"])
    assert card.table.loc["ensemble", "crps"] == pytest.approx(float(crps_for_ensemble(ensemble, observed, "member")))
    assert card.table.loc["team", "crps"] == pytest.approx(
        float(crps_cdf(cdf, observed, integration_method="trapz")["total"]), rel=0.01
    )
    chance = xr.DataArray(norm.sf(10, first["forecast"].to_numpy()), dims="case")
    assert card.brier(10).loc["team", "brier"] == pytest.approx(
        float(brier_score(chance, 1.0 * (observed > 10))), abs=0.002
    )


def test_directions_go_the_short_way():
    rows = support.archive(models=4, runs=30, leads=(1,))
    rows = rows.assign(member=rows["model"], model=rows["model"].isin(["m0", "m1"]).map({True: "a", False: "b"}))
    rows[["forecast", "observed"]] -= rows["observed"].mean()
    straight = forecomb.scorecard(rows, quantity="plain").table
    wrapped = forecomb.scorecard(
        rows.assign(forecast=rows["forecast"] % 360, observed=rows["observed"] % 360), quantity="direction"
    )
    part = (["a", "b", "Plain mean"], ["bias", "rmse", "crps", "cover90"])
    np.testing.assert_allclose(wrapped.table.loc[part], straight.loc[part], atol=1e-9)


def test_holm_agrees_with_statsmodels():
    p_values = np.array([0.04, np.nan, 0.001, 0.3, 0.012, 0.04])
    made = np.isfinite(p_values)
    np.testing.assert_allclose(ranking.holm(p_values)[made], multipletests(p_values[made], method="holm")[1])
    assert np.isnan(ranking.holm(p_values)[1])


def test_equally_good_models_get_no_stars_though_single_tests_pass():
    rows = support.archive(sites=12, models=6, runs=60, leads=(1,))
    rows["forecast"] = rows["observed"] + np.random.default_rng(0).standard_normal(len(rows))
    card = forecomb.scorecard(rows, baseline="m0", score="mae")
    models, site = [f"m{number}" for number in range(1, 6)], card.result.table["site"]
    alone = [
        card.compare(card.entrant(model), card.entrant("m0"), (site == each).to_numpy())["verdict"]
        for model in models
        for each in site.unique()
    ]
    assert set(alone) > {"no clear difference"}
    assert set(card.by_site.query("forecast in @models")["verdict"]) == {"no clear difference"}


def test_dropping_a_model_equals_a_run_on_the_archive_without_it(rows, card):
    rest, whole = forecomb.best_forecast(rows[rows["model"] != "m0"]), card.result
    for name, column in (("Best forecast", "forecast"), ("Plain mean", "baseline")):
        without, with_it = (np.sqrt((each.errors(each.table[column]) ** 2).mean()) for each in (rest, whole))
        assert card.without.loc[(name, "m0"), "change"] == pytest.approx(without / with_it - 1)
    assert card.without.loc[("Plain mean", "m0"), "verdict"] == "better"


def test_an_archive_without_a_model_keeps_the_others_members():
    rows = support.archive(models=4, runs=5).assign(member=lambda rows: rows["model"])
    rows["model"] = np.where(rows["member"] == "m0", "a", "b")
    rows = rows[(rows["model"] == "a") | (rows["init_time"] != "2020-01-03")]
    rest, kept = without_model(forecomb.read(rows), 0)
    assert len(kept) == 12 and rest.digest == forecomb.read(rows[rows["model"] == "b"]).digest


@pytest.mark.parametrize("kind", ["one row", "nothing observed", "all zero", "all perfect", "repeating member ids"])
def test_awkward_archives_give_strict_json_and_text(kind, tmp_path, capsys):
    rows = awkward(kind)
    rows[rows["init_time"] < "2020-01-25"].to_csv(path := tmp_path / "a.csv", index=False)
    app(["verify", str(path), "--json", "--threshold", "1", "--no-refit"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["ranking"]
    app(["verify", str(path), "--threshold", "1", "--no-refit"], standalone_mode=False)
    assert "nan" not in capsys.readouterr().out.lower()


def test_a_model_may_share_a_references_name():
    card = forecomb.scorecard(support.archive(runs=25).replace({"m0": "Persistence"}), baseline="Model: Persistence")
    assert card.table.loc[["Model: Persistence", "Persistence"], "kind"].tolist() == ["model", "reference"]


def test_the_command_writes_what_the_library_gives(rows, card, tmp_path, capsys):
    rows.to_parquet(path := tmp_path / "a.parquet")
    app(
        ["verify", str(path), "--baseline", "m2", "--no-refit", "--out", str(tmp_path / "out.csv")],
        standalone_mode=False,
    )
    assert card.sentences[0] in capsys.readouterr().out
    written = pd.read_csv(tmp_path / "out.csv").query("by == 'all'")
    np.testing.assert_allclose(written["rmse"], card.table["rmse"])
