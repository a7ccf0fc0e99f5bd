"""Simulated archives and small helpers that many tests share."""

import ast
import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import forecomb
from forecomb.api.register import taking
from forecomb.readers.options import Upload

ROOT = Path(__file__).parent.parent
OUTPUTS = ["forecast", "q05", "q25", "q75", "q95"]
_VARIANTS = {
    "lagged": {"non-negative": {"non_negative": True}, "paper": {"paper": True}},
    "regimes": {
        "paper": {"paper": True},
        "genetic": {"paper": True, "scheme": "genetic", "bias": "recent"},
        "regression": {"paper": True, "scheme": "regression"},
    },
    "correct": {"paper": {"paper": True, "gate": "record"}},
}
METHODS = {
    f"{name} {variant}".strip(): (getattr(forecomb, method.function), options)
    for name, method in taking("archive").items()
    for variant, options in {"": {}, **_VARIANTS.get(name, {})}.items()
}


def run(method, data, **options):
    function, fixed = METHODS[method]
    return function(data, **fixed, **options)


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def red_noise(rng, shape, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal((*shape[:-1], shape[-1] + 100)))[
        ..., 100:
    ]


def archive(seed=0, *, runs=80, leads=(1, 2, 3), models=2, sites=1, bias=0.0, drift=0.0, noise=0.5, tails=None):
    """Daily runs whose mean is the best possible forecast, until `bias` or `drift` is added.

    Its error is the news that arrives after the start, so it is correlated between overlapping runs.
    """
    rng, days, start, parts = np.random.default_rng(seed), runs + max(leads) + 1, np.arange(runs), []
    for site in range(sites):
        foreseen = 10 + 4 * red_noise(rng, (days,), 0.9)
        news = lfilter([1], [1, -0.8], rng.standard_t(tails, days) if tails else rng.standard_normal(days))
        wander = drift * np.cumsum(rng.standard_normal(days))
        for lead in leads:
            own = noise * rng.standard_normal((models, runs))
            ideal = foreseen[start + lead] + 0.8 ** max(lead, 1) * news[start - (lead == 0)]
            for model, departure in enumerate(own - own.mean(axis=0)):
                columns = {
                    "site": f"s{site}",
                    "model": f"m{model}",
                    "init_time": pd.Timestamp("2020-01-01") + pd.to_timedelta(start, "D"),
                    "valid_time": pd.Timestamp("2020-01-01") + pd.to_timedelta(start + lead, "D"),
                    "forecast": ideal + departure + bias + wander[start + lead],
                    "observed": (foreseen + news)[start + lead],
                }
                parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def as_of(frame, day, *, strictly_before=False, delay="0D"):
    """What the archive held on `day`."""
    past = frame[frame["init_time"] <= day].copy()
    last_known = day - pd.Timedelta(delay)
    past.loc[past["valid_time"] >= last_known if strictly_before else past["valid_time"] > last_known, "observed"] = (
        np.nan
    )
    return past


def issued_on(result, day):
    table = result.table[result.table["init_time"] == day]
    return table.sort_values([name for name in ("site", "valid_time") if name in table])[OUTPUTS].to_numpy()


def relative_rmse(result, later_half=True):
    table = result.table.dropna()
    table = table[table["init_time"] >= table["init_time"].median()] if later_half else table
    return np.sqrt(
        ((table["forecast"] - table["observed"]) ** 2).sum() / ((table["baseline"] - table["observed"]) ** 2).sum()
    )


def read_text(content, **options):
    return forecomb.read(upload(content), **options)


def upload(content):
    return Upload("file", content.encode() if isinstance(content, str) else content)


def same_archive(left, right):
    assert (left.sites, left.models) == (right.sites, right.models)
    for name in ("site", "init", "valid", "forecasts", "observed"):
        np.testing.assert_allclose(
            getattr(left, name), getattr(right, name), rtol=1e-15 if name in ("init", "valid") else 1e-9
        )


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)
