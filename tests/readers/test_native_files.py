"""Files as their users hold them. These skip unless FORECOMB_REAL_DATA is set."""

import numpy as np
import pytest

import forecomb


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
    with pytest.raises(forecomb.InputError, match="`resample`"):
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


def test_the_flu_hub(native):
    with pytest.raises(forecomb.InputError, match="several targets") as refusal:
        native("flu_hub")
    assert len(refusal.value.choices) == 4
    hub = native("flu_hub", column="wk inc flu hosp")
    table = hub.to_frame()
    assert (len(hub.models), len(hub.sites), hub.coordinates) == (4, 53, None)
    assert table["quantile"].count() == 61_985 - 3_657 and "3,657 values for times already past" in " ".join(hub.notes)
    assert table["quantile"].isna().sum() == 63_600
    assert set(table["init_time"].dt.day_name()) == {"Wednesday"} and table["observed"].notna().all()


def test_grib(native):
    seasonal, minutes = native("forecast_monthly_ukmo.grib"), native("step_60m.grib")
    table = seasonal.to_frame()
    assert (seasonal.name, seasonal.units, seasonal.grid.shape) == ("t2m", "K", (6, 11))
    assert (table["member"].nunique(), table["init_time"].nunique(), len(table)) == (28, 8, 11_088)
    assert table["forecast"].mean() == pytest.approx(281.790, abs=5e-4)
    table = minutes.to_frame()
    assert (set(table["init_time"].astype(str)), table["valid_time"].nunique(), len(table)) == ({"2024-01-15"}, 73, 438)
    assert table["forecast"].mean() == pytest.approx(0.496, abs=5e-4)
