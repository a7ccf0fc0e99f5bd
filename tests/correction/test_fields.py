import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import sph_harm_y

from forecomb import InputError, corrected_forecast
from forecomb.correction import SphericalHarmonics
from forecomb.correction.barotropic import ROTATION, BarotropicModel
from forecomb.correction.cycling import cycling_experiment

GRIDS = {
    "with poles": (np.linspace(90, -90, 25), np.arange(48) * 7.5),
    "cell centres": (np.arange(-87.5, 90, 5), np.arange(-177.5, 180, 5)),
    "gaussian": (np.degrees(np.arcsin(np.polynomial.legendre.leggauss(32)[0])), np.arange(64) * 5.625),
}


def random_waves(sphere, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, len(sphere.degree)))
    return real + 1j * imaginary * (sphere.order > 0)


@pytest.mark.parametrize("grid", GRIDS)
def test_round_trip(grid):
    sphere = SphericalHarmonics(*GRIDS[grid], 21)
    waves = random_waves(sphere)
    assert np.abs(sphere.analyse(sphere.synthesise(waves)) - waves).max() < 1e-10


def test_a_scipy_harmonic_has_one_coefficient():
    latitude, longitude = GRIDS["cell centres"]
    sphere = SphericalHarmonics(latitude, longitude, 8)
    waves = sphere.analyse(sph_harm_y(5, 3, np.radians(90 - latitude)[:, None], np.radians(longitude)).real)
    assert waves == pytest.approx(((sphere.degree == 5) & (sphere.order == 3)) / (2 * np.sqrt(4 * np.pi)), abs=1e-12)


def test_a_rossby_haurwitz_wave_moves_at_its_analytic_speed():
    model, spin, number, days = BarotropicModel(), 0.678, 4, 3
    latitude, longitude = model.grid()

    def stream(shift):
        return -spin * np.sin(latitude) + spin * np.cos(latitude) ** number * np.sin(latitude) * np.cos(
            number * (longitude - shift)
        )

    speed = (number * (3 + number) * spin - 2 * ROTATION) / ((1 + number) * (2 + number))
    moved = model.sphere.synthesise(model.advance(model.sphere.analyse(stream(0)), days, steps_per_day=48))
    assert np.abs(moved - stream(speed * days)).max() < 1e-6


def test_energy_and_enstrophy_are_conserved():
    model = BarotropicModel()
    start = 0.2 * random_waves(model.sphere) * (model.sphere.degree > 0) / (2 + model.sphere.degree) ** 2
    end = model.advance(start, 3, steps_per_day=48)
    assert np.abs(end - start).max() > 0.1 * np.abs(start).max()
    for power in (1, 2):
        assert model.mean_square(end) @ model.laplacian**power == pytest.approx(
            model.mean_square(start) @ model.laplacian**power, rel=1e-5
        )


def test_both_methods_cut_the_error_of_the_longest_waves():
    left = cycling_experiment(45, steps=2).longest_waves()
    assert list(left) == ["Method 1", "Method 2"] and (left < 0.7).all(axis=None)


def test_the_atmospheric_tide_stands_out():
    result = corrected_forecast("example:era5_pressure", truncation=10)
    summary = result.evidence
    best = np.nanargmin(summary.skill(6))
    assert (summary.sphere.degree[best], summary.sphere.order[best], result.verdict.label) == (2, 2, "better")


@pytest.fixture
def files():
    """Forecasts at two leads whose error is a travelling wave, and their analyses."""
    latitude, longitude, time = (
        np.linspace(-90, 90, 9),
        np.arange(16) * 22.5,
        pd.date_range("2024-01-01", periods=52, freq="12h"),
    )
    analyses = xr.DataArray(
        np.random.default_rng(0).normal(size=(52, 9, 16)), {"time": time, "lat": latitude, "lon": longitude}, name="z"
    )
    wave = np.cos(np.radians(analyses.lat)) * np.cos(
        np.radians(analyses.lon) - 0.7 * xr.DataArray(np.arange(52), {"time": time})
    )
    runs = [(analyses + step * wave).shift(time=-step)[:50] for step in (1, 2)]
    forecasts = (
        xr.concat(runs, xr.DataArray([12, 24], dims="lead", attrs={"units": "hours"})).rename(time="init").rename("z")
    )
    return forecasts.assign_coords(lead=("lead", [12, 24], {"units": "hours"})), analyses


@pytest.mark.parametrize("paper", [False, True])
def test_a_corrected_field_is_written_back_on_its_grid(files, tmp_path, paper):
    forecasts, analyses = files
    flipped = analyses.sortby("lat", ascending=False).assign_coords(lon=(analyses.lon + 180) % 360 - 180).sortby("lon")
    corrected_forecast(forecasts, obs=flipped, paper=paper).save(tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        assert saved["forecast"].dims == ("init_time", "lead", "lat", "lon")
        assert saved["lon"].values.tolist() == forecasts["lon"].values.tolist()
        assert np.abs(saved["forecast"][-1, 1].values - analyses[-1].values).max() < 1e-4


def test_a_gap_in_time_is_stated_and_stepped_over(files):
    result = corrected_forecast(files[0].drop_isel(init=[40, 41, 42]), obs=files[1])
    assert "2 gaps in time" in " ".join(result.notes)
    after = result.table[result.table["init_time"] == files[0].init.values[43]]
    assert (after["forecast"] - after["observed"]).abs().max() < 1e-3


def test_a_regional_grid_is_corrected_point_by_point(files):
    result = corrected_forecast(
        files[0].isel(lat=slice(3, 6), lon=slice(4)), obs=files[1].isel(lat=slice(3, 6), lon=slice(4))
    )
    assert "regional" in result.notes[0] and result.scores["gain"].iloc[0] > 0.3


def test_mismatched_grids_and_missing_analyses(files):
    with pytest.raises(InputError, match="grids differ"):
        corrected_forecast(files[0], obs=files[1][:, ::2])
    with pytest.raises(InputError, match="obs=FILE"):
        corrected_forecast(files[0])
