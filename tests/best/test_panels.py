"""Hundreds of models, who come and go."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.charts.models import MOST_LISTED, models_at
from forecomb.desk.models import models_of
from tests import support


def survey(models, runs=60, at_once=30):
    rng = np.random.default_rng(models)
    run = np.arange(runs).repeat(at_once)
    model = np.tile(np.arange(at_once), runs) + run * (models - at_once) // (runs - 1)
    truth, skill = 3 + support.red_noise(rng, (runs,), 0.7), rng.lognormal(-0.5, 0.8, models)
    init = pd.Timestamp("2020-01-01") + pd.to_timedelta(run, "D")
    forecast = truth[run] + skill[model] * rng.standard_normal(len(run))
    keys = {"model": [f"m{each}" for each in model], "init_time": init, "valid_time": init + pd.Timedelta("1D")}
    return pd.DataFrame({**keys, "forecast": forecast, "observed": truth[run]})


def test_tables_follow_the_values_present_and_not_the_models():
    rows = survey(5000, runs=100, at_once=60)
    archive = forecomb.read(rows)
    assert len(archive.models) == 5000 and archive.forecasts.shape == (100, 160)
    assert archive.baseline == pytest.approx(rows.groupby("init_time")["forecast"].mean().to_numpy())


@pytest.mark.parametrize("day", ["2020-01-15", "2020-01-21", "2020-02-20"])
def test_replay_holds_before_and_after_the_hundredth_model_joins(day):
    rows, day = survey(250), pd.Timestamp(day)
    whole, then = (forecomb.best_forecast(each) for each in (rows, support.as_of(rows, day)))
    np.testing.assert_allclose(support.issued_on(then, day), support.issued_on(whole, day), rtol=0, atol=1e-7)


def test_it_gains_on_a_shifting_panel_and_draws_only_some_of_it():
    archive = forecomb.read(survey(250))
    result = forecomb.best_forecast(archive)
    assert support.relative_rmse(result) < 0.8
    chart = models_at(result, result.latest.index[0], models_of(result, archive, result.latest))
    assert len(chart.layout["yaxis"]["ticktext"]) == MOST_LISTED + 1
