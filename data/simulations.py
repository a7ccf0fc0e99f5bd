"""The larger simulations. data/make_examples.py stores them, so that they are the same on every machine."""

import numpy as np
import pandas as pd
import xarray as xr

from forecomb.compute.arrays import Floats
from forecomb.compute.integration import runge_kutta


def chaotic_forecasts(runs: int = 480, leads: int = 8) -> pd.DataFrame:
    """Lorenz-96 forecasts from analyses with independent errors, by a model with too much forcing."""
    rng = np.random.default_rng(2017)
    state, states = 8 + rng.standard_normal(40), []
    for _ in range(500 + runs + leads):
        states.append(state := _lorenz96_step(state, 8.0))
    truth = np.array(states[500:])
    forecast = truth[:runs] + 0.7 * rng.standard_normal((runs, 40))
    start, six_hours, parts = np.arange(runs), np.timedelta64(6, "h"), []
    for lead in range(1, leads + 1):
        forecast = _lorenz96_step(forecast, 8.3)
        for site, point in (("West", 0), ("Centre", 13), ("East", 26)):
            init = np.datetime64("2025-01-01T00") + start * six_hours
            observed = np.where(start + lead < runs, truth[start + lead, point], np.nan)
            times = {"site": site, "init_time": init, "valid_time": init + lead * six_hours}
            parts.append(pd.DataFrame({**times, "forecast": forecast[:, point], "observed": observed}))
    return pd.concat(parts).sort_values(["init_time", "site", "valid_time"]).round({"forecast": 2, "observed": 2})


def _lorenz96_step(state: Floats, forcing: float) -> Floats:
    def tendency(x: Floats) -> Floats:
        return (np.roll(x, -1, -1) - np.roll(x, 2, -1)) * np.roll(x, 1, -1) - x + forcing

    return runge_kutta(tendency, state, 0.05)


def regime_ensemble(days: int = 730) -> tuple[pd.DataFrame, xr.Dataset]:
    """Eight models at four sites, and the fields of a flow that wanders among three regimes."""
    rng = np.random.default_rng(2008)
    regime = np.cumsum(np.where(rng.random(days) < 0.15, rng.integers(1, 3, days), 0)) % 3
    centres = np.array([[-1.4, 0.4, 0.6, 0], [1.3, 0.9, -0.3, 0], [0.1, -1.4, -0.4, 0]])
    flow = centres[regime] + 0.55 * red_noise(rng, (days, 4), 0.6)
    init = np.datetime64("2023-09-01") + np.arange(days)
    season = -np.cos(2 * np.pi * (np.arange(days) + 225) / 365.25)
    skill = np.exp(0.45 * rng.standard_normal((3, 8)))
    parts = []
    for site, mean, swing in (("Coast", 12, 4), ("Valley", 15, 9), ("Sound", 13, 7), ("Plateau", 11, 11)):
        foreseeable = mean + swing * season + flow @ rng.normal(0, 1, 4) + 2.5 * red_noise(rng, (days,), 0.7)
        observed = np.where(np.arange(days) < days - 2, foreseeable + 1.4 * red_noise(rng, (days,), 0.2), np.nan)
        shared = 0.35 * rng.permutation([-1, 0, 1])[regime]
        for model in range(8):
            error = rng.normal(-0.3, 0.4) + shared + 1.2 * skill[regime, model] * rng.standard_normal(days)
            names = {"site": site, "model": f"Model {'ABCDEFGH'[model]}", "init_time": init, "valid_time": init + 2}
            parts.append(pd.DataFrame({**names, "forecast": foreseeable + error, "observed": observed}))
    return pd.concat(parts).round({"forecast": 1, "observed": 1}), _flow_fields(rng, flow, init)


def _flow_fields(rng: np.random.Generator, flow: Floats, time: np.ndarray) -> xr.Dataset:
    latitude, longitude = np.arange(35.0, 61.0, 2.5), np.arange(-150.0, -109.0, 4.0)

    def field(shift: float) -> Floats:
        places = ((53, -141), (45, -122), (39, -139), (56, -118))
        patterns = [
            np.exp(-(((latitude[:, None] - y) / 7) ** 2) - ((longitude - x - shift) / 12) ** 2) for y, x in places
        ]
        return np.tensordot(flow + 0.25 * rng.standard_normal(flow.shape), patterns, 1)

    low_level = field(2)
    variables = {
        "z500": (5600 - 9 * (latitude[:, None] - 47) + 70 * field(0), "m"),
        "mslp": (1015 + 7 * field(4), "hPa"),
        "u850": (5 - 18 * np.gradient(low_level, axis=1), "m/s"),
        "v850": (18 * np.gradient(low_level, axis=2), "m/s"),
    }
    dims = ("time", "latitude", "longitude")
    return xr.Dataset(
        {name: (dims, values, {"units": units}) for name, (values, units) in variables.items()},
        {"time": time.astype("datetime64[s]"), "latitude": latitude, "longitude": longitude},
        {"title": "Simulated flow fields"},
    )


def red_noise(rng: np.random.Generator, shape: tuple[int, ...], memory: float) -> Floats:
    noise = rng.standard_normal(shape)
    for day in range(1, len(noise)):
        noise[day] = memory * noise[day - 1] + np.sqrt(1 - memory**2) * noise[day]
    return noise
