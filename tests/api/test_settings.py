"""`function(data, **result.settings)` repeats a run, also after the settings have been through JSON."""

import datetime
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import forecomb
from tests import support

STATED = {
    "obs_delay": "2d",
    "bounds": (7, np.inf),
    "select": {"site": ["s0"]},
    "screen": "off",
    "seed": 3,
    "quantiles": np.array([0.1, 0.9]),
    "as_of": datetime.date(2020, 3, 1),
}


@pytest.fixture(scope="module")
def archive():
    return support.archive(sites=2, bias=1.0)


@pytest.fixture
def indices(tmp_path):
    values = np.random.default_rng(0).normal(size=(90, 2))
    table = pd.DataFrame(values, columns=["nao", "enso"]).assign(time=pd.date_range("2020-01-01", periods=90))
    table.to_csv(path := tmp_path / "indices.csv", index=False)
    return path


def stored(result):
    return json.loads(json.dumps(result.summary(), allow_nan=False))["settings"]


def assert_repeats(function, data, result):
    assert stored(result) == result.settings
    again = function(data, **stored(result))
    pd.testing.assert_frame_equal(again.table, result.table)
    assert again.settings == result.settings


@pytest.mark.parametrize("method", support.METHODS)
def test_an_archive(method, archive):
    result = support.run(method, archive, **STATED)
    assert result.settings.items() >= {"obs_delay": "2d", "bounds": [7, "inf"], "screen": False}.items()
    assert_repeats(support.METHODS[method][0], archive, result)


def test_a_series():
    series = pd.Series(5 + np.sin(np.arange(90) / 3), pd.date_range("2020-01-01", periods=90))
    own = {"horizon": 2, "train_until": datetime.date(2020, 2, 20), "every": 5, "dimensions": "1-2", "bounds": "4.5:"}
    assert_repeats(forecomb.chaos_forecast, series, forecomb.chaos_forecast(series, **own, as_of="2020-03-20"))
    read = forecomb.read(series, bounds="4.5:")
    assert_repeats(forecomb.chaos_forecast, series, forecomb.chaos_forecast(read, horizon=2, categories=[5]))


def test_a_field():
    options = {"paper": True, "truncation": 3}
    result = forecomb.corrected_forecast(forecomb.read("example:barotropic", kind="field", obs_delay="2d"), **options)
    assert_repeats(forecomb.corrected_forecast, "example:barotropic", result)


@pytest.mark.parametrize("function", [forecomb.best_forecast, forecomb.regime_forecast])
def test_predictors_are_listed_by_column_and_found_by_file(function, archive, indices):
    result = function(archive, predictors=indices)
    assert (result.settings["predictors"], result.settings["predictor_files"]) == (["nao", "enso"], [str(indices)])
    assert_repeats(function, archive, result)
    pd.read_csv(indices).drop(columns="nao").to_csv(other := indices.with_name("other.csv"), index=False)
    assert function(archive, **result.settings | {"predictors": [str(other)]}).settings["predictors"] == ["enso"]


def test_an_examples_own_predictors():
    result = forecomb.regime_forecast("example:regime_ensemble", paper=True, scheme="equal")
    assert result.settings["predictor_files"] == ["example:regime_fields"]
    assert_repeats(forecomb.regime_forecast, "example:regime_ensemble", result)


def test_data_that_was_read_earlier_brings_its_options(archive):
    read = pickle.loads(pickle.dumps(forecomb.read(archive, obs_delay="2d", bounds=(7, None))))
    result = forecomb.best_forecast(read, categories="9,11")
    assert result.settings["obs_delay"] == "2d"
    assert_repeats(forecomb.best_forecast, read, result)
    assert_repeats(forecomb.best_forecast, archive, result)
    with pytest.raises(forecomb.InputError, match="already read"):
        forecomb.best_forecast(read, obs_delay="3d")


@pytest.mark.parametrize("name", ["obs", "sites", "predictors", "candidates"])
def test_an_object_must_be_given_again(name, archive, indices):
    given = {
        "obs": archive[["site", "valid_time", "observed"]].drop_duplicates(),
        "sites": pd.DataFrame({"site": ["s0", "s1"], "low": 7.0}),
        "predictors": pd.read_csv(indices),
        "candidates": [Ridge()],
    }[name]
    data = archive.drop(columns="observed") if name == "obs" else archive
    result = forecomb.best_forecast(data, **{name: given})
    with pytest.raises(forecomb.InputError, match=r"Pass it again|Give an instance"):
        forecomb.best_forecast(data, **stored(result))
    pd.testing.assert_frame_equal(forecomb.best_forecast(data, **stored(result) | {name: given}).table, result.table)


def test_a_result_folder_holds_them_too(archive, indices, tmp_path):
    archive.to_parquet(store := tmp_path / "archive.parquet")
    first = forecomb.forecast_store(store, tmp_path / "first", predictors=indices, **STATED)
    assert first.settings == forecomb.best_forecast(store, predictors=indices, **STATED).settings
    again = forecomb.forecast_store(store, tmp_path / "again", **first.settings)
    pd.testing.assert_frame_equal(again.table("s0"), first.table("s0"))
