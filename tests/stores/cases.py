"""Small stores, and the comparison with a run in memory."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import support

VERDICTS = ("verdict", "verdict_beyond_bias", "verdict_distribution")


def stations(sites=7, **options):
    return support.archive(**{"runs": 26, "leads": (1, 2), "sites": sites, "bias": 1.0} | options)


def ragged():
    """Sites and a model that come late or leave early, members at one site only, and a wild value."""
    rows = stations(10, runs=30, models=3).replace({"model": {"m0": "z0"}}).assign(member="1")
    day, site = (rows["init_time"] - rows["init_time"].min()).dt.days, rows["site"]
    gone = (site == "s1") & (day < 5) | (site == "s4") & (day < 9) | site.isin(["s8", "s9"]) & (day > 20)
    gone |= (rows["model"] == "m1") & ((day < 12) | site.isin(["s0", "s2", "s3", "s5"]))
    rows.loc[(site == "s2") & (day == 29) & (rows["model"] == "m2"), "forecast"] += 500
    second = rows[(site == "s6") & ~gone].assign(member="2", forecast=lambda own: own["forecast"] + 0.3)
    # Only one site forecasts the present, and that holds back what all the others may know.
    present = rows[(site == "s7") & (day == 3) & ~gone].drop_duplicates("model")
    present = present.assign(valid_time=present["init_time"], observed=np.nan)
    return pd.concat([rows[~gone], second, present], ignore_index=True)


def parquet(rows, folder, by="site"):
    rows.to_parquet(folder, partition_cols=[by], index=False)
    return folder


def grid(shape=(3, 4), runs=26):
    """Members on a grid, with the observations on a time axis of their own. The first row is sea."""
    rng, days = np.random.default_rng(1), pd.date_range("2021-01-01", periods=runs + 2)
    truth = 10 + 3 * support.red_noise(rng, (*shape, len(days)), 0.8).transpose(2, 0, 1)
    ahead = np.stack([truth[lead : lead + runs] for lead in (1, 2)], axis=1)
    members = ahead[:, :, None] + 1 + rng.standard_normal((runs, 2, 4, *shape))
    members[..., 0, :] = np.nan
    coords = {"init_time": days[:runs], "lead": pd.to_timedelta([1, 2], "D"), "member": range(4), "time": days}
    coords |= {"latitude": 52.0 - np.arange(shape[0]), "longitude": 8.5 + np.arange(shape[1])}
    variables = {
        "t2m": (
            ("init_time", "lead", "member", "latitude", "longitude"),
            members.astype(np.float32),
            {"units": "degC"},
        ),
        "observed": (("time", "latitude", "longitude"), truth, {"units": "degC"}),
    }
    return xr.Dataset(variables, coords)


def zarr(dataset, path):
    pytest.importorskip("zarr")
    dataset.to_zarr(path, consolidated=False)
    return path


def _near(value):
    return pytest.approx(value, rel=1e-8, nan_ok=True) if isinstance(value, float) else value


def assert_same(stored, result):
    """Forecasts to the last digit. Scores are sums taken in another order, and so agree to rounding."""
    keys = [name for name in ("site", "init_time", "valid_time") if name in result.table]
    for part, expected in ((pd.read_parquet(stored.folder / "table"), result.table), (stored.latest, result.latest)):
        tables = (table.sort_values(keys, ignore_index=True) for table in (part, expected))
        pd.testing.assert_frame_equal(*tables, check_exact=True)
    for name in ("scores", "scores_by_lead", "scores_by_site"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(result, name), rtol=1e-10, atol=1e-12)
    for name in VERDICTS:
        found, expected = getattr(stored, name), getattr(result, name)
        assert (found and vars(found)) == (expected and {key: _near(v) for key, v in vars(expected).items()})
    for name in ("lead_unit", "quantity", "name", "units", "title"):
        assert getattr(stored, name) == getattr(result, name)
    assert (stored.cases, stored.screened_today) == (len(result.table), len(result.screened_today))
