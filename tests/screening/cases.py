"""Simulated mishaps and real extremes, for the tests and the benchmark of screening."""

import numpy as np
import pandas as pd

from forecomb.core.series import Series
from forecomb.core.times.clock import Clock, to_ticks
from tests.support import red_noise

START = pd.Timestamp("2021-01-01")
ERRORS = (1.0, 1.2, 1.5, 1.3, 1.1, 1.4)


def archive(truth=None, *, seed=0, days=300, models=4, sites=1, leads=(1, 2), step="D", relative=False):
    """Forecasts of `truth(rng, days)`. `run` and `day` count the start and the valid time."""
    rng, times, parts = np.random.default_rng(seed), pd.date_range(START, periods=days + max(leads), freq=step), []
    for site in range(sites):
        values = (truth or temperature)(rng, len(times))
        for model, size in zip("ABCDEF", ERRORS[:models], strict=False):
            for lead in leads:
                run = np.arange(days)
                real, noise = values[run + lead], size * max(lead, 1) ** 0.5 * rng.standard_normal(days)
                forecast = real * np.exp(0.15 * noise) if relative else real + noise
                labels = np.full(days, f"s{site}"), np.full(days, model)
                parts.append((*labels, run, run + lead, forecast.round(2), real.round(2)))
    names = ("site", "model", "run", "day", "forecast", "observed")
    rows = pd.DataFrame(dict(zip(names, map(np.concatenate, zip(*parts, strict=True)), strict=True)))
    return rows.assign(init_time=times[rows["run"]], valid_time=times[rows["day"]])


def series(values):
    return Series(to_ticks(pd.date_range(START, periods=len(values)))[0], values, Clock(dated=True))


def standard(rows):
    return rows.drop(columns=["run", "day"])


def temperature(rng, days):
    return 14 + 6 * np.sin(np.arange(days) / 58) + 2.5 * red_noise(rng, (days,), 0.7)


def flow(rng, days):
    return np.exp(3 + 0.7 * red_noise(rng, (days,), 0.85))


def rain(rng, days):
    return 6 * np.maximum(red_noise(rng, (days,), 0.4) - 0.2, 0) ** 1.5


def spoil(rows, change, first, last=10**6, *, model=None, site=None):
    """`change` applied to the forecasts of the models named in `model`, or else to the observations."""
    column, time = ("forecast", "run") if model else ("observed", "day")
    where = rows[time].between(first, last)
    where &= rows["model"].isin(list(model)) if model else True
    where &= rows["site"] == site if site else True
    return rows.assign(**{column: rows[column].mask(where, change(rows[column]))})


CHANGES = {
    "kelvin": lambda x: x + 273.15,
    "°F": lambda x: 1.8 * x + 32,
    "sign": lambda x: -x,
    "times 10": lambda x: 10 * x,
    "over 1000": lambda x: x / 1000,
    "times 2": lambda x: 2 * x,
    "plus 6": lambda x: x + 6,
    "minus 40": lambda x: x - 40,
    "stuck at 21.3": lambda x: 0 * x + 21.3,
    "stuck at 0": lambda x: 0 * x,
    "2500": lambda x: 0 * x + 2500,
    "-999": lambda x: 0 * x - 999,
}


def extremes(seed=0, **shape):
    """Real events on days 200 to 203, foreseen by all the models, by one, or by none."""
    kinds = {
        "flood": (archive(flow, seed=seed, relative=True, **shape), lambda x: 8 * x + 100),
        "cloudburst": (archive(rain, seed=seed, relative=True, **shape), lambda x: 120 + x),
        "heat wave": (archive(seed=seed, **shape), lambda x: x + 14),
    }
    for name, (rows, change) in kinds.items():
        during = rows["day"].between(200, 203)
        for seers, models in {"all": "ABCDEF", "one": "A", "none": ""}.items():
            foreseen = during & rows["model"].isin(list(models))
            shape_of_event = 1 - 0.03 * (rows["day"] - 201) ** 2 + 0.01 * (rows["day"] - 201)
            forecast = rows["forecast"].mask(foreseen, shape_of_event * change(rows["forecast"]))
            observed = rows["observed"].mask(during, shape_of_event * change(rows["observed"]))
            yield f"{name} seen by {seers}", rows.assign(forecast=forecast, observed=observed)


def quiet_spells(seed=0, **shape):
    """Long runs of one value, and sudden growth, that are all real."""

    def paused(truth, value):
        return lambda rng, days: np.where(abs(np.arange(days) - 200) < 45, value, truth(rng, days))

    def policy_rate(rng, days):
        return 3 + 0.25 * np.cumsum(rng.integers(-2, 3, days) * (abs(np.arange(days) - 180) > 80))

    def outbreak(rng, days):
        return rng.poisson(5 + 3000 * np.exp(-(((np.arange(days) - 220) / 10) ** 2))).astype(float)

    drizzle = archive(paused(rain, 0.0), seed=seed, **shape)
    fog = archive(paused(lambda rng, days: 5 * temperature(rng, days).clip(0, 19.9), 100.0), seed=seed, **shape)
    rounded = archive(seed=seed, **shape)
    yield "dry spell", drizzle.assign(forecast=drizzle["forecast"].clip(0))
    yield "river runs dry", archive(paused(flow, 0.0), seed=seed, relative=True, **shape)
    yield "weeks at 100%", fog.assign(forecast=fog["forecast"].clip(0, 100))
    yield "rate held", archive(policy_rate, seed=seed, relative=True, **shape)
    yield "outbreak", archive(outbreak, seed=seed, relative=True, **shape)
    yield (
        "coarse rounding",
        rounded.assign(**{name: 5 * (rounded[name] / 5).round() for name in ("forecast", "observed")}),
    )
