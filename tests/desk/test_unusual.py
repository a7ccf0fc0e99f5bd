import numpy as np
import pandas as pd

import forecomb
from forecomb.core import wording
from forecomb.desk.sites import Thresholds, ranked
from tests import support


def seasons(today):
    """Two years that end in winter. `today` is each site's last departure from the season."""
    rng, day, parts = np.random.default_rng(0), np.arange(740), []
    init = pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D")
    for site, last in today.items():
        truth = 10 - 12 * np.cos(2 * np.pi * day / 365) + np.append(rng.normal(0, 2, 739), last)
        keys = {"site": site, "init_time": init, "valid_time": init + pd.Timedelta("1D")}
        values = {"forecast": truth + rng.normal(0, 0.5, 740), "observed": np.append(truth[:-1], np.nan)}
        parts.append(pd.DataFrame(keys | values))
    return pd.concat(parts)


def test_sites_are_ranked_by_what_is_unusual_for_the_season_on_either_side():
    rows = ranked(forecomb.lagged_forecast(seasons({"usual": 0, "mild": 7, "bitter": -7})), Thresholds()).set_index(
        "site"
    )
    assert rows.index[-1] == "usual" and rows["chance"]["usual"] < 0.1 and (rows["chance"][:2] > 0.9).all()
    assert rows["side"][["mild", "bitter"]].tolist() == ["high", "low"] and rows["threshold"]["mild"] < 5


def test_a_lone_model_is_called_by_its_name():
    result = forecomb.lagged_forecast(support.archive(models=1).assign(model="GFS"))
    assert result.headline.baseline == "GFS" and "plain mean" not in result.headline.sentence


def test_two_runs_on_one_day_can_be_told_apart():
    rows = support.archive(runs=10)
    result = forecomb.lagged_forecast(pd.concat([rows, rows.assign(init_time=rows["init_time"] + pd.Timedelta("12h"))]))
    assert [wording.issued_at(result, each) for each in result.table["init_time"].unique()[:2]] == [
        "2020-01-01 00:00",
        "2020-01-01 12:00",
    ]
