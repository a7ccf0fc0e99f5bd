"""The real archives. These skip unless FORECOMB_REAL_DATA is set."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.core.distribution import pinball
from forecomb.core.export.tables import csv_bytes
from forecomb.core.spread import GRID
from tests import support


@pytest.mark.parametrize(
    "name",
    [
        "mjo",
        "denmark_temperature",
        "narmada_flow",
        "greenbook_inflation",
        "magdeburg_temperature",
        "uw_temperature",
        "german_power_price",
        "uk_electricity",
    ],
)
def test_best_beats_the_plain_mean_with_an_honest_range_and_replays(real_data, name):
    rows = forecomb.read(real_data / "archives" / f"{name}.csv").to_frame()
    result = forecomb.best_forecast(rows)
    assert support.relative_rmse(result) < 1
    assert result.scores["cover90"].iloc[0] == pytest.approx(0.9, abs=0.06)
    day = pd.Timestamp(rows["init_time"].quantile(0.6, interpolation="nearest"))
    past = support.as_of(rows, day, strictly_before=(rows["init_time"] == rows["valid_time"]).any())
    again = forecomb.best_forecast(support.upload(csv_bytes(past)))
    np.testing.assert_allclose(support.issued_on(again, day), support.issued_on(result, day), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    ("method", "name", "fields", "most"),
    [
        ("lagged", "mjo", [], 0.96),
        ("correct", "narmada_flow", [], 0.91),
        ("regimes", "magdeburg_temperature", ["z500", "mslp"], 0.985),
    ],
)
def test_each_method_gains_where_it_should(real_data, method, name, fields, most):
    options = {"predictors": [real_data / f"fields/europe_{field}.nc" for field in fields]} if fields else {}
    result = support.run(method, real_data / "archives" / f"{name}.csv", **options)
    assert support.relative_rmse(result) < most
    assert any("predictors from the archive" in note for note in result.notes) == bool(fields)


@pytest.mark.parametrize(
    ("name", "until", "horizon", "most"),
    [
        ("kaplan_nino3", "1967-09-01", 12, 1),
        ("great_salt_lake_monthly", "1980-07-01", 24, 1.01),
        ("santafe_laser", 3000, 24, 0.49),
    ],
)
def test_chaos_holds_up_beside_ar(real_data, name, until, horizon, most):
    result = forecomb.chaos_forecast(real_data / "series" / f"{name}.csv", train_until=until, horizon=horizon, every=3)
    assert 1 - result.verdict.gain < most
    assert result.scores["cover90"].iloc[0] == pytest.approx(0.9, abs=0.07)


@pytest.mark.parametrize(("name", "most"), [("innsbruck_rain", 0.6839), ("innsbruck_tmin", 0.1264)])
def test_members_beat_the_best_peer(real_data, name, most):
    """The limits are the interval scores of EMOS and of a quantile forest, over the raw members'."""
    archive = forecomb.read(real_data / "distributions" / f"{name}.parquet")
    result = forecomb.best_forecast(archive)
    later = (result.table["init_time"] >= "2008-04-23").to_numpy()
    ours, raw = (
        pinball(each, archive.observed)[later].mean()
        for each in (result.distribution.quantiles(GRID), archive.raw_quantiles())
    )
    assert ours / raw < most
