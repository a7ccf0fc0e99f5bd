"""Files as their users hold them, and the real archives. These skip unless FORECOMB_REAL_DATA is set."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.core.export import csv_bytes
from tests import support


@pytest.fixture
def native(real_data):
    def read(name, obs=None, **options):
        return forecomb.read(real_data / "native" / name, obs=obs and real_data / "native" / obs, **options)

    return read


def ends(series):
    frame = series.to_frame()
    return len(frame), *((str(time.date()), value) for time, value in frame.iloc[[0, -1]].itertuples(index=False))


def assert_equals_archive(archive, path):
    expected = forecomb.read(path)
    assert (archive.init == expected.init).all() and (archive.valid == expected.valid).all()
    np.testing.assert_allclose([archive.baseline, archive.observed], [expected.baseline, expected.observed], atol=1e-4)


def test_native_series(native, real_data):
    assert ends(native("sstoi.indices.txt", column="NINO3"))[1] == ("1982-01-01", 25.84)
    assert ends(native("sstoi.indices.txt", column="NINO3 ANOM"))[1] == ("1982-01-01", 0.17)
    assert ends(native("nino34.long.anom.data.txt")) == (1789, ("1870-01-01", -1.0), ("2019-01-01", 0.51))
    assert native("kaplan_nino3.dat").to_frame().equals(forecomb.read(real_data / "series/kaplan_nino3.csv").to_frame())
    lake = native("GSL_South.tsv")
    assert ends(lake)[:2] == (14349, ("1847-10-18", 4199.8))
    with pytest.raises(forecomb.InputError, match="--resample"):
        forecomb.chaos_forecast(lake)
    assert len(forecomb.chaos_forecast(native("GSL_South.tsv", resample="1mo")).latest) == 12


def test_native_archives(native, real_data):
    verif = native("verif_raw.txt")
    assert (verif.sites, verif.clock.lead_unit(verif.lead)[1], len(verif)) == (("415",), "hour", 1525)
    prices = native("Forecasts_DE_DNN_LEAR_ensembles.csv", lead="24h")
    assert (prices.forecasts.shape, prices.observed[0]) == ((17472, 10), 13.78)
    assert native("opera_experts.csv", "opera_targets.csv").forecasts.shape == (112, 3)
    greenbook = native(
        "GB_FRED_cpi_2007.csv", column="GB_CPI_QTR*", mapping={"observed": "deflator", "valid_time": "Quarter"}
    )
    assert_equals_archive(greenbook, real_data / "archives/greenbook_inflation.csv")
    assert_equals_archive(
        native("GMAO-GEOS-V2p1.RMM1.nc", "RMM1.observed.interannual.1974-06.2017-07.nc"), real_data / "archives/mjo.csv"
    )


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
