"""Errors that grow with the level or come in spells, for the headline."""

import numpy as np
import pandas as pd

from forecomb import Archive
from forecomb.verification.headline import case_sizes, scaled
from forecomb.verification.significance import judge, judge_losses
from tests import support


def peaked(seed, *, runs=100, sizes=(10, 100, 1000, 5000), swing=1.2, bias=None, models=3):
    """Epidemics that rise and fall together. The models' errors are shares of the level, and persist."""
    rng, day, parts = np.random.default_rng(seed), np.arange(runs), []
    wave, init = support.red_noise(rng, (runs,), 0.93), pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D")
    shared = support.red_noise(rng, (models, runs), 0.5)
    for site, size in enumerate(sizes):
        level = size * np.exp(swing * wave + 0.1 * support.red_noise(rng, (runs,), 0.8))
        observed = level * (1 + 0.03 * rng.standard_normal(runs))
        for model in range(models):
            share = (bias[site] if bias else 0) + 0.05 * shared[model] + 0.06 * rng.standard_normal(runs)
            keys = {
                "site": f"s{site}",
                "model": f"m{model}",
                "init_time": init,
                "valid_time": init + pd.Timedelta("1D"),
            }
            parts.append(pd.DataFrame({**keys, "forecast": level * (1 + share), "observed": observed}))
    return pd.concat(parts, ignore_index=True)


def false_headlines(trials, **kind):
    """How often one model is called better than its twin, which is the baseline and gives the sizes."""
    labels = []
    for seed in range(trials):
        both = Archive.from_frame(rows := peaked(seed, models=2, **kind))
        sizes = case_sizes(Archive.from_frame(rows[rows["model"] == "m1"]))
        losses = (scaled((each - both.observed) ** 2, sizes, "rmse") for each in both.forecasts.T)
        squared_gap = scaled(np.diff(both.forecasts)[:, 0] ** 2, sizes, "rmse")
        labels.append(
            judge_losses(*losses, both.init, both.valid, baseline="", power=0.5, squared_gap=squared_gap).label
        )
    return labels.count("better") / trials


def false_spells(trials, runs, memory):
    """How often one of two equally good forecasts, which agree but for one spell, is called better."""
    rng, time, labels = np.random.default_rng(runs), np.arange(runs), []
    for _ in range(trials):
        first, length = rng.integers(runs * 3 // 4), rng.integers(runs // 10, runs // 2)
        shared = support.red_noise(rng, (runs,), memory)
        apart = support.red_noise(rng, (runs,), 0.9) * (time >= first) * (time < first + length)
        labels.append(judge(shared + apart, shared - apart, time, time + 1, baseline="").label)
    return labels.count("better") / trials
