import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb import InputError, regime_forecast
from forecomb.regimes import experiment, split_experiment
from tests import support


def indices(seed, days=400, start="2020-01-01", columns=6):
    values = support.red_noise(np.random.default_rng(seed), (columns, days), 0.7).T
    return pd.DataFrame(
        values, pd.date_range(start, periods=days), [f"index {letter}" for letter in "abcdef"[:columns]]
    )


def test_the_default_learns_skill_and_bias_by_regime():
    rows, table = support.archive(runs=400, leads=(1,), sites=2, noise=0), indices(0)
    high = table["index c"].reindex(rows["init_time"]).to_numpy() > 0
    struggling = (rows["model"] == "m0") == high
    rows["forecast"] += np.where(high, 0.7, -0.7) + struggling * np.random.default_rng(0).normal(0, 3, len(rows))
    result = regime_forecast(rows, predictors=table)
    assert result.scores["gain"].iloc[0] > result.scores.loc["Without regimes", "gain"] + 0.15
    late = result.table.index[500:]
    is_high = table["index c"].reindex(result.table["init_time"][late]).to_numpy() > 0
    assert (
        result.evidence.weights[late[is_high], 0].mean()
        < 0.25
        < 0.75
        < result.evidence.weights[late[~is_high], 0].mean()
    )
    assert result.evidence.fit_of(late[-1]).traits(0).split(" and ")[0].endswith("index c")


@pytest.mark.parametrize("seed", range(6))
def test_unrelated_predictors_cost_little_and_claim_nothing(seed):
    result = regime_forecast(support.archive(seed, runs=365, leads=(2,), models=8), predictors=indices(seed + 100))
    assert result.verdict.gain > -0.02
    assert result.verdict.label != "better"


def test_u_and_v_share_their_patterns():
    names = regime_forecast("example:regime_ensemble").settings["predictors"]
    assert {name.split()[0] for name in names} == {"z500", "mslp", "u850+v850"} and len(names) == 12


@pytest.mark.parametrize(("bias", "window"), [("record", 1000), ("recent", 14)])
def test_bias_corrections_and_window_weights_match_pandas(bias, window):
    rows = support.archive(leads=(2,), drift=0.3)
    rows["forecast"] *= np.where(rows["model"] == "m0", 1.1, 1)
    members = rows.pivot(index="init_time", columns="model", values="forecast")
    observed = rows.groupby("init_time")["observed"].first()
    corrected = members - members.sub(observed, axis=0).rolling(window, min_periods=1).mean().shift(2)
    trust = 1 / corrected.sub(observed, axis=0).abs().rolling(7).mean().shift(2)
    expected = (trust * corrected).sum(axis=1) / trust.sum(axis=1)
    result = regime_forecast(rows, paper=True, scheme="window", bias=bias, bounds="-inf:inf")
    assert result.table["forecast"][20:].tolist() == pytest.approx(expected[20:].tolist())


@pytest.mark.parametrize(
    ("rows", "options", "note"),
    [
        (support.archive(models=1), {}, "only one model"),
        (support.archive(), {"predictors": indices(0, start="1990-01-01")}, "do not overlap"),
        (support.archive(), {"predictors": indices(0, days=50)}, "do not cover 28 runs"),
        (support.archive(runs=30), {"clusters": 200}, "too few dates for 200 regimes"),
        (support.archive(runs=30), {"paper": True}, "clusters, not 24"),
    ],
)
def test_fallbacks_are_stated(rows, options, note):
    assert note in " ".join(regime_forecast(rows, **options).notes)


def test_paper_settings_need_paper_mode():
    with pytest.raises(InputError, match="Add paper=True"):
        regime_forecast(support.archive(), scheme="genetic")


def test_the_experiment_shows_overfitting_and_repeats_with_its_seed():
    rows, table = support.archive(runs=200, leads=(1,), models=4, noise=0), indices(1)
    rows["forecast"] += np.random.default_rng(0).normal(size=len(rows))
    first, second, other = (split_experiment(rows, predictors=table, splits=6, keep=2, seed=seed) for seed in (0, 0, 1))
    assert first.equals(second) and not first.equals(other)
    fitted = first.loc[["K-means", "Genetic algorithm", "Regression"]]
    assert (fitted["train"] > fitted["test"]).all() and fitted.loc["K-means", "train"] > 1 > fitted["test"].max()


def test_training_gain_rises_with_the_number_of_clusters():
    sample = experiment.sample_of(forecomb.read("example:regime_ensemble"), None)
    by_clusters = experiment.tune_kmeans(sample, splits=2)["train"].groupby(level=0).mean()
    assert by_clusters.is_monotonic_increasing and len(by_clusters) == 6
