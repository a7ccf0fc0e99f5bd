"""Each option and each method is declared once, and all else agrees with that."""

import inspect
import json
from dataclasses import fields, replace

import pytest
import typer

import forecomb
from forecomb.api.data import suitability
from forecomb.api.forecasting import job_for
from forecomb.api.register import METHODS
from forecomb.cli import app
from forecomb.cli.methods import command_for
from forecomb.core.options import declared
from forecomb.readers.options import ReadOptions
from tests import support


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def defaults(*options):
    return {option.name: option.default for option in options}


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_methods_function_and_command_have_its_declared_options(method):
    assert keywords(getattr(forecomb, method.function)) == defaults(*method.options, *declared.RUN)
    flags = {flag for each in typer.main.get_command(app).commands[method.name].params for flag in each.opts}
    assert flags >= {option.flag for option in (*method.options, *declared.RUN) if option.type is not object}
    assert job_for(method.name, {}).method.name == method.name


def test_the_scorecard_and_the_reader_have_their_declared_options():
    expected = defaults(*declared.SCORECARD, declared.PREDICTORS, *declared.REPLAY)
    assert keywords(forecomb.scorecard) == expected | {"score": "rmse"}  # the command's depends on what it writes
    assert {each.name for each in fields(ReadOptions) if each.repr} == set(defaults(*declared.READING))


def test_an_option_that_names_a_file_says_so():
    for option in (*declared.OPTIONS.values(), *declared.FETCH):
        assert option.is_input == ("FILE" in option.metavar and option.type is str), option.name


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (forecomb.best_forecast, {"obs_dealy": "1d"}, "obs_dealy is not .* Did you mean obs_delay"),
        (forecomb.lagged_forecast, {"nonnegative": True}, "Did you mean non_negative"),
        (forecomb.best_forecast, {"map": "observed=Actual"}, "Did you mean mapping"),
        (forecomb.best_forecast, {"colour": "red"}, "Use: predictors, candidates, quantiles"),
        (forecomb.read, {"timezon": "UTC"}, "not a reading option. Did you mean timezone"),
        (forecomb.regime_forecast, {"paper": True, "scheme": "kmean"}, "Did you mean kmeans"),
        (forecomb.read, {"quantity": "Amount"}, "Did you mean amount"),
        (forecomb.lagged_forecast, {"lags": 2.5}, "lags cannot be 2.5. Use a whole number from 2 to 20"),
        (forecomb.chaos_forecast, {"dimensions": "1-9"}, "dimensions cannot be 9"),
        (forecomb.best_forecast, {"jobs": 0}, "jobs cannot be 0"),
    ],
)
def test_a_bad_keyword_is_refused_before_the_data_is_read(function, options, message):
    with pytest.raises(forecomb.InputError, match=message):
        function("no-such-file.csv", **options)


def test_the_command_line_takes_every_default_from_the_library(capsys):
    app(["lagged", "example:boe_wages", "--json"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["settings"] == forecomb.lagged_forecast("example:boe_wages").settings


def test_one_registration_gives_a_command_a_result_folder_and_a_line_in_inspect(monkeypatch, tmp_path, capsys):
    def build(lags, **_):
        return METHODS["lagged"].build(lags=lags, non_negative=True, paper=False)

    entry = replace(METHODS["lagged"], name="mine", options=(declared.OPTIONS["lags"],), build=build)
    monkeypatch.setitem(METHODS, "mine", entry)
    support.archive().to_parquet(store := tmp_path / "archive.parquet")
    (own := typer.Typer()).command()(command_for(entry))
    own([str(store), "--lags", "2", "--json"], standalone_mode=False)
    printed = json.loads(capsys.readouterr().out)["settings"]
    assert (printed["lags"], printed["non_negative"]) == (2, True)
    assert forecomb.forecast_store(store, tmp_path / "out", method="mine", lags=2).pool(0).settings == printed
    assert suitability(forecomb.read(store))["mine"][0]
