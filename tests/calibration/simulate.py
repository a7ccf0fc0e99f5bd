"""Archives of every kind of quantity, made from one normal weather so that the true law is known."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.stats import norm

from tests import support

KINDS = {
    "plain": lambda x: 3 * x,
    "amount": lambda x: (4 * np.maximum(x, 0) ** 1.5).round(1),
    "count": lambda x: np.floor(np.exp(0.7 + 0.9 * x)),
    "share": lambda x: np.clip(60 + 45 * x, 0, 100),
    "skewed": lambda x: np.exp(2 + 1.1 * x),
    "direction": lambda x: (50 * x).round() % 360,
}


def archive(kind="plain", *, seed=0, runs=400, leads=(1,), sites=1, members=0, levels=(), memory=0.0):
    """Two models. Their members or quantiles are half as wide as they should be, but know the hard days."""
    rng, days, parts = np.random.default_rng(seed), runs + max(leads), []
    shared = support.red_noise(rng, (days,), memory)
    for site in range(sites):
        foreseen = 0.9 * rng.standard_normal(days)
        hardness = 0.4 * np.exp(0.5 * rng.standard_normal(days) * bool(members or levels))
        truth = foreseen + hardness * (0.8 * shared + 0.6 * support.red_noise(rng, (days,), memory))
        for lead in leads:
            valid = np.arange(runs) + lead
            for model in "AB":
                centre = foreseen[valid] + 0.1 * rng.standard_normal(runs)
                draws = [({"member": k}, rng.standard_normal(runs)) for k in range(members)]
                draws += [({"quantile": level}, stats.norm.ppf(level)) for level in levels]
                for label, score in draws or [({}, 0)]:
                    columns = {
                        "init_time": pd.Timestamp("2020-01-01") + pd.to_timedelta(valid - lead, "D"),
                        "valid_time": pd.Timestamp("2020-01-01") + pd.to_timedelta(valid, "D"),
                        "forecast": KINDS[kind](centre + 0.5 * hardness[valid] * score),
                        "observed": KINDS[kind](truth[valid]),
                    }
                    parts.append(pd.DataFrame({"site": f"s{site}", "model": model, **label, **columns}))
    return pd.concat(parts, ignore_index=True)


def outbreaks(seed, *, sites=10, years=3):
    """Weekly cases in small districts, nearly always none between winters, and two models that follow them."""
    rng, weeks, parts = np.random.default_rng(seed), np.arange(52 * years), []
    times = pd.date_range("2015-07-04", periods=len(weeks), freq="7D")
    peak, height = rng.normal(32, 3, years)[weeks // 52], rng.lognormal(0, 0.8, years)[weeks // 52]
    for site in range(sites):
        rate = rng.lognormal(1.5, 1) * height * np.exp(-(((weeks % 52 - peak - rng.normal()) / 3.5) ** 2)) + 0.02
        cases = pd.Series(rng.poisson(rate * rng.gamma(4, 1 / 4, len(weeks))), dtype=float)
        for lead in (1, 2, 3):
            shared = {"init_time": times[:-lead], "valid_time": times[lead:], "observed": cases[lead:].to_numpy()}
            for model, forecast in {"last": cases, "smooth": cases.ewm(alpha=0.3).mean()}.items():
                parts.append(pd.DataFrame({"site": f"s{site}", "model": model, "forecast": forecast[:-lead], **shared}))
    return pd.concat(parts, ignore_index=True)


NAMES = ["low", "middle", "high"]


def times(runs):
    init = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(runs), "D")
    return {"init_time": init, "valid_time": init + pd.Timedelta("1D")}


def events(runs=400):
    """Each model is calibrated on its own clue."""
    rng = np.random.default_rng(0)
    clues = rng.standard_normal((3, runs))
    happened = (clues.sum(axis=0) - 0.8 + rng.standard_normal(runs) > 0) * 1.0
    return pd.concat(
        pd.DataFrame({"model": name, **times(runs), "forecast": norm.cdf((clue - 0.8) / 3**0.5), "observed": happened})
        for name, clue in zip("abc", clues, strict=True)
    ).reset_index(drop=True)


def categories(runs=120, names=NAMES):
    rng, limits, parts = np.random.default_rng(1), np.array([-0.43, 0.43]), []
    for site in ("p", "q"):
        truth = rng.standard_normal(runs)
        came = np.array(names)[np.searchsorted(limits, truth)]
        for model, error in {"a": 0.3, "b": 1.5}.items():
            below = norm.cdf(limits[:, None], truth + rng.normal(0, error, runs), 0.6)
            for name, chance in zip(names, np.diff(below, axis=0, prepend=0, append=1), strict=True):
                keys = {"site": site, "model": model, **times(runs), "category": name}
                parts.append(pd.DataFrame({**keys, "forecast": chance, "observed": came}))
    return pd.concat(parts, ignore_index=True)
