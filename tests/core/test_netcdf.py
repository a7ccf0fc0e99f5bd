"""What forecomb writes, as the NetCDF library itself sees it."""

import netCDF4
import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.core.export.tables import save_table
from tests import support


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.nc"


def test_padding_is_missing_and_the_conventions_are_named(path):
    table = forecomb.read(support.archive(runs=5, leads=(1, 2)).iloc[::-1]).to_frame()
    table = table[(table["init_time"] < table["init_time"].max()) | (table["valid_time"] < table["valid_time"].max())]
    save_table(table, path, attributes={"units": "K"})
    with netCDF4.Dataset(path) as file:
        assert file.Conventions.startswith("CF-1.")
        assert np.argwhere(file["valid_time"][:].mask).tolist() == [[4, 1]]
        assert "_FillValue" in file["valid_time"].ncattrs()
        assert (file["forecast"].units, file["lead"].standard_name) == ("K", "forecast_period")
    assert forecomb.read(path).valid.tolist() == forecomb.read(table).valid.tolist()


def test_a_monthly_lead_has_units(path):
    starts = pd.date_range("2020-01-01", periods=14, freq="MS")
    table = pd.DataFrame({"init_time": starts[:-2], "valid_time": starts[2:], "forecast": 1.0, "observed": 2.0})
    save_table(table, path)
    with netCDF4.Dataset(path) as file:
        assert (file["lead"].units, file["lead"][:].tolist()) == ("months", [2])
    assert list(forecomb.read(path).to_frame()["valid_time"]) == list(starts[2:])


def test_steps_are_not_called_times(path):
    save_table(pd.DataFrame({"init_time": [1, 2], "valid_time": [2, 3], "forecast": 1.0, "observed": 2.0}), path)
    with netCDF4.Dataset(path) as file:
        assert "standard_name" not in file["init_time"].ncattrs()
    assert forecomb.read(path).valid.tolist() == [2, 3]


@pytest.mark.parametrize(("levels", "dimension"), [((0.1, 0.5, 0.9), "quantile"), ((0.1, np.nan, 0.9), "statistic")])
def test_quantiles_have_their_own_dimension(path, levels, dimension):
    base = support.archive(runs=5, sites=2)
    parts = [base.assign(quantile=level, forecast=base["forecast"] + shift) for shift, level in enumerate(levels)]
    archive = forecomb.read(pd.concat(parts, ignore_index=True))
    save_table(archive.to_frame(), path, attributes={"units": "K"})
    with netCDF4.Dataset(path) as file:
        assert file["quantile"].dimensions == (dimension,) and file["quantile"].units == "1"
        assert dimension in file["forecast"].dimensions
        assert not any("_FillValue" in file[name].ncattrs() for name in file.dimensions if name in file.variables)
    again = forecomb.read(path)
    assert (
        len(again.rows) == len(archive.rows) and again.rows["quantile"].nunique() == archive.rows["quantile"].nunique()
    )
    np.testing.assert_allclose(again.forecasts, archive.forecasts)
